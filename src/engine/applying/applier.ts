// Brings an engine's cached queries up to date with changes. For each batch it:
//
//   1. adds what the changes cause in other tables;
//   2. asks the index which queries they reach;
//   3. patches each one's confirmed value, and lowers its trust if the patch is only a guess;
//   4. lays the pending writes over the results, and writes them to the host;
//   5. has the host refetch the queries in doubt.

import { reportFault } from '../../errors/fault';
import { unknownChange, type Change } from '../../maintain/change';
import { withConsequences } from '../../maintain/consequences';
import { includesTable, isCount } from '../../maintain/plan-node';
import type { Row } from '../../maintain/row';
import type { Context, RefetchReason } from '../../maintain/verdict';
import { ANY_TABLE } from '../../schema/lookup';
import type { Decision } from '../decision';
import type { Engine } from '../engine';
import { findCachedRow } from '../indexing/find-row';
import type { IndexedQuery } from '../indexing/indexed-query';
import { QueryIndex } from '../indexing/query-index';
import { perOwner } from '../per-owner';
import type { ChangeTracker } from '../reading/engine-view';
import type { Entry } from '../reading/entry';
import { maxRowsOf } from '../settings';
import { Layers } from './layers';
import { patchValue, stillFails } from './patch-value';
import { RecentWrites } from './recent-writes';
import { report, type QueryOutcome } from './report';
import type { Layer } from './stacking';

/** Collects the changes that land while a request is on its way, whose order against its reply is unknown. */
export interface ChangeWatch {
  readonly changes: readonly Change[];
  stop(): void;
}

/** With only these doubts, the rows that a result holds are right, and something is missing from it. */
const isOnlyMissing = (doubt: RefetchReason) => doubt === 'refill' || doubt === 'count';

export class ChangeApplier implements ChangeTracker {
  readonly index: QueryIndex;
  readonly layers: Layers;
  /** Each table's key columns, as hooks have declared them. */
  readonly declaredKeys = new Map<string, readonly string[]>();
  /** Told of the changes in each write's reply whose Realtime echo is yet to come. */
  readonly onReply = new Set<(changes: readonly Change[]) => void>();
  /** Told of each batch, once the cache has it. The changes are those given, without their consequences. */
  readonly onApplied = new Set<(changes: readonly Change[], source: Decision['source']) => void>();
  private readonly recentWrites = new RecentWrites();
  private readonly watches = new Set<Change[]>();
  /** When each table last changed, by the wall clock. */
  private readonly changedAt = new Map<string, number>();

  constructor(readonly engine: Engine) {
    this.index = new QueryIndex(engine);
    this.layers = new Layers(engine, this.index, (readAt) => this.contextFor(readAt));
    engine.tracker = this;
    engine.onUserChange.add(() => {
      this.layers.clear();
      this.recentWrites.clear();
    });
  }

  markOutdated(entry: Entry): void {
    this.index.markOutdated(entry);
    this.layers.checkValue(entry);
  }

  forget(entry: Entry): void {
    this.index.drop(entry);
    this.layers.forget(entry);
  }

  hasMissedChanges(entry: Entry, tables?: readonly string[]): boolean {
    const changedSince = [...this.changedAt].filter(([, time]) => time >= entry.asOf);
    if (!changedSince.length) return false;
    const dependencies = tables ? new Set(tables) : this.index.get(entry).info.tables;
    return changedSince.some(([table]) => includesTable(dependencies, table));
  }

  replay<Value>(entry: Entry, reply: Value, changes: readonly Change[]): { value: Value; isProven: boolean } {
    // The reply may have been read after any of the changes.
    const { value, doubts } = patchValue(
      this.index.get(entry).info,
      reply,
      changes,
      this.contextFor(Infinity),
    );
    return { value: value as Value, isProven: !doubts.length };
  }

  contradictsRecentWrite(entry: Entry, reply: unknown): boolean {
    return this.recentWrites.areContradictedBy(this.index.get(entry).info, reply, this.contextFor(Infinity));
  }

  withPendingWrites<Value>(entry: Entry, confirmed: Value): Value {
    return this.layers.over(entry, confirmed);
  }

  /** What the proven cached queries show of a row. */
  findCachedRow(table: string, key: Row): Row | undefined {
    this.index.sync();
    return findCachedRow(this.index, table, key);
  }

