import type { Change, Row } from '../maintain/change';
import { withConsequences } from '../maintain/consequences';
import { isCount } from '../maintain/embeds';
import { covers } from '../maintain/plan';
import type { Context, RefetchReason } from '../maintain/verdict';
import type { Decision } from './decision';
import type { Engine, Entry } from './engine';
import { judge, stillFails } from './judge';
import { Layers, type Layer } from './layers';
import { MAX_ROWS } from './profile';
import { QueryIndex, type Tracked } from './query-index';
import { recall } from './recall';
import { report, type Outcome } from './report';

/** Applies changes to an engine's cached queries. */
export class Keeper {
  readonly index: QueryIndex;
  /** For each write in flight, the changes that have landed since it was sent. */
  readonly flights = new Set<Change[]>();
  /** Each table's key columns, as hooks have declared them. */
  readonly keys = new Map<string, readonly string[]>();
  /** Told of the changes in each write's reply whose Realtime echo is yet to come. */
  readonly echoes = new Set<(changes: readonly Change[]) => void>();
  readonly layers: Layers;
  /** When each table last changed, by the wall clock. */
  private readonly changedAt = new Map<string, number>();

  constructor(readonly engine: Engine) {
    this.index = new QueryIndex(engine);
    this.layers = new Layers(engine, this.index, (readAt) => this.context(readAt));
  }

  touch(entry: Entry): void {
    this.index.unsettled.add(entry);
  }

  drop(entry: Entry): void {
    this.index.drop(entry);
    this.layers.forget(entry);
  }

  reset(): void {
    this.layers.clear();
  }

  /** Distrusts an entry if `tables`, or else any of its own, changed after it was read. */
  catchUp(entry: Entry, tables?: readonly string[]): void {
    const missed = [...this.changedAt].filter(([, time]) => time >= entry.asOf);
    if (!missed.length) return;
    const own = tables ? new Set(tables) : this.index.get(entry).profile.tables;
    if (missed.some(([table]) => covers(own, table))) entry.trust = 'none';
  }

  /** What proven cached queries show of a row. */
  recall(table: string, key: Row): Row | undefined {
    this.index.sync();
    return recall(this.index, table, key);
  }

  /** Applies changes to a reply that may already include them. Also tells whether the outcome is proven. */
  replay<Value>(entry: Entry, value: Value, changes: readonly Change[]): [Value, boolean] {
    const context = this.context(Infinity);
    return [judge(this.index.get(entry).profile, value, changes, context) as Value, !context.doubts.size];
  }

  /**
   * Brings every cached query up to date with some changes, in one update of the screen, and lifts `settled`.
   * Returns the entries that it could not prove.
   * It never throws.
   */
  apply(given: readonly Change[], source: Decision['source'], settled?: Layer): Entry[] {
    const { engine, index } = this;
    const { schema } = engine.settings;
    const changes = withConsequences(given, schema);
    index.sync();
    const now = Date.now();
    for (const change of changes) {
      this.changedAt.set(change.table, now);
      if (change.op !== 'unknown') index.known.add(change.table);
      if (change.columns) index.columns.set(change.table, change.columns);
      for (const seen of this.flights) seen.push(change);
    }
    if (settled) this.layers.lift(settled);
    if (source === 'event') this.layers.noteEchoes(given);

    const outcomes = new Map<Tracked, Outcome>();
    const bases = new Map<Entry, unknown>();
    for (const [query, own] of index.reach(changes)) {
      const { entry } = query;
      for (const change of own) entry.reading?.changes.push(change);
      const base = engine.confirmed(entry);
      const [next, reason] = this.settle(query, base, own);
      if (next !== base) bases.set(entry, next);
      outcomes.set(query, reason ?? next !== base);
    }

    const doubted = [...outcomes]
      .filter(([, outcome]) => typeof outcome === 'string')
      .map(([query]) => query.entry);
    engine.batch(() => {
      this.layers.show(bases);
      for (const entry of doubted) engine.repair(entry);
    });
    if (changes.length) report(this, source, changes, outcomes);
    return doubted;
  }

  private context(readAt: number): Context {
    return {
      readAt,
      maxRows: this.engine.settings.maxRows ?? MAX_ROWS,
      tables: this.index.known,
      doubts: new Set(),
    };
  }

  /** One query's next confirmed value, and the reason if that is only a guess. */
  private settle(
    { entry, profile }: Tracked,
    base: unknown,
    changes: readonly Change[],
  ): [unknown, RefetchReason?] {
    const context = this.context(entry.readAt);
    const { doubts } = context;
    const { slot } = entry;
    const failure = slot.failure();
    const fetching = slot.isFetching();
    if (failure && !fetching && entry.trust === 'full' && stillFails(profile, failure, changes, context))
      return [base];

    const next = judge(profile, base, changes, context);
    if (failure) doubts.add('no-data');
    // A reply that the engine has let go, or never saw, is about to overwrite the value.
    if (fetching && !entry.reading) doubts.add('race');
    // An embedded count in a reply may already include writes whose own replies are still on their way.
    if (next !== base && profile.plan?.levels.some(isCount)) entry.readAt = ++this.engine.clock;

    const [reason] = doubts;
    if (reason) {
      const rowsHold = [...doubts].every((doubt) => doubt === 'refill' || doubt === 'count');
      entry.trust = rowsHold && entry.trust !== 'none' ? 'rows' : 'none';
    }
    return [next, reason ?? (entry.trust === 'full' || entry.reading ? undefined : 'no-data')];
  }
}

/** An engine's keeper. Making one is what brings the maintenance code into a bundle. */
export const keeperOf = (engine: Engine): Keeper => (engine.keeper ??= new Keeper(engine));
