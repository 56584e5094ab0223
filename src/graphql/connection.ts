// The collection that an infinite query pages through: where it is in the document, and in each reply.

import { inputError } from '../errors/error';
import type { Data } from './endpoint';
import { argumentOf, valueOf, type Field, type Operation, type Variables } from './operation';

const FORWARD = { size: 'first', argument: 'after', more: 'hasNextPage', cursor: 'endCursor' } as const;
const BACKWARD = {
  size: 'last',
  argument: 'before',
  more: 'hasPreviousPage',
  cursor: 'startCursor',
} as const;

/** How to go from one page to the next. */
export interface Connection {
  /** The variable that takes the cursor. */
  readonly variable: string;
  /** The cursor to go on from, or `undefined` at the end. */
  next(data: Data): string | undefined;
  /** Loaded pages and one more, as a single reply with its edges in the query's order. */
  join(loaded: Data, page: Data): Data;
  /** What tells the rows apart, for those that show a `nodeId` or an `id`. */
  ids(data: Data): unknown[];
}

const at = (data: unknown, path: readonly string[]): unknown =>
  path.reduce((value, key) => (value as Data | null | undefined)?.[key], data);

const edit = (data: unknown, [key, ...rest]: readonly string[], value: unknown): unknown =>
  key === undefined ? value : data && { ...(data as Data), [key]: edit((data as Data)[key], rest, value) };

/** Where in a reply the fields with these nested names are. Aliases may give several places. */
function pathsOf(fields: readonly Field[], name: string, ...rest: string[]): string[][] {
  const [inner, ...deeper] = rest;
  return fields
    .filter((field) => field.name === name)
    .flatMap(({ output, children }) =>
      inner ? pathsOf(children, inner, ...deeper).map((path) => [output, ...path]) : [[output]],
    );
}

const variableIn = (field: Field, argument: string) => {
  const value = argumentOf(field, argument);
  return value?.kind === 'Variable' ? value.name.value : undefined;
};

/** The fields that take a cursor from a variable, with their paths. One inside a list has no single cursor. */
const pageable = (fields: readonly Field[], path: readonly string[] = []): [Field, string[]][] =>
  fields.flatMap((field): [Field, string[]][] => {
    const own = [...path, field.output];
    if (variableIn(field, 'after') ?? variableIn(field, 'before')) return [[field, own]];
    return field.name === 'edges' ? [] : pageable(field.children, own);
  });

/** Finds the collection to page through, or throws an error that says what the document lacks. */
export function connectionOf(operation: Operation, variables: Variables): Connection {
  const found = pageable(operation.fields);
  const places = [...new Set(found.map(([, path]) => path.join('.')))];
  if (places.length !== 1) {
    throw inputError(
      places.length
        ? `Only one collection can be paged, but ${places.join(' and ')} each take a cursor. Split the query.`
        : 'An infinite query needs a collection with `after: $cursor` or `before: $cursor`, outside any `edges`.',
    );
  }
  const [field, root] = found[0]!;
  const given = (argument: string) => valueOf(operation, variables, argumentOf(field, argument));
  const isBackward =
    (given('last') ?? given('before')) != null || (given('first') == null && !variableIn(field, 'after'));
  const way = isBackward ? BACKWARD : FORWARD;
  const variable = variableIn(field, way.argument);
  if (!variable)
    throw inputError(`${field.name} pages with \`${way.size}\`, so it needs \`${way.argument}: $cursor\`.`);
  if (Number(given('offset')))
    throw inputError(`Remove \`offset\` from ${field.name}: it would skip rows on every page.`);

  const children = found.flatMap(([each]) => each.children);
  const find = (...names: [string, ...string[]]) =>
    pathsOf(children, ...names).map((path) => [...root, ...path]);
  const [[more], [cursor], lists] = [find('pageInfo', way.more), find('pageInfo', way.cursor), find('edges')];
  if (!more || !cursor || !lists[0])
    throw inputError(
      `To be paged, ${field.name} must select \`edges\` and \`pageInfo { ${way.more} ${way.cursor} }\`.`,
    );
  const behind = isBackward ? FORWARD : BACKWARD;
  const fixed = [...find('pageInfo', behind.more), ...find('pageInfo', behind.cursor)];
  const [id] = [...find('edges', 'node', 'nodeId'), ...find('edges', 'node', 'id')];
  const edges = (data: Data, path: readonly string[]) => (at(data, path) ?? []) as unknown[];

  return {
    variable,
    next: (data) => (at(data, more) ? ((at(data, cursor) as string | null) ?? undefined) : undefined),
    join(loaded, page) {
      // Everything else is the newest page's, such as `totalCount`.
      let joined: unknown = page;
      for (const path of fixed) joined = edit(joined, path, at(loaded, path));
      for (const path of lists) {
        const [old, added] = [edges(loaded, path), edges(page, path)];
        joined = edit(joined, path, isBackward ? [...added, ...old] : [...old, ...added]);
      }
      return joined as Data;
    },
    ids: (data) => (id ? edges(data, id.slice(0, -2)).map((edge) => at(edge, id.slice(-2))) : []),
  };
}
