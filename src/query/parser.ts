import { decodeParts } from './decode';
import {
  filtersOf,
  orderOf,
  pathsOf,
  type DeclaredPath,
  type FilterDefinitions,
  type OrderDefinition,
} from './definitions';
import { keepFiltersOn } from './exclusive-paths';
import { keyOf, KEY_SEPARATOR, type Key } from './key';
import { parseQuery } from './parse-query';
import { toRequest, type Request } from './request';
import { parseUnselectedEmbeds } from './unselected-embeds';

export type { FilterDefinition, FilterDefinitions, OrderDefinition, Path } from './definitions';

/** What the parsers and `PostgrestFilter` take. */
export interface PostgrestQueryParserOptions {
  /** Keeps only the filters on these paths, such as `year` or `authors.name`. */
  exclusivePaths?: readonly string[];
}

/**
 * The columns and filters of a PostgREST query string. It never throws: syntax that it doesn't know is left out,
 * and sets `isOpaque`.
 *
 * @example
 * new PostgrestQueryParser('select=id&year=gt.1990').filters;
 * // [{ path: 'year', negate: false, operator: 'gt', value: 1990 }]
 */
export class PostgrestQueryParser {
  /** Each level's own columns come before those of its embeds. */
  readonly paths: DeclaredPath[];
  readonly filters: FilterDefinitions;
  readonly orderBy: OrderDefinition[];
  /** Part of the query was not understood. It still runs, and is refetched on any change to its tables. */
  readonly isOpaque: boolean;

  constructor(
    query: string,
    readonly opts?: PostgrestQueryParserOptions,
  ) {
    const search = query.replace(/^\?/, '');
    const parsed = parseQuery(search);
    const parts = [parsed, ...parseUnselectedEmbeds(search, parsed)].map((part) =>
      keepFiltersOn(part, opts?.exclusivePaths),
    );
    this.paths = parsed.root ? pathsOf(parsed.root) : [];
    this.filters = parts.flatMap(({ root, filters }) => (root ? filtersOf(root, filters) : []));
    this.isOpaque = parsed.opaque;
    this.orderBy = parts.flatMap(({ root }) => (root ? orderOf(root) : []));
  }
}

/**
 * What a supabase-js query asks for.
 *
 * @example
 * new PostgrestParser(db.from('books').select('id').limit(5)).limit; // 5
 */
export class PostgrestParser<_Result = unknown> extends PostgrestQueryParser {
  readonly schema: string;
  /** A table, a view, or `rpc/<function>`. */
  readonly table: string;
  /** The query string, sorted. */
  readonly queryKey: string;
  readonly bodyKey: string | undefined;
  readonly orderByKey: string | undefined;
  readonly count: string | null;
  readonly isHead: boolean;
  readonly limit: number | undefined;
  readonly offset: number | undefined;
  readonly #request: Request;

  constructor(builder: PromiseLike<unknown>, opts?: PostgrestQueryParserOptions) {
    const request = toRequest(builder);
    super(request.search, opts);
    this.#request = request;
    // A write has no cache key, but it can be inspected like a read.
    const parts = decodeParts(keyOf({ ...request, method: request.method === 'HEAD' ? 'HEAD' : 'GET' }));
    this.schema = parts.schema;
    this.table = parts.table;
    this.queryKey = parts.queryKey;
    this.bodyKey = parts.bodyKey;
    this.orderByKey = parts.orderByKey;
    this.count = parts.count;
    this.isHead = parts.isHead;
    this.limit = parts.limit;
    this.offset = parts.offset;
  }

  /** The query's cache key, in parts. */
  toKey(isInfinite = false, options?: KeyOptions): string[] {
    return [...keyOf(this.#request, { namespace: options?.namespace }, isInfinite)];
  }
}

/** What changes a key besides the query. */
export interface KeyOptions {
  /** Keeps two Supabase projects apart in one cache. */
  namespace?: string;
}

/**
 * A query's key on TanStack Query.
 *
 * @example
 * queryClient.invalidateQueries({ queryKey: encode(query).slice(0, 4) });
 */
export function encode<_Result = unknown>(
  query: PromiseLike<unknown> | PostgrestParser,
  isInfinite = false,
  options?: KeyOptions,
): string[] {
  const key: Key =
    'toKey' in query
      ? query.toKey(isInfinite, options)
      : keyOf(toRequest(query), { namespace: options?.namespace }, isInfinite);
  return [...key];
}

/** A query's key on SWR. */
export const encodeString = <_Result = unknown>(...args: Parameters<typeof encode>): string =>
  encode(...args).join(KEY_SEPARATOR);
