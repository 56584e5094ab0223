import { outputOf } from '../../maintain/projection';
import { Groups } from './groups';
import type { IndexedQuery } from './indexed-query';

/** A query's record is not rebuilt while it has fewer values than this. */
const MIN_REBUILD_SIZE = 64;

/** Which queries may hold each row of a table, going by one key column. It may name too many, never too few. */
export class RowHolders {
  /** Most rows are in one query, and a set for each would take several times the memory. */
  private readonly byValue = new Map<string, IndexedQuery | Set<IndexedQuery>>();
  private readonly valuesOf = new Groups<IndexedQuery, string>();
  /** Those that don't show the column, or whose rows are not known. They may hold any row. */
  private readonly unknown = new Set<IndexedQuery>();
  private readonly rebuildAt = new WeakMap<IndexedQuery, number>();

  constructor(private readonly column: string) {}

  add(query: IndexedQuery): void {
    const { plan } = query.info;
    const output = plan && outputOf(plan.root, this.column);
    const rows = output === undefined ? undefined : query.rows();
    if (output === undefined || !rows) this.unknown.add(query);
    else for (const row of rows) this.note(query, row[output]);
  }

  remove(query: IndexedQuery): void {
    this.unknown.delete(query);
    for (const value of this.valuesOf.get(query) ?? []) {
      const holders = this.byValue.get(value);
      if (holders instanceof Set && holders.size > 1) holders.delete(query);
      else this.byValue.delete(value);
    }
    this.valuesOf.delete(query);
  }

  /** Notes that a query may now hold the row with a value. */
  note(query: IndexedQuery, value: unknown): void {
    if (value === undefined) {
      this.unknown.add(query);
      return;
    }
    const text = `${value}`;
    const holders = this.byValue.get(text);
    if (holders === query) return;
    if (holders instanceof Set) holders.add(query);
    else this.byValue.set(text, holders ? new Set([holders, query]) : query);
    this.valuesOf.addTo(query, text);
  }

  /** Rows that leave a query are not struck off one by one. Its record is rebuilt each time that it doubles. */
  rebuildIfGrown(query: IndexedQuery): void {
    const sizeOf = () => this.valuesOf.get(query)?.size ?? 0;
    if (sizeOf() < (this.rebuildAt.get(query) ?? MIN_REBUILD_SIZE)) return;
    this.remove(query);
    this.add(query);
    this.rebuildAt.set(query, MIN_REBUILD_SIZE + 2 * sizeOf());
  }

  forEachHolder(value: unknown, visit: (query: IndexedQuery) => void): void {
    this.unknown.forEach(visit);
    const holders = this.byValue.get(`${value}`);
    if (holders instanceof Set) holders.forEach(visit);
    else if (holders) visit(holders);
  }
}