  /** Whether any request that will bring changes is on its way. */
  get hasRequestsInFlight(): boolean {
    return this.watches.size > 0;
  }

  watchChanges(): ChangeWatch {
    const changes: Change[] = [];
    this.watches.add(changes);
    return { changes, stop: () => this.watches.delete(changes) };
  }

  /** What `decide` needs to know, for a result that was read at `readAt`. */
  contextFor(readAt: number): Context {
    return { readAt, maxRows: maxRowsOf(this.engine.settings), tables: this.index.existingTables };
  }

  /**
   * Applies changes in one update of the screen, and lifts the layer of the write that they came from, if any.
   * Returns the entries that it could not prove. It never throws.
   */
  apply(changes: readonly Change[], source: Decision['source'], settled?: Layer): Entry[] {
    if (settled) this.layers.lift(settled);
    try {
      const doubted = this.applyBatch(changes, source);
      if (changes.length) for (const listener of this.onApplied) listener(changes, source);
      return doubted;
    } catch (error) {
      reportFault(error);
      return this.refetchEverything();
    }
  }

  private applyBatch(given: readonly Change[], source: Decision['source']): Entry[] {
    const { engine, index } = this;
    const changes = withConsequences(given, engine.settings.schema);
    index.sync();
    this.record(changes);
    this.recentWrites.note(changes, source === 'write');
    if (source === 'event') this.layers.noteEchoes(given);

    const outcomes = new Map<Entry, QueryOutcome>();
    const patchedValues = new Map<Entry, unknown>();
    const doubted: Entry[] = [];
    for (const [query, reaching] of index.reach(changes)) {
      const { entry } = query;
      for (const change of reaching) entry.noteChange(change);
      const confirmed = engine.confirmed(entry);
      const { value, reason } = this.patchQuery(query, confirmed, reaching);
      if (value !== confirmed) patchedValues.set(entry, value);
      if (reason) doubted.push(entry);
      outcomes.set(entry, { isPatched: value !== confirmed, reason });
    }

    engine.batch(() => {
      this.layers.show(patchedValues);
      for (const entry of doubted) entry.repair();
    });
    if (changes.length) report(engine, index, source, changes, outcomes);
    return doubted;
  }

  private record(changes: readonly Change[]): void {
    const now = Date.now();
    for (const change of changes) {
      this.changedAt.set(change.table, now);
      this.index.learnFrom(change);
      for (const watched of this.watches) watched.push(change);
    }
  }

  /** One query's next confirmed value, and the reason to refetch it if there is one. */
  private patchQuery(
    { entry, info }: IndexedQuery,
    confirmed: unknown,
    changes: readonly Change[],
  ): { value: unknown; reason?: RefetchReason } {
    const context = this.contextFor(entry.readAt);
    const failure = entry.slot.failure();
    const isFetching = entry.slot.isFetching();
    const hasSettledOnError = !!failure && !isFetching && entry.trust === 'proven';
    if (hasSettledOnError && stillFails(info, failure, changes, context)) return { value: confirmed };

    const patched = patchValue(info, confirmed, changes, context);
    const doubts = [...patched.doubts];
    if (failure) doubts.push('no-data');
    // The host is fetching without the engine, as through a persister, and that reply will overwrite the value.
    if (isFetching && !entry.reading) doubts.push('race');
    // The patch may have copied a `comments(count)` from a write's reply. That count may include other writes still
    // in flight, so the value is treated as read just now, and their replies are not added to it a second time.
    if (patched.value !== confirmed && info.plan?.nodes.some(isCount)) entry.markReadNow();

    if (doubts.length) entry.distrust(doubts.every(isOnlyMissing) ? 'incomplete' : 'doubted');
    const awaitsRepair = entry.trust !== 'proven' && !entry.reading;
    return { value: patched.value, reason: doubts[0] ?? (awaitsRepair ? 'no-data' : undefined) };
  }

  /** After a fault, it is not known which queries were brought up to date. */
  private refetchEverything(): Entry[] {
    const entries = [...this.engine.entries.values()];
    for (const entry of entries) {
      entry.noteChange(unknownChange(ANY_TABLE));
      entry.distrust();
      try {
        entry.repair();
      } catch (error) {
        reportFault(error);
      }
    }
    return entries;
  }
}

/** An engine's applier. Making one is what brings the code that reasons about changes into a bundle. */
export const applierOf = /* @__PURE__ */ perOwner((engine: Engine) => new ChangeApplier(engine));
