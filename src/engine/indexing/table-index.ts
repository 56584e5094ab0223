// Which cached queries a change to one table can reach. It may name too many, never too few.
//
// Say that 1,000 lists each filter on `owner_id=eq.N`, and a ticket moves from owner 1 to owner 2. It reaches the
// lists that hold that ticket, those filed under 1 and 2, and every query that has no such filter.

import type { Change } from '../../maintain/change';
import type { Row } from '../../maintain/row';
import { bucketOf, type EqFilter } from './buckets';
import { Groups } from './groups';
import type { IndexedQuery } from './indexed-query';
import { RowHolders } from './row-holders';

type Visit = (query: IndexedQuery) => void;

/** The queries that have an `eq` filter on one column. */
interface FilteredQueries {
  readonly byBucket: Groups<string, IndexedQuery>;
  /** Those that a row's leaving can change even if they don't hold it. */
  readonly counting: Set<IndexedQuery>;
}

export class TableIndex {
  /** Every query that depends on the table. */
  readonly all = new Set<IndexedQuery>();
  private readonly unfiltered = new Set<IndexedQuery>();
  private readonly byFilterColumn = new Map<string, FilteredQueries>();
  /** For each key column that a change has used. Only filtered queries are in these. */
  private readonly holders = new Map<string, RowHolders>();

  constructor(private readonly table: string) {}

  add(query: IndexedQuery): void {
    this.all.add(query);
    const filter = this.filterOf(query);
    if (!filter) {
      this.unfiltered.add(query);
      return;
    }
    const filtered = this.byFilterColumn.get(filter.column) ?? {
      byBucket: new Groups(),
      counting: new Set(),
    };
    this.byFilterColumn.set(filter.column, filtered);
    filtered.byBucket.addTo(filter.bucket, query);
    if (query.info.countsUncachedRows) filtered.counting.add(query);
    for (const holders of this.holders.values()) holders.add(query);
  }

  remove(query: IndexedQuery): void {
    this.all.delete(query);
    this.unfiltered.delete(query);
    const filter = this.filterOf(query);
    const filtered = filter && this.byFilterColumn.get(filter.column);
    if (!filtered) return;
    filtered.byBucket.removeFrom(filter.bucket, query);
    filtered.counting.delete(query);
    if (!filtered.byBucket.size) this.byFilterColumn.delete(filter.column);
    for (const holders of this.holders.values()) holders.remove(query);
  }

  /** Notes that a query has been patched, and may have lost rows. */
  notePatched(query: IndexedQuery): void {
    for (const holders of this.holders.values()) holders.rebuildIfGrown(query);
  }

  /** The columns by whose `eq` filters loaded queries are filed. A failed query's column may not exist. */
  filterColumns(): string[] {
    function anyHasLoaded({ byBucket }: FilteredQueries): boolean {
      for (const queries of byBucket.values()) {
        for (const query of queries) if (query.hasLoaded) return true;
      }
      return false;
    }
    return [...this.byFilterColumn]
      .filter(([, filtered]) => anyHasLoaded(filtered))
      .map(([column]) => column);
  }

  /** Visits the queries that may hold a row. */
  forEachHolder(key: Row, visit: Visit): void {
    const [column] = Object.keys(key);
    if (column === undefined) return this.all.forEach(visit);
    this.unfiltered.forEach(visit);
    this.holdersBy(column).forEachHolder(key[column], visit);
  }

  /** Visits the queries that a change may alter, some of them twice. */
  forEachReached({ op, key, before, after, isManyRows }: Change, visit: Visit): void {
    if (isManyRows || op === 'unknown') return this.all.forEach(visit);
    this.forEachHolder(key, visit);
    // The row may enter such a query, and a later change in the same batch must then find it there.
    const visitEntered: Visit = (query) => {
      visit(query);
      for (const [column, holders] of this.holders) holders.note(query, key[column] ?? after?.[column]);
    };

    for (const [column, { byBucket, counting }] of this.byFilterColumn) {
      const bucketIn = (row: Row | undefined) => bucketOf(row && column in row ? row[column] : key[column]);
      if (op !== 'insert') {
        const oldBucket = bucketIn(before);
        const mayHaveLeft = oldBucket ? byBucket.get(oldBucket) : counting;
        mayHaveLeft?.forEach(visit);
      }
      if (op !== 'delete') {
        const newBucket = bucketIn(after);
        const mayEnter = newBucket ? [byBucket.get(newBucket)] : byBucket.values();
        for (const queries of mayEnter) queries?.forEach(visitEntered);
      }
    }
  }

  /** A query's `eq` filter says nothing of the tables that it embeds. */
  private filterOf({ eqFilter, info }: IndexedQuery): EqFilter | undefined {
    return info.plan?.root.table === this.table ? eqFilter : undefined;
  }

  private holdersBy(column: string): RowHolders {
    let holders = this.holders.get(column);
    if (!holders) {
      holders = new RowHolders(column);
      this.holders.set(column, holders);
      for (const query of this.all) if (this.filterOf(query)) holders.add(query);
    }
    return holders;
  }
}
