// A write's reply has already put its change in the cache, so its event can be left out. That holds only while
// nothing older is applied on top, which would leave the row behind for good.
//
//     replies  w1  w2
//     events           w1  w2        both are swallowed
//     events           other  w1  w2    `other` may be older than both, so all three are applied

import { isEcho } from '../engine/applying/echo';
import { present } from '../errors/invariant';
import type { Change } from '../maintain/change';
import { merge, rowId } from '../maintain/row';
import type { EventChange } from './translate';

/** An echo that comes later than this is applied like any other event. */
const PATIENCE_MS = 30_000;

/** The writes to one table whose echoes have yet to come. */
interface ExpectedEchoes {
  readonly keys: readonly string[];
  /** By row, with the row written longest ago first. */
  readonly rows: Map<string, { write: Change; until: number }[]>;
}

export class Echoes {
  private readonly tables = new Map<string, ExpectedEchoes>();
  /**
   * Tables in which an event was applied on top of one of the user's writes. Until the given time, that write's echo
   * may still come and put the row right.
   */
  private readonly overruled = new Map<string, number>();

  expect(write: Change): void {
    const keys = Object.keys(write.key);
    const { rows } = this.expectedIn(write.table, keys);
    const now = Date.now();
    for (const [id, queue] of rows) {
      if (present(queue[0], "a row's oldest write").until > now) break;
      rows.delete(id);
    }
    const id = rowId(write.key, keys);
    const queue = rows.get(id) ?? [];
    queue.push({ write, until: now + PATIENCE_MS });
    rows.set(id, queue);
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
    const { write, until } = present(queue.shift(), "a row's oldest write");
    const matches = until > Date.now() && !rekeyed && isEcho({ ...change, after: likely }, write);
    if (!matches) this.overruled.set(table, Date.now() + PATIENCE_MS);
    if (!matches || !queue.length) awaited.rows.delete(id);
    return matches;
  }

  /** Stops waiting on some tables. Returns those in which an event may have overwritten one of the user's writes. */
  forget(isMeant: (table: string) => boolean): string[] {
    const now = Date.now();
    const behind = [...this.overruled].filter(([table, until]) => isMeant(table) && until > now);
    for (const map of [this.tables, this.overruled]) {
      for (const table of map.keys()) if (isMeant(table)) map.delete(table);
    }
    return behind.map(([table]) => table);
  }

  /** Rows can be matched by one set of key columns only, so a write with other key columns starts the table afresh. */
  private expectedIn(table: string, keys: readonly string[]): ExpectedEchoes {
    const existing = this.tables.get(table);
    if (existing && existing.keys.join() === keys.join()) return existing;
    this.overrule(table);
    const expected: ExpectedEchoes = { keys, rows: new Map() };
    this.tables.set(table, expected);
    return expected;
  }

  /** Stops expecting a table's echoes, so that they are applied like other events. */
  private overrule(table: string): void {
    if (this.tables.get(table)?.rows.size) this.overruled.set(table, Date.now() + PATIENCE_MS);
    this.tables.delete(table);
  }
}
