// Which cached queries a change to one table can reach. It may name too many, never too few.

import type { Change, Row } from '../maintain/change';
import { outputOf } from '../maintain/rows';
import { bucketOf } from './buckets';
import type { Tracked } from './query-index';

/** Sets by key. An empty set is dropped, so that memory follows what is cached. */
class Groups<Name, Item> extends Map<Name, Set<Item>> {
  put(name: Name, item: Item): void {
    (this.get(name) ?? this.set(name, new Set()).get(name)!).add(item);
  }

  take(name: Name, item: Item): void {
    const items = this.get(name);
    if (items?.delete(item) && !items.size) this.delete(name);
  }
}

/** Queries by the rows that they hold, going by one key column. */
class Holders {
  readonly byValue = new Groups<string, Tracked>();
  /** Those that don't show the column, or whose rows are not known. */
  readonly blind = new Set<Tracked>();
  private readonly held = new Groups<Tracked, string>();

  constructor(private readonly column: string) {}

  add(query: Tracked): void {
    const output = outputOf(query.profile.plan!.root, this.column);
    const rows = output === undefined ? undefined : query.rows();
    if (!rows) this.blind.add(query);
    else for (const row of rows) this.note(query, row[output!]);
  }

  note(query: Tracked, value: unknown): void {
    this.byValue.put(`${value}`, query);
    this.held.put(query, `${value}`);
  }

  remove(query: Tracked): void {
    this.blind.delete(query);
    for (const value of this.held.get(query) ?? []) this.byValue.take(value, query);
    this.held.delete(query);
  }

  /** Rows that may have entered a query are noted and never struck off, so the record is rebuilt as it doubles. */
  trim(query: Tracked): void {
    const noted = this.held.get(query)?.size ?? 0;
    if (noted < (query.trimAt ?? 64)) return;
    this.remove(query);
    this.add(query);
    query.trimAt = 64 + 2 * (this.held.get(query)?.size ?? 0);
  }
}

export class TableIndex {
  /** Every query that depends on the table. */
  readonly all = new Set<Tracked>();
  private readonly unpinned = new Set<Tracked>();
  private readonly pinned = new Map<string, { buckets: Groups<string, Tracked>; farSighted: Set<Tracked> }>();
  private readonly holders = new Map<string, Holders>();

  constructor(private readonly name: string) {}

  add(query: Tracked): void {
    this.all.add(query);
    if (!this.pins(query)) return void this.unpinned.add(query);
    const [column, bucket] = query.pin;
    if (!this.pinned.has(column)) this.pinned.set(column, { buckets: new Groups(), farSighted: new Set() });
    const { buckets, farSighted } = this.pinned.get(column)!;
    buckets.put(bucket, query);
    if (query.profile.farSighted) farSighted.add(query);
    for (const holders of this.holders.values()) holders.add(query);
  }

  remove(query: Tracked): void {
    this.all.delete(query);
    this.unpinned.delete(query);
    if (!this.pins(query)) return;
    const { buckets, farSighted } = this.pinned.get(query.pin[0])!;
    buckets.take(query.pin[1], query);
    farSighted.delete(query);
    if (!buckets.size) this.pinned.delete(query.pin[0]);
    for (const holders of this.holders.values()) holders.remove(query);
  }

  /** The columns by whose `eq` filters loaded queries are filed. A failed query's column may not exist. */
  pinnedColumns(): string[] {
    const isSound = (buckets: Groups<string, Tracked>) => {
      for (const queries of buckets.values()) for (const query of queries) if (query.sound) return true;
      return false;
    };
    return [...this.pinned].filter(([, { buckets }]) => isSound(buckets)).map(([column]) => column);
  }

  trim(query: Tracked): void {
    for (const holders of this.holders.values()) holders.trim(query);
  }

  /** Visits the queries that may hold a row. */
  holding(key: Row, visit: (query: Tracked) => void): void {
    const [column] = Object.keys(key);
    if (column === undefined) return this.all.forEach(visit);
    this.unpinned.forEach(visit);
    const holders = this.holdersBy(column);
    holders.blind.forEach(visit);
    holders.byValue.get(`${key[column]}`)?.forEach(visit);
  }

  /** Visits the queries that a change may alter, some of them twice. */
  reach({ op, key, before, after, many }: Change, visit: (query: Tracked) => void): void {
    if (many || op === 'unknown') return this.all.forEach(visit);
    this.holding(key, visit);
    // A later change in this batch must find the row where this one may put it.
    const enter = (query: Tracked) => {
      visit(query);
      for (const [column, holders] of this.holders) {
        const value = key[column] ?? after?.[column];
        if (value === undefined) holders.blind.add(query);
        else holders.note(query, value);
      }
    };
    for (const [column, { buckets, farSighted }] of this.pinned) {
      const [was, is] = [before, after].map((side) =>
        bucketOf(side && column in side ? side[column] : key[column]),
      );
      if (op !== 'insert') (was ? buckets.get(was) : farSighted)?.forEach(visit);
      if (op === 'delete') continue;
      if (is) buckets.get(is)?.forEach(enter);
      else for (const queries of buckets.values()) queries.forEach(enter);
    }
  }

  /** A query's `eq` filter says nothing of the tables that it embeds. */
  private pins(query: Tracked): query is Tracked & Required<Pick<Tracked, 'pin'>> {
    return !!query.pin && query.profile.plan!.root.table === this.name;
  }

  private holdersBy(column: string): Holders {
    let holders = this.holders.get(column);
    if (!holders) {
      this.holders.set(column, (holders = new Holders(column)));
      for (const query of this.all) if (this.pins(query)) holders.add(query);
    }
    return holders;
  }
}
