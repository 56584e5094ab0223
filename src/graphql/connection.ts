// The collection that an infinite query pages through: where it is in the document, and in each reply.

import { inputError } from '../errors/error';
import type { Data } from './endpoint';
import { argumentOf, valueOf, type Field, type Operation, type Variables } from './operation';

/** The names of the arguments and `pageInfo` fields for paging in one direction. */
interface Direction {
  readonly sizeArgument: string;
  readonly cursorArgument: string;
  readonly hasMoreField: string;
  readonly cursorField: string;
}

const FORWARD: Direction = {
  sizeArgument: 'first',
  cursorArgument: 'after',
  hasMoreField: 'hasNextPage',
  cursorField: 'endCursor',
};
const BACKWARD: Direction = {
  sizeArgument: 'last',
  cursorArgument: 'before',
  hasMoreField: 'hasPreviousPage',
  cursorField: 'startCursor',
};

/** How to go from one page to the next. */
export interface Connection {
  /** The variable that takes the cursor. */
  readonly variable: string;
  /** The cursor to go on from, or `undefined` at the end. */
  next(data: Data): string | undefined;
  /** Loaded pages and one more, as a single reply with its edges in the query's order. */
  join(loaded: Data, page: Data): Data;
  /** Each row's `nodeId`, or else its `id`. Empty if the query selects neither. */
  ids(data: Data): unknown[];
}

/** The keys that lead to a value in a reply. They are aliases where the query has them. */
type Path = readonly string[];

function valueAt(data: unknown, path: Path): unknown {
  let value = data;
  for (const key of path) value = (value as Data | null | undefined)?.[key];
  return value;
}

/** A copy with the value at `path` replaced. If the path runs into a null, nothing is replaced. */
function withValueAt(data: unknown, [key, ...rest]: Path, value: unknown): unknown {
  if (key === undefined) return value;
  if (!data) return data;
  const object = data as Data;
  return { ...object, [key]: withValueAt(object[key], rest, value) };
}

const edgesAt = (data: Data, path: Path) => (valueAt(data, path) ?? []) as unknown[];

/** The paths to the fields with these nested names. With aliases, one field may be selected several times. */
function pathsOf(fields: readonly Field[], [name, ...innerNames]: readonly string[]): Path[] {
  if (name === undefined) return [[]];
  return fields
    .filter((field) => field.name === name)
    .flatMap(({ output, children }) => pathsOf(children, innerNames).map((path) => [output, ...path]));
}

/** The name of the variable that an argument is given, if it is given one. */
function variableIn(field: Field, argument: string): string | undefined {
  const value = argumentOf(field, argument);
  return value?.kind === 'Variable' ? value.name.value : undefined;
}

interface Collection {
  readonly field: Field;
  readonly path: Path;
}

/** The fields that take a cursor from a variable. */
function pageableCollections(fields: readonly Field[], parentPath: Path = []): Collection[] {
  return fields.flatMap((field) => {
    const path = [...parentPath, field.output];
    if (variableIn(field, 'after') || variableIn(field, 'before')) return [{ field, path }];
    // A collection inside `edges` occurs once for each row, so no single cursor could page it.
    return field.name === 'edges' ? [] : pageableCollections(field.children, path);
  });
}

/** The one collection to page through. If fragments select it several times, their selections are merged. */
function findCollection(operation: Operation): Collection {
  const found = pageableCollections(operation.fields);
  const [first] = found;
  if (!first) {
    throw inputError(
      'An infinite query needs a collection with `after: $cursor` or `before: $cursor`, outside any `edges`.',
    );
  }
  const places = [...new Set(found.map(({ path }) => path.join('.')))];
  if (places.length > 1) {
    throw inputError(
      `Only one collection can be paged, but ${places.join(' and ')} each take a cursor. Split the query.`,
    );
  }
  const children = found.flatMap(({ field }) => field.children);
  return { path: first.path, field: { ...first.field, children } };
}

/** The arguments' values decide, since one document may declare variables for both directions. */
function directionOf(field: Field, argumentValue: (name: string) => unknown): Direction {
  const isGiven = (name: string) => (argumentValue(name) ?? null) !== null;
  if (isGiven('last') || isGiven('before')) return BACKWARD;
  return isGiven('first') || variableIn(field, 'after') ? FORWARD : BACKWARD;
}

/** Finds the collection to page through, or throws an error that says what the document lacks. */
export function connectionOf(operation: Operation, variables: Variables): Connection {
  const { field, path: collectionPath } = findCollection(operation);
  const argumentValue = (name: string) => valueOf(operation, variables, argumentOf(field, name));
  const direction = directionOf(field, argumentValue);
  const { sizeArgument, cursorArgument, hasMoreField, cursorField } = direction;

  const variable = variableIn(field, cursorArgument);
  if (!variable) {
    throw inputError(
      `${field.name} pages with \`${sizeArgument}\`, so it needs \`${cursorArgument}: $cursor\`.`,
    );
  }
  if (Number(argumentValue('offset'))) {
    throw inputError(`Remove \`offset\` from ${field.name}: it would skip rows on every page.`);
  }

  const pathsTo = (...names: string[]) =>
    pathsOf(field.children, names).map((path) => [...collectionPath, ...path]);
  const [hasMorePath] = pathsTo('pageInfo', hasMoreField);
  const [cursorPath] = pathsTo('pageInfo', cursorField);
  const edgesPaths = pathsTo('edges');
  if (!hasMorePath || !cursorPath || edgesPaths.length === 0) {
    throw inputError(
      `To be paged, ${field.name} must select \`edges\` and \`pageInfo { ${hasMoreField} ${cursorField} }\`.`,
    );
  }
  // These describe the end of the list from which paging began, such as `startCursor` when going forward.
  const opposite = direction === FORWARD ? BACKWARD : FORWARD;
  const firstPagePaths = [
    ...pathsTo('pageInfo', opposite.hasMoreField),
    ...pathsTo('pageInfo', opposite.cursorField),
  ];
  const [idPath] = [...pathsTo('edges', 'node', 'nodeId'), ...pathsTo('edges', 'node', 'id')];

  return {
    variable,
    next(data) {
      if (!valueAt(data, hasMorePath)) return undefined;
      return (valueAt(data, cursorPath) as string | null) ?? undefined;
    },
    join(loaded, page) {
      // Whatever is not replaced below, such as `totalCount`, comes from the newest page.
      let joined: unknown = page;
      for (const path of firstPagePaths) joined = withValueAt(joined, path, valueAt(loaded, path));
      for (const path of edgesPaths) {
        const old = edgesAt(loaded, path);
        const added = edgesAt(page, path);
        joined = withValueAt(joined, path, direction === FORWARD ? [...old, ...added] : [...added, ...old]);
      }
      return joined as Data;
    },
    ids(data) {
      if (!idPath) return [];
      // The last two keys, `node` and `id`, are inside each edge.
      const edgesPath = idPath.slice(0, -2);
      const pathInEdge = idPath.slice(-2);
      return edgesAt(data, edgesPath).map((edge) => valueAt(edge, pathInEdge));
    },
  };
}
