import { decodeParts } from './decode';
import { keyOf, KEY_SEPARATOR, type Key } from './key';
import { parseQuery } from './parse-query';
import { toRequest, type Request } from './request';
import type { Condition, Embed, Field, ParsedQuery, Selection } from './syntax';

/** A selected column. Embeds are joined with dots. */
export interface Path {
  /** Where a result row holds it, when that is not `path`. */
  alias: string | undefined;
  path: string;
  aggregate?: string;
}

/** One comparison. `value` reads numbers, booleans and `null` as such; evaluation uses the text as sent. */
export interface FilterDefinition {
  path: string;
  alias?: string;
  negate: boolean;
  operator: string;
  quantifier?: 'any' | 'all';
  value: string | number | boolean | null;
}

/** Filters in the order given. A group has `negate` only after `not`. */
export type FilterDefinitions = (
  FilterDefinition | { or: FilterDefinitions; negate?: true } | { and: FilterDefinitions; negate?: true }
)[];

/** One term of an `order`. */
export interface OrderDefinition {
  column: string;
  ascending: boolean;
  nullsFirst: boolean;
  foreignTable?: string;
}

const spell = ({ name, steps }: Field) =>
  name + steps.map((step) => (step.asText ? '->>' : '->') + step.key).join('');

function locate(embeds: readonly Embed[], name: string, alias?: string): Path {
  const path = [...embeds.map((embed) => embed.name), name].join('.');
  const shown = [...embeds.filter((embed) => !embed.spread).map((embed) => embed.output), alias ?? name].join(
    '.',
  );
  return { alias: shown === path ? undefined : shown, path };
}

/** Visits a level and the embeds below it. */
const collect = <Item>(
  level: Selection | undefined,
  visit: (level: Selection, embeds: readonly Embed[]) => Item[],
  embeds: readonly Embed[] = [],
): Item[] =>
  level
    ? [...visit(level, embeds), ...level.embeds.flatMap((embed) => collect(embed, visit, [...embeds, embed]))]
    : [];

function readable(text: string): FilterDefinition['value'] {
  if (text === 'null') return null;
  if (text === 'true' || text === 'false') return text === 'true';
  return Number.isFinite(Number(text)) && String(Number(text)) === text ? Number(text) : text;
}

function define(condition: Condition, root: Selection, embeds: readonly Embed[]): FilterDefinitions[number] {
  if ('logic' in condition) {
    const members = condition.conditions.map((member) => define(member, root, embeds));
    return {
      ...(condition.logic === 'or' ? { or: members } : { and: members }),
      ...(condition.negate && { negate: true }),
    };
  }
  const { field, negate, operator, quantifier, text } = condition;
  const column = (embeds.at(-1) ?? root).columns.find((candidate) => candidate.field.id === field.id);
  const { path, alias } = locate(embeds, spell(field), column?.alias);
  return {
    path,
    ...(alias && { alias }),
    negate,
    operator,
    ...(quantifier && { quantifier }),
    value: readable(text),
  };
}

function describe({ root, filters }: ParsedQuery): Pick<PostgrestQueryParser, 'paths' | 'filters'> {
  return {
    paths: collect(root, ({ star, columns }, embeds) => [
      ...(star ? [locate(embeds, '*')] : []),
      ...columns.map(({ field, alias, aggregate }) => ({
        ...locate(embeds, spell(field), alias),
        ...(aggregate && { aggregate }),
      })),
    ]),
    filters: filters.map(({ path, condition }) => define(condition, root!, path)),
  };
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
  readonly paths: Path[];
  readonly filters: FilterDefinitions;
  readonly orderBy: OrderDefinition[];
  /** Part of the query was not understood. It still runs, and is refetched on any change to its tables. */
  readonly isOpaque: boolean;

  constructor(query: string) {
    const parsed = parseQuery(query.replace(/^\?/, ''));
    ({ paths: this.paths, filters: this.filters } = describe(parsed));
    this.isOpaque = parsed.opaque;
    this.orderBy = collect(parsed.root, ({ order }, embeds) =>
      order.map(({ field, embed, descending, nullsFirst }) => ({
        column: embed ? `${embed.output}(${spell(field)})` : spell(field),
        ascending: !descending,
        nullsFirst,
        ...(embeds.length > 0 && { foreignTable: embeds.map((level) => level.output).join('.') }),
      })),
    );
  }
}

/**
 * What a supabase-js query asks for.
 *
 * @example
 * new PostgrestParser(db.from('books').select('id').limit(5)).limit; // 5
 */
export class PostgrestParser extends PostgrestQueryParser {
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

  constructor(builder: PromiseLike<unknown>) {
    const request = toRequest(builder);
    super(request.search);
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
export function encode(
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
export const encodeString = (...args: Parameters<typeof encode>): string =>
  encode(...args).join(KEY_SEPARATOR);
