// Which cached queries a change to one table can reach. It may name too many, never too few.
//
// Say that 1,000 lists each filter on `owner_id=eq.N`, and a ticket moves from owner 1 to owner 2. It reaches the
// lists that hold that ticket, those filed under 2, those under 1 that count their rows, and every query that has no
// filter. Other filters, such as a range, have no bucket. Each such query has a sieve, which is tried in turn.

import type { Change } from '../../maintain/change';
import type { Row } from '../../maintain/row';
import { Groups } from './groups';
import type { IndexedQuery } from './indexed-query';
import { RowHolders } from './row-holders';
import { SampledRow } from './sieve';
import { keepsColumn } from './text-search';

type Visit = (query: IndexedQuery) => void;

/** The queries that have an `eq` filter on one column. */
interface FilteredQueries {
  readonly byBucket: Groups<string, IndexedQuery>;
  /** Those that a row's leaving can change even if they don't hold it. */
  readonly counting: Set<IndexedQuery>;
}

const noQueries = (): FilteredQueries => ({ byBucket: new Groups(), counting: new Set() });

const NO_BUCKET = '';

export class TableIndex {
  /** Every query that depends on the table. */
  readonly all = new Set<IndexedQuery>();
  private readonly unfiltered = new Set<IndexedQuery>();
  private readonly byFilterColumn = new Map<string, FilteredQueries>();
  /** The filtered queries that have no `eq` filter. They are all under `NO_BUCKET`. */
  private readonly withoutEq = noQueries();
  /** For each key column that a change has used. Only filtered queries are in these. */
  private readonly holders = new Map<string, RowHolders>();

  constructor(private readonly table: string) {}

  add(query: IndexedQuery): void {
    this.all.add(query);
    if (!this.isFiltered(query)) {
      this.unfiltered.add(query);
      return;
    }
    for (const holders of this.holders.values()) holders.add(query);
    const { eqFilter } = query;
    const filtered = eqFilter ? (this.byFilterColumn.get(eqFilter.column) ?? noQueries()) : this.withoutEq;
    if (eqFilter) this.byFilterColumn.set(eqFilter.column, filtered);
    filtered.byBucket.addTo(eqFilter?.bucket ?? NO_BUCKET, query);
    if (query.info.countsUncachedRows) filtered.counting.add(query);
  }

  remove(query: IndexedQuery): void {
    this.all.delete(query);
    this.unfiltered.delete(query);
    if (!this.isFiltered(query)) return;
    for (const holders of this.holders.values()) holders.remove(query);
    const { eqFilter } = query;
    const filtered = eqFilter ? this.byFilterColumn.get(eqFilter.column) : this.withoutEq;
    filtered?.byBucket.removeFrom(eqFilter?.bucket ?? NO_BUCKET, query);
    filtered?.counting.delete(query);
    if (eqFilter && !filtered?.byBucket.size) this.byFilterColumn.delete(eqFilter.column);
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
  forEachReached(change: Change, visit: Visit, onSifted?: Visit): void {
    const { op, key, before, after, isManyRows } = change;
    if (isManyRows || op === 'unknown') return this.all.forEach(visit);
    this.forEachHolder(key, visit);

    const oldRow = new SampledRow(key, before);
    const newRow = new SampledRow(key, after);
    const isKept = (column: string) => keepsColumn(change, column);
    function mayMeet(query: IndexedQuery, row: SampledRow): boolean {
      if (query.placingColumns?.every(isKept)) return false;
      if (!query.sieve?.stops(row)) return true;
      onSifted?.(query);
      return false;
    }
    const visitIfLeft: Visit = (query) => {
      if (query.info.countsUncachedRows && mayMeet(query, oldRow)) visit(query);
    };
    const visitIfEntered: Visit = (query) => {
      if (!mayMeet(query, newRow)) return;
      visit(query);
      // A later change in the same batch must find the row there.
      for (const [column, holders] of this.holders) holders.note(query, key[column] ?? after?.[column]);
    };
    const visitAmong = ({ byBucket, counting }: FilteredQueries, column?: string) => {
      if (op !== 'insert' && counting.size) {
        const oldBucket = column && oldRow.bucketIn(column);
        (oldBucket ? byBucket.get(oldBucket) : counting)?.forEach(visitIfLeft);
      }
      if (op === 'delete') return;
      const newBucket = column && newRow.bucketIn(column);
      if (newBucket) byBucket.get(newBucket)?.forEach(visitIfEntered);
      else for (const queries of byBucket.values()) queries.forEach(visitIfEntered);
    };
    this.byFilterColumn.forEach(visitAmong);
    visitAmong(this.withoutEq);
  }

  /** A query's filters say nothing of the tables that it embeds. */
  private isFiltered(query: IndexedQuery): boolean {
    return query.filteredTable === this.table;
  }

  private holdersBy(column: string): RowHolders {
    let holders = this.holders.get(column);
    if (!holders) {
      holders = new RowHolders(column);
      this.holders.set(column, holders);
      for (const query of this.all) if (this.isFiltered(query)) holders.add(query);
    }
    return holders;
  }
}
