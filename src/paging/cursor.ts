import type { ServerOptions, SourceOptions } from '../engine/reading/query-source';
import { inputError, type SupafreshError } from '../errors/error';
import { present } from '../errors/invariant';
import { isPending } from '../maintain/pending';
import { planOf } from '../maintain/plan';
import type { PlanNode } from '../maintain/plan-node';
import { knownOf, valueOf } from '../maintain/projection';
import type { Row } from '../maintain/row';
import { fieldId } from '../query/ids';
import { addParams, dropParams, readParams, type Param } from '../query/params';
import { parseQuery } from '../query/parse-query';
import type { Request } from '../query/request';
import { columnField } from '../query/scanner';
import { send } from '../query/send';
import type { Field, OrderTerm } from '../query/syntax';
import { isExact, likelyOrder, likelySpelling, same } from '../values';
import { keysetFilter } from './keyset-filter';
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
  const asText = known[fieldId(`${field.source}::text`)];
  return asText === undefined ? valueOf(known, field, likelySpelling) : asText;
}

function unselectedError(table: string, { source }: Field): SupafreshError {
  return inputError(`Cursor paging of "${table}" needs "${source}" in the select. Add it.`);
}

/** Throws unless the select has every order column, since the cursor is read from the rows. */
function checkSelected(root: PlanNode, table: string, terms: readonly OrderTerm[]): void {
  const { star, columns } = root.selection;
  if (star) return;
  const hidden = terms.find(({ field }) => !columns.some((column) => column.field.name === field.name));
  if (hidden) throw unselectedError(table, hidden.field);
}

/** A row's value for a cursor. Throws if the row lacks it, or if it may have been rounded. */
function exactCursorValue(root: PlanNode, table: string, row: Row, field: Field): unknown {
  const value = cursorValue(root, row, field);
  if (value === undefined)
    throw unselectedError(table, field.steps.at(-1)?.asText ? field : columnField(field.name));
  if (typeof value === 'number' && Number.isInteger(value) && !isExact(value)) {
    throw inputError(
      `"${field.source}" is past 2^53 and arrives rounded. Select it as ${field.source}::text to page by it.`,
    );
  }
  return value;
}

/** Whether a value of the first order column is at or past the option `until`. */
function hasReached(value: unknown, until: CursorOptions['until'], { descending }: OrderTerm): boolean {
  if (until === undefined || value === null) return false;
  const order = likelyOrder(value, typeof value === 'number' ? Number(until) : until);
  return descending ? order <= 0 : order >= 0;
}

/** The order that the cursor follows. */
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

/** The page size and, for a function that pages by itself, the name of the argument that takes it. */
function pageSizeOf(
  root: PlanNode,
  request: Request,
  { rpcArgs }: CursorOptions,
): [size: number, limitArg?: string] {
  const args =
    request.method === 'POST' ? (request.body as Row) : Object.fromEntries(readParams(request.search));
  let limitArg = rpcArgs?.limit;
  if (rpcArgs) limitArg ??= Object.keys(args).find((name) => /limit/i.test(name));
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
  // If the select can't be parsed, only its aliases are lost. The order and the limit are enough to page by.
  const { root } = planOf(
    parsed.root ? parsed : parseQuery(dropParams(given.search, 'select')),
    given.schema,
    table,
  );
  const terms = termsOf(root, table, options);
  const [pageSize, limitArg] = pageSizeOf(root, given, options);
  const request = { ...given, search: dropParams(given.search, 'limit', 'offset') };
  checkSelected(root, table, terms);
  const cursorOf = (row: Row) => terms.map(({ field }) => exactCursorValue(root, table, row, field));

  function requestAfter(previous: Row | undefined, limit: number): Request {
    const values = previous ? cursorOf(previous) : undefined;
    const params: Param[] = limitArg ? [] : [['limit', `${limit}`]];
    let next = limitArg ? withArgs(request, { [limitArg]: limit }) : request;
    if (values && rpcArgs) {
      const args = { [rpcArgs.orderBy]: values[0] };
      if (rpcArgs.uqOrderBy) args[rpcArgs.uqOrderBy] = values[1];
      next = withArgs(next, args);
    } else if (values) {
      params.push(['or', keysetFilter(terms, values)]);
    }
    return { ...next, search: addParams(next.search, params) };
  }

  const source = pagedSource(
    request,
    {
      pageSize,
      keyset: true,
      exact: !rpcArgs && isExactlyCounted(request),
      chunk: rpcArgs ? pageSize + 1 : undefined,
      read: (_, limit, previous, { signal, entry }) =>
        send<Row[]>(requestAfter(previous, limit), signal, !!entry),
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
        if (hasReached(values[0], until, present(terms[0], 'an order column'))) return false;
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
