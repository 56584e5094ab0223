import type { ServerOptions, SourceOptions } from '../engine/reading/query-source';
import { inputError, type SupafreshError } from '../errors/error';
import { isPending } from '../maintain/pending';
import { planOf } from '../maintain/plan';
import type { PlanNode } from '../maintain/plan-node';
import { knownOf, valueOf } from '../maintain/projection';
import type { Row } from '../maintain/row';
import { addParams, dropParams, quote, readParams, type Param } from '../query/params';
import { parseQuery } from '../query/parse-query';
import type { Request } from '../query/request';
import { columnField } from '../query/scanner';
import { send } from '../query/send';
import type { Field, OrderTerm } from '../query/syntax';
import { isExact, JSON_NULL, likelyOrder, same } from '../values';
import type { Page } from './pages';
import {
  checkPageSize,
  isExactlyCounted,
  listRequest,
  pagedSource,
  withArgs,
  type PagedSource,
} from './source';

export interface CursorOptions extends SourceOptions {
  /** The first order column. Optional, as the order is read from the query, unless `rpcArgs` is set. */
  orderBy?: string;
  /** The unique column that breaks its ties. */
  uqOrderBy?: string;
  /** Another name for `orderBy`. */
  path?: string;
  /** Loading stops once the first order column reaches this value. */
  until?: string | number;
  /** For a function that pages by itself: the names of the arguments that take the cursor and the limit. */
  rpcArgs?: { orderBy: string; uqOrderBy?: string; limit?: string };
}

export interface CursorSource extends PagedSource {
  /** Whether to go on after a page, or why that would be unsafe. */
  continues(page: Page): boolean | SupafreshError;
}

/** A row's value in an order column. A selected cast to text is exact where JSON's number is not. */
function cursorValue(root: PlanNode, row: Row, field: Field): unknown {
  const known = knownOf(root, row);
  const asText = known[`\0${field.source}::text`];
  return asText === undefined ? valueOf(known, field) : asText;
}

/** A value as Postgres reads it. A column that JSON shows as a list is taken to be an array, not jsonb. */
function spell(value: unknown, isJson?: boolean): string {
  if (Array.isArray(value) && !isJson) {
    return `{${value.map((item) => (item === null ? 'NULL' : Array.isArray(item) ? spell(item) : quote(spell(item))))}}`;
  }
  return isJson || typeof value === 'object'
    ? JSON.stringify(value === JSON_NULL ? null : value)
    : `${value as string}`;
}

/** The filter for the rows that sort after the given values. */
function keysetFilter(terms: readonly OrderTerm[], values: readonly unknown[]): string | undefined {
  const ties: string[] = [];
  const branches = terms.flatMap(({ field: { source, steps }, descending, nullsFirst }, i) => {
    const value = values[i];
    const literal = quote(spell(value, steps.at(-1)?.asText === false));
    const later =
      value === null
        ? nullsFirst
          ? [`${source}.not.is.null`]
          : []
        : [`${source}.${descending ? 'lt' : 'gt'}.${literal}`, ...(nullsFirst ? [] : [`${source}.is.null`])];
    const own = later.map((test) => (ties.length ? `and(${ties.join()},${test})` : test));
    ties.push(value === null ? `${source}.is.null` : `${source}.eq.${literal}`);
    return own;
  });
  return branches.length ? `(${branches.join()})` : undefined;
}

function termsOf(
  root: PlanNode,
  table: string,
  { orderBy, path, uqOrderBy, rpcArgs }: CursorOptions,
): readonly OrderTerm[] {
  const named = [orderBy ?? path, uqOrderBy].filter((name) => name !== undefined);
  if (rpcArgs) {
    if (!named.length)
      throw inputError(
        `Cursor paging with rpcArgs needs orderBy: the column whose value "${rpcArgs.orderBy}" takes.`,
      );
    return named.map((name) => ({ field: columnField(name), descending: false, nullsFirst: false }));
  }
  const { order } = root.selection;
  if (!order.length)
    throw inputError(
      `Cursor paging of "${table}" needs an order that ends in a unique column. Add .order('id').`,
    );
  if (order.some((term) => term.embed))
    throw inputError(
      `Cursor paging can't follow an embedded column. Order "${table}" by its own columns, or page by offset.`,
    );
  const absent = named.find(
    (name) => !order.some(({ field }) => field.source === name || field.name === name),
  );
  if (absent)
    throw inputError(`The query on "${table}" is not ordered by "${absent}". Add .order('${absent}').`);
  return order;
}

