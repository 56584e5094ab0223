import { parseQuery } from '../query/parse-query';
import { toRequest } from '../query/request';
import type { SchemaFile } from '../schema/types';
import { merge, type Row } from './change';
import { all, checksOf } from './filter';
import { planOf, type Level } from './plan';
import { embedIn, knownOf, rowsIn } from './rows';

const isRow = (value: unknown): value is Row => !!value && typeof value === 'object' && !Array.isArray(value);

/** A row's values, whether it names them as the query does or as the table does. */
function valuesOf(level: Level, row: Row): Row {
  const known = merge(row, knownOf(level, row));
  for (const child of level.children) {
    const value = embedOf(row, child);
    if (value === undefined) continue;
    // A filter on an embed trims the embed. Whether any row is left matters only to `!inner` and `is.null`.
    const truths = rowsIn(value).map((inner) => evaluate(child, inner));
    known[child.id] = truths.includes(true) ? value : truths.includes(undefined) ? undefined : null;
  }
  return known;
}

function embedOf(row: Row, child: Level): unknown {
  const value = embedIn(row, child);
  return value === undefined ? row[child.embed!.name] : value;
}

function evaluate(level: Level, row: Row): boolean | undefined {
  const known = valuesOf(level, row);
  return all(checksOf(level), (check) => check.test(known));
}

const hasPaths = (level: Level, row: Row): boolean =>
  level.outputs.every((output) => row[output] !== undefined) &&
  level.children.every((child) => rowsIn(embedIn(row, child)).every((inner) => hasPaths(child, inner)));

/**
 * Tests rows against a query, as Postgres would.
 *
 * @example
 * const filter = PostgrestFilter.fromBuilder(db.from('books').select('id,year').gt('year', 1990));
 * filter.evaluate({ id: 1, year: 2001 }); // true
 * filter.evaluate({ id: 1 }); // 'unknown'
 */
export class PostgrestFilter<Result = Record<string, unknown>> {
  private constructor(
    private readonly root: Level,
    private readonly opaque: boolean,
  ) {}

  /** From a query string such as `select=id&year=gt.1990`. */
  static fromQuery<Result = Record<string, unknown>>(query: string): PostgrestFilter<Result> {
    const parsed = parseQuery(query.replace(/^\?/, ''));
    return new PostgrestFilter(planOf(parsed, '', '').root, parsed.opaque);
  }

  /** From a supabase-js query. With the schema file, fewer answers are `'unknown'`. */
  static fromBuilder<Result = Record<string, unknown>>(
    builder: PromiseLike<unknown>,
    options?: { schema?: SchemaFile },
  ): PostgrestFilter<Result> {
    const { search, schema, table } = toRequest(builder);
    const parsed = parseQuery(search);
    return new PostgrestFilter(planOf(parsed, schema, table, options?.schema).root, parsed.opaque);
  }

  /** Another name for `fromBuilder`. */
  static fromFilterBuilder<Result = Record<string, unknown>>(
    builder: PromiseLike<unknown>,
    options?: { schema?: SchemaFile },
  ): PostgrestFilter<Result> {
    return PostgrestFilter.fromBuilder(builder, options);
  }

  /** Whether PostgREST would return the row. SQL null counts as `false`, as it does in a `where`. */
  evaluate(row: unknown): boolean | 'unknown' {
    const truth = isRow(row) && evaluate(this.root, row);
    return truth === undefined || (truth && this.opaque) ? 'unknown' : truth;
  }

  /** Whether the row has everything that the query selects. */
  hasPaths(row: unknown): row is Result {
    return isRow(row) && hasPaths(this.root, row);
  }

  /** Whether the row is known to pass the filters. */
  applyFilters(row: unknown): boolean {
    return this.evaluate(row) === true;
  }

  /** Both `hasPaths` and `applyFilters`. */
  apply(row: unknown): row is Result {
    return this.hasPaths(row) && this.applyFilters(row);
  }
}
