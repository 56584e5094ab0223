import { filtersOf, pathsOf, type DeclaredPath, type FilterDefinitions } from '../query/definitions';
import { keepFiltersOn } from '../query/exclusive-paths';
import { parseQuery } from '../query/parse-query';
import type { PostgrestQueryParserOptions } from '../query/parser';
import { printDefinitions, type Definitions } from '../query/print-definitions';
import { toRequest } from '../query/request';
import type { ParsedQuery } from '../query/syntax';
import type { SchemaFile } from '../schema/types';
import { denormalize, isRow } from './denormalize';
import { allHold, checksOf } from './filter';
import { addLikelyTexts } from './inputs';
import { planOf } from './plan';
import type { EmbedNode, PlanNode } from './plan-node';
import { embedIn, knownOf, rowsIn } from './projection';
import { merge, type Row } from './row';

interface FilterOptions extends PostgrestQueryParserOptions {
  /** With the schema file, fewer answers are `'unknown'`. */
  schema?: SchemaFile;
}

/** A parsed query, with what it takes to bind it to its table. */
interface Subject {
  readonly query: ParsedQuery;
  readonly schema: string;
  readonly table: string;
  readonly schemaFile?: SchemaFile;
}

const rootOf = ({ query, schema, table, schemaFile }: Subject) =>
  planOf(query, schema, table, schemaFile).root;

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
  addLikelyTexts(node, known);
  return known;
}

function passesFilters(node: PlanNode, row: Row): boolean | undefined {
  const known = knownValues(node, row);
  return allHold(checksOf(node), (check) => check.test(known));
}

function evaluate(root: PlanNode, isOpaque: boolean, row: unknown): boolean | 'unknown' {
  if (!isRow(row)) return false;
  const passes = passesFilters(root, row);
  if (passes === false) return false;
  // An opaque query may have a filter that was not understood, and the row may fail that one.
  return passes === undefined || isOpaque ? 'unknown' : true;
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
  private subject: Subject;
  private root: PlanNode;

  /** From the `filters` and `paths` that the parsers give, or lists of the same form. */
  constructor(params: Definitions) {
    this.subject = { query: parseQuery(printDefinitions(params)), schema: '', table: '' };
    this.root = rootOf(this.subject);
  }

  private static fromSubject<Result>(subject: Subject): PostgrestFilter<Result> {
    const filter = new PostgrestFilter<Result>({ filters: [], paths: [] });
    filter.subject = subject;
    filter.root = rootOf(subject);
    return filter;
  }

  /** From a query string such as `select=id&year=gt.1990`. */
  static fromQuery<Result = Record<string, unknown>>(
    query: string,
    options?: PostgrestQueryParserOptions,
  ): PostgrestFilter<Result> {
    const parsed = keepFiltersOn(parseQuery(query.replace(/^\?/, '')), options?.exclusivePaths);
    return PostgrestFilter.fromSubject({ query: parsed, schema: '', table: '' });
  }

  /** From a supabase-js query. */
  static fromBuilder<Result = Record<string, unknown>>(
    builder: PromiseLike<unknown>,
    options?: FilterOptions,
  ): PostgrestFilter<Result> {
    const { search, schema, table } = toRequest(builder);
    const query = keepFiltersOn(parseQuery(search), options?.exclusivePaths);
    return PostgrestFilter.fromSubject({ query, schema, table, schemaFile: options?.schema });
  }

  /** Another name for `fromBuilder`. */
  static fromFilterBuilder<Result = Record<string, unknown>>(
    builder: PromiseLike<unknown>,
    options?: FilterOptions,
  ): PostgrestFilter<Result> {
    return PostgrestFilter.fromBuilder(builder, options);
  }

  /** The query's filters and selected columns, as the parsers list them. */
  get params(): { filters: FilterDefinitions; paths: DeclaredPath[] } {
    const { root, filters } = this.subject.query;
    return root ? { filters: filtersOf(root, filters), paths: pathsOf(root) } : { filters: [], paths: [] };
  }

  /** Whether the query or one of its embeds selects `*`. */
  get hasWildcardPath(): boolean {
    return this.params.paths.some(({ path }) => path === '*' || path.endsWith('.*'));
  }

  /** Whether the query or one of its embeds selects an aggregate. */
  get hasAggregatePath(): boolean {
    return this.params.paths.some(({ aggregate }) => aggregate !== undefined);
  }

  /** Whether PostgREST would return the row. SQL null counts as `false`, as it does in a `where`. */
  evaluate(row: unknown): boolean | 'unknown' {
    return evaluate(this.root, this.subject.query.opaque, row);
  }

  /** Whether the query filters on any of the paths, such as `year` or `authors.name`. */
  hasFiltersOnPaths(paths: readonly string[]): boolean {
    return keepFiltersOn(this.subject.query, paths).filters.length > 0;
  }

  /** Whether the row is known to pass the filters on the given paths. */
  applyFiltersOnPaths(row: unknown, paths: readonly string[]): row is Result {
    const query = keepFiltersOn(this.subject.query, paths);
    return evaluate(rootOf({ ...this.subject, query }), query.opaque, row) === true;
  }

  /** Gives a row the query's aliases and embeds. Its keys are column names, or paths such as `authors.name`. */
  denormalize<Given extends object>(row: Given): Given {
    return denormalize(this.root.selection, row as Row) as Given;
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