function pageSizeOf(
  root: PlanNode,
  request: Request,
  { rpcArgs }: CursorOptions,
): [size: number, limitArg?: string] {
  const args =
    request.method === 'POST' ? (request.body as Row) : Object.fromEntries(readParams(request.search));
  const limitArg = rpcArgs && (rpcArgs.limit ?? Object.keys(args).find((name) => /limit/i.test(name)));
  const size = limitArg && args[limitArg] != null ? Number(args[limitArg]) : root.selection.limit;
  if (size === undefined) {
    throw inputError(
      `Cursor paging of "${request.table}" needs a page size. Add .limit(20)${rpcArgs ? ', or name its argument in rpcArgs.limit' : ''}.`,
    );
  }
  checkPageSize(size);
  return [size, limitArg];
}

/** A query paged by the values of its order columns. */
export function cursorSource(
  query: unknown,
  namespace: string | undefined,
  options: CursorOptions & ServerOptions = {},
): CursorSource | undefined {
  const given = listRequest(query, options.via);
  if (!given) return undefined;
  const { table } = given;
  const { rpcArgs, until, uqOrderBy, dependsOn } = options;
  const parsed = parseQuery(given.search);
  // A select that can't be read hides only its aliases. The order and the limit still page it.
  const { root } = planOf(
    parsed.root ? parsed : parseQuery(dropParams(given.search, 'select')),
    given.schema,
    table,
  );
  const terms = termsOf(root, table, options);
  const [pageSize, limitArg] = pageSizeOf(root, given, options);
  const request = { ...given, search: dropParams(given.search, 'limit', 'offset') };
  const unselected = ({ source }: Field) =>
    inputError(`Cursor paging of "${table}" needs "${source}" in the select. Add it.`);
  const { star, columns } = root.selection;
  const hidden = terms.find(
    ({ field }) => !star && !columns.some((column) => column.field.name === field.name),
  );
  if (hidden) throw unselected(hidden.field);

  const cursorOf = (row: Row) =>
    terms.map(({ field }) => {
      const value = cursorValue(root, row, field);
      if (value === undefined) throw unselected(field.steps.at(-1)?.asText ? field : columnField(field.name));
      if (typeof value === 'number' && Number.isInteger(value) && !isExact(value)) {
        throw inputError(
          `"${field.source}" is past 2^53 and arrives rounded. Select it as ${field.source}::text to page by it.`,
        );
      }
      return value;
    });

  function after(previous: Row | undefined, limit: number): Request {
    const values = previous && cursorOf(previous);
    const params: Param[] = limitArg ? [] : [['limit', `${limit}`]];
    let next = limitArg ? withArgs(request, { [limitArg]: limit }) : request;
    if (values && rpcArgs) {
      next = withArgs(next, {
        [rpcArgs.orderBy]: values[0],
        ...(rpcArgs.uqOrderBy && { [rpcArgs.uqOrderBy]: values[1] }),
      });
    } else if (values) {
      // Nothing sorts after nulls in every column.
      const first = terms[0]!.field.source;
      params.push(['or', keysetFilter(terms, values) ?? `(and(${first}.is.null,${first}.not.is.null))`]);
    }
    return { ...next, search: addParams(next.search, params) };
  }

  const source = pagedSource(
    request,
    {
      pageSize,
      keyset: true,
      exact: !rpcArgs && isExactlyCounted(request),
      chunk: rpcArgs && pageSize + 1,
      read: (_, limit, previous, { signal, entry }) => send<Row[]>(after(previous, limit), signal, !!entry),
      identify: (row) => (uqOrderBy ? cursorValue(root, row, columnField(uqOrderBy)) : row.id),
    },
    { namespace, paging: 'cursor' },
    { dependsOn },
  );

  return {
    ...source,
    continues({ data, next, hasMore }) {
      const last = data.at(-1);
      if (!hasMore || !last || isPending(last)) return hasMore;
      try {
        const values = cursorOf(last);
        const reached =
          until !== undefined &&
          values[0] !== null &&
          likelyOrder(values[0], typeof values[0] === 'number' ? Number(until) : until);
        if (reached !== false && (terms[0]!.descending ? reached <= 0 : reached >= 0)) return false;
        if (!next || isPending(next) || !same(values, cursorOf(next))) return true;
        return inputError(
          `Two rows of "${table}" tie at a page border, so one would be skipped. End the order with a unique column: .order('id').`,
        );
      } catch (error) {
        return error as SupafreshError;
      }
    },
  };
}
