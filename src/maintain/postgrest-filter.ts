import { parseQuery } from '../query/parse-query';
import { toRequest } from '../query/request';
import type { SchemaFile } from '../schema/types';
import { allHold, checksOf } from './filter';
import { planOf } from './plan';
import type { EmbedNode, PlanNode } from './plan-node';
import { embedIn, knownOf, rowsIn } from './projection';
import { merge, type Row } from './row';

const isRow = (value: unknown): value is Row =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** An embed's value, under its alias or else under its name. */
function embedValue(row: Row, child: EmbedNode): unknown {
  const value = embedIn(row, child);
  if (value !== undefined) return value;
  return row[child.embed.name];
}

/**
 * An embed as the parent's filters see it: `null` if none of its rows passes the embed's own filters, and `undefined`
 * if that is unknown. Which rows pass doesn't matter, as `!inner` and `is.null` ask only whether any is left.
 */
function filteredEmbed(child: EmbedNode, value: unknown): unknown {
  const answers = rowsIn(value).map((row) => passesFilters(child, row));
  if (answers.includes(true)) return value;
  return answers.includes(undefined) ? undefined : null;
}

/** A row's values by column name or id. The row may use the query's aliases or the table's column names. */
function knownValues(node: PlanNode, row: Row): Row {
  const known = merge(row, knownOf(node, row));
  for (const child of node.children) {
    const value = embedValue(row, child);
    if (value !== undefined) known[child.id] = filteredEmbed(child, value);
  }
  return known;
}

function passesFilters(node: PlanNode, row: Row): boolean | undefined {
  const known = knownValues(node, row);
  return allHold(checksOf(node), (check) => check.test(known));
}

function hasSelectedValues(node: PlanNode, row: Row): boolean {
  if (node.outputs.some((output) => row[output] === undefined)) return false;
  return node.children.every((child) =>
    rowsIn(embedIn(row, child)).every((embedded) => hasSelectedValues(child, embedded)),
  );
}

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
    private readonly root: PlanNode,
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
    if (!isRow(row)) return false;
    const passes = passesFilters(this.root, row);
    if (passes === false) return false;
    // An opaque query may have a filter that was not understood, and the row may fail that one.
    return passes === undefined || this.opaque ? 'unknown' : true;
  }

  /** Whether the row has everything that the query selects. */
  hasPaths(row: unknown): row is Result {
    return isRow(row) && hasSelectedValues(this.root, row);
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
