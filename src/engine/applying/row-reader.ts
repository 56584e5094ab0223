// Holds queries in doubt while their rows are read by key, and proves them when the rows come. rereads.ts says what to read.

import type { Change } from '../../maintain/change';
import { includesTable } from '../../maintain/plan-node';
import type { Context } from '../../maintain/verdict';
import type { Engine } from '../engine';
import type { IndexedQuery } from '../indexing/indexed-query';
import type { QueryIndex } from '../indexing/query-index';
import type { Entry } from '../reading/entry';
import type { Layers } from './layers';
import { patchValue } from './patch-value';
import { planReread, reread, type Reread, type Waiting } from './rereads';

/** What it needs of the `ChangeApplier`. */
interface Applier {
  readonly engine: Engine;
  readonly index: QueryIndex;
  readonly layers: Layers;
  contextFor(readAt: number): Context;
  keyColumnsOf(table: string): readonly string[] | undefined;
  whenDone<Result>(request: Promise<Result>, work: (result: Result) => void): void;
}

export class RowReader {
  /** For each read under way, the tables that have changed since it began. Its rows may be older than those changes. */
  private readonly changedTables = new Map<Reread, Set<string>>();

  constructor(private readonly applier: Applier) {}

  noteChange({ table }: Change): void {
    for (const tables of this.changedTables.values()) tables.add(table);
  }

  /** Starts to read rows, if that is worth it. Gives the queries that wait for them. */
  start(waiting: readonly Waiting[]): readonly IndexedQuery[] {
    if (!waiting.length) return [];
    const { applier } = this;
    const { settings } = applier.engine;
    const plan = planReread(waiting, (table) => applier.keyColumnsOf(table), settings);
    if (!plan) return [];
    for (const { entry } of plan.queries) entry.awaitRows(plan);
    const changed = new Set<string>();
    this.changedTables.set(plan, changed);
    applier.whenDone(reread(applier.index, settings, plan), (rows) => {
      this.changedTables.delete(plan);
      this.land(plan, rows, [...changed]);
    });
    return plan.queries;
  }

  private land(plan: Reread, rows: readonly Change[] | undefined, changed: readonly string[]): void {
    const { applier } = this;
    const { engine, index } = applier;
    const entries = plan.queries.map(({ entry }) => entry).filter((entry) => entry.isAwaiting(plan));
    const patchedValues = new Map<Entry, unknown>();
    for (const entry of entries) {
      const { info } = index.get(entry);
      if (!rows || changed.some((table) => includesTable(info.tables, table))) continue;
      const own = rows.filter(({ table }) => info.tables.has(table));
      const confirmed = engine.confirmed(entry);
      const { value, doubts } = patchValue(info, confirmed, own, applier.contextFor(entry.readAt));
      if (!doubts.length) entry.landRows();
      entry.storeDoubt(value);
      if (value !== confirmed) patchedValues.set(entry, value);
    }
    engine.batch(() => {
      applier.layers.show(patchedValues);
      for (const entry of entries) {
        index.refileRows(entry);
        entry.storeDoubt(entry.slot.get());
        entry.repair();
      }
    });
  }
}
