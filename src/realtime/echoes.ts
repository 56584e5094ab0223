// A write's reply has already put its change in the cache, so its event can be left out. That holds only while
// nothing older is applied on top, which would leave the row behind for good.
//
//     replies  w1  w2
//     events           w1  w2        both are swallowed
//     events           other  w1  w2    `other` may be older than both, so all three are applied

import { isEcho } from '../engine/applying/echo';
import type { Change } from '../maintain/change';
import { merge, rowId } from '../maintain/row';
import type { EventChange } from './translate';

/** An echo that comes later than this is applied like any other event. */
const PATIENCE_MS = 30_000;

interface Awaited {
  readonly keys: readonly string[];
  /** By row, with the row written longest ago first. */
  readonly rows: Map<string, { write: Change; until: number }[]>;
}

export class Echoes {
  private readonly tables = new Map<string, Awaited>();
  /** For each table, until when a write that an older event overwrote may still be waiting for its echo. */
  private readonly overruled = new Map<string, number>();

  expect(write: Change): void {
    const keys = Object.keys(write.key);
    if (`${this.tables.get(write.table)?.keys}` !== `${keys}`) {
      this.overrule(write.table);
      this.tables.set(write.table, { keys, rows: new Map() });
    }
    const { rows } = this.tables.get(write.table)!;
    const now = Date.now();
    for (const [id, queue] of rows) {
      if (queue[0]!.until > now) break;
      rows.delete(id);
    }
    const id = rowId(write.key, keys);
    (rows.get(id) ?? rows.set(id, []).get(id)!).push({ write, until: now + PATIENCE_MS });
  }

  /** Whether an event is the next echo on its row. If it is not, it must be applied, and so must those that follow. */
  swallows(change: EventChange): boolean {
    const { table, key, before, after, likely, rekeyed } = change;
    const awaited = this.tables.get(table);
    if (!awaited?.rows.size) return false;
    const known = merge(before, after, key);
    if (awaited.keys.some((name) => known[name] === undefined)) {
      this.overrule(table);
      return false;
    }
    const id = rowId(known, awaited.keys);
    const queue = awaited.rows.get(id);
    if (!queue) return false;
    const { write, until } = queue.shift()!;
    const matches = until > Date.now() && !rekeyed && isEcho({ ...change, after: likely }, write);
    if (!matches) this.overruled.set(table, Date.now() + PATIENCE_MS);
    if (!matches || !queue.length) awaited.rows.delete(id);
    return matches;
  }

  /** Stops waiting on some tables. Returns those in which one of the user's own writes may lie overwritten. */
  forget(isMeant: (table: string) => boolean): string[] {
    const now = Date.now();
    const behind = [...this.overruled].filter(([table, until]) => isMeant(table) && until > now);
    for (const map of [this.tables, this.overruled]) {
      for (const table of map.keys()) if (isMeant(table)) map.delete(table);
    }
    return behind.map(([table]) => table);
  }

  private overrule(table: string): void {
    if (this.tables.get(table)?.rows.size) this.overruled.set(table, Date.now() + PATIENCE_MS);
    this.tables.delete(table);
  }
}
