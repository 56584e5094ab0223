// After a change, and once the cache is at rest, each mounted query is read again and compared.
//
//     change ──► at rest? ──► read ──► differs? ──► pause ──► read again ──► the same? ──► mend and report
//
// A check counts only if nothing happened to the query while it ran. Otherwise the query is checked again later.

import { applierOf, type ChangeApplier } from '../../engine/applying/applier';
import { tellListeners } from '../../engine/applying/report';
import type { Entry } from '../../engine/reading/entry';
import { maxRowsOf } from '../../engine/settings';
import { pause } from '../../engine/timers';
import { reportFault } from '../../errors/fault';
import { present } from '../../errors/invariant';
import type { Change } from '../../maintain/change';
import type { Row } from '../../maintain/row';
import { inParallel } from '../../writes/parallel';
import type { PluginHost } from '../define';
import { causeOf, messageFor } from './cause';
import { differences } from './compare';
import { hiddenSortKeys } from './sort-keys';
import type { AuditMiss, AuditOptions } from './types';

/** How long after a change the check starts, so that a burst of changes is checked once. */
const REST_MS = 200;
/** Long enough for a Realtime event that is on its way to arrive, and put the query right. */
const SECOND_LOOK_MS = 600;
/** A query that is never at rest is given up after this many tries. */
const MAX_TRIES = 25;
const MAX_CHANGES = 100;
const CONCURRENCY = 4;

export class Auditor {
  private readonly applier: ChangeApplier;
  /** The entries that are yet to be checked, with how often that was tried. */
  private readonly due = new Map<Entry, number>();
  private changes: readonly Change[] = [];
  /** For each entry that has been wrong, the tables whose changes came before that. */
  private readonly blamed = new WeakMap<Entry, Set<string>>();
  private batches = 0;
  private isRunning = false;

  constructor(private readonly host: PluginHost<AuditOptions>) {
    this.applier = applierOf(host.engine);
  }

  onChanges(changes: readonly Change[]): void {
    const { engine, options } = this.host;
    this.batches++;
    const isSampled = Math.random() < (options.sample ?? 1);
    if (!isSampled && !this.isRunning) return;
    this.changes = [...this.changes, ...changes.slice(-MAX_CHANGES)].slice(-MAX_CHANGES);
    if (!isSampled) return;
    for (const entry of engine.entries.values()) if (entry.slot.isWatched()) this.due.set(entry, 0);
    if (!this.isRunning) this.run().catch(reportFault);
  }

  /** Drops the checks that are due or under way. */
  reset(): void {
    this.due.clear();
    this.changes = [];
    this.batches++;
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    try {
      while (this.due.size) {
        await pause(REST_MS);
        await inParallel([...this.due], CONCURRENCY, async ([entry, tries]) => {
          const { batches } = this;
          const isDone = await this.check(entry);
          // A batch that came meanwhile has made it due again, or has dropped it.
          if (batches !== this.batches) return;
          if (isDone || tries >= MAX_TRIES) this.due.delete(entry);
          else this.due.set(entry, tries + 1);
        });
      }
    } finally {
      this.isRunning = false;
      this.changes = [];
    }
  }

  /** Gives `false` if the entry is not at rest, and so can't be judged yet. */
  private async check(entry: Entry): Promise<boolean> {
    const { applier, batches } = this;
    const { engine, index } = applier;
    const { source, slot } = entry;
    const { info } = index.get(entry);
    if (!this.due.has(entry) || !source || !info.tables.size || !slot.isWatched() || slot.failure())
      return true;

    const cached = engine.confirmed(entry);
    const isAtRest = () =>
      batches === this.batches &&
      !applier.isBusy &&
      entry.trust === 'proven' &&
      !slot.isFetching() &&
      engine.confirmed(entry) === cached;
    if (cached === undefined || !isAtRest()) return false;
    const read = () => source.load({ engine, entry }).catch(() => undefined);
    let sortKeys: string[][] | undefined;
    const differ = (some: unknown, other: unknown) =>
      differences(info, some, other, {
        sortKeys,
        maxRows: maxRowsOf(engine.settings),
        keysOf: (table) => applier.keyColumnsOf(table) ?? ['id'],
      });

    const fresh = await read();
    if (fresh === undefined) return true;
    sortKeys = await hiddenSortKeys(info, entry.request, cached, fresh);
    // A replica that has yet to see our own write is not believed.
    if (!isAtRest() || applier.contradictsRecentWrite(entry, fresh)) return false;
    const rows = differ(cached, fresh);
    if (!rows) return true;

    await pause(SECOND_LOOK_MS);
    const again = isAtRest() ? await read() : undefined;
    if (!isAtRest()) return false;
    // A result that differs from one read to the next, as with `now()` or `random()`, can't be wrong.
    if (again !== undefined && !differ(fresh, again)) this.mend(entry, rows);
    return true;
  }

  private mend(entry: Entry, rows: readonly Row[]): void {
    const { engine, index } = this.applier;
    const { plan } = index.get(entry).info;
    const { key } = entry;
    const blamed = this.blamed.get(entry) ?? new Set<string>();
    this.blamed.set(entry, blamed);
    const { changes } = this;
    const isRepeat = changes.some(({ table }) => blamed.has(table));
    const found = causeOf({ schema: engine.settings.schema, plan, rows, changes, isRepeat });
    const cause = found.cause;
    const suspect = present(found.change, 'the change before an audit');
    blamed.add(suspect.table);
    entry.distrust();
    entry.repair();

    const change = { table: suspect.table, op: suspect.op, key: suspect.key };
    const message = messageFor(cause, plan, suspect, engine.settings.schema);
    tellListeners(engine, {
      source: 'manual',
      changes: [change],
      queries: [{ key, watched: true, verdict: 'refetch', reason: 'unknown-change' }],
      watched: 1,
      audit: { cause, message },
    });
    this.tell({ query: { key, table: plan?.call ?? plan?.root.table }, change, cause, message });
  }

  private tell(miss: AuditMiss): void {
    const { onMiss = ({ message }: AuditMiss) => console.warn(`supafresh: ${message}`) } = this.host.options;
    try {
      onMiss(miss);
    } catch (error) {
      // The app's fault must not end the checks.
      console.error(error);
    }
  }
}
