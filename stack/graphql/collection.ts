import type { Row, Sql } from '../database';
import { filterSql } from './filter';
import type { Entity, Field } from './model';
import {
  decodeOpaque,
  fieldOf,
  itemSql,
  nodeSql,
  opaqueSql,
  run,
  type Bind,
  type Fragment,
  type Node,
} from './statement';

/** The arguments of an `xCollection` field. */
export interface CollectionArgs {
  readonly first?: number | null;
  readonly last?: number | null;
  readonly before?: string | null;
  readonly after?: string | null;
  readonly offset?: number | null;
  readonly filter?: Row | null;
  readonly orderBy?: readonly Readonly<Record<string, string | null>>[] | null;
}

interface Sort {
  readonly field: Field;
  readonly ascending: boolean;
  readonly nullsFirst: boolean;
}

function checkWindow(args: CollectionArgs): void {
  const has = (name: keyof CollectionArgs) => args[name] !== undefined && args[name] !== null;
  if (has('first') && has('last')) throw new Error('only one of "first" and "last" may be provided');
  if (has('before') && has('after')) throw new Error('only one of "before" and "after" may be provided');
  if (has('first') && has('before')) throw new Error('"first" may only be used with "after"');
  if (has('last') && has('after')) throw new Error('"last" may only be used with "before"');
  if (has('offset') && (has('last') || has('before'))) {
    throw new Error('"offset" may only be used with "first" and "after"');
  }
  for (const name of ['first', 'last', 'offset'] as const) {
    if ((args[name] ?? 0) < 0) throw new Error(`\`${name}\` must be an unsigned integer`);
  }
}

// The key always ends the order, so that a cursor names exactly one place.
function sortsOf(entity: Entity, orderBy: CollectionArgs['orderBy'], backwards: boolean): Sort[] {
  const asked = (orderBy ?? []).flatMap((item) => Object.entries(item));
  const byKey = entity.key.map(({ field }) => [field, 'AscNullsLast'] as const);
  return [...asked, ...byKey].flatMap(([name, direction]) =>
    direction === null
      ? []
      : {
          field: fieldOf(entity, name),
          ascending: direction.startsWith('Asc') !== backwards,
          nullsFirst: direction.endsWith('First') !== backwards,
        },
  );
}

function pastCursorSql(sorts: readonly Sort[], cursor: string, bind: Bind): string {
  const values = bind(decodeOpaque(cursor, 'cursor').text);
  return sorts.reduceRight((onTie, { field, ascending, nullsFirst }, at) => {
    const [column, value] = [field.sqlName, itemSql(values, at, field)];
    const [earlier, later] = nullsFirst ? [value, column] : [column, value];
    return `(${column} ${ascending ? '>' : '<'} ${value}
      or (${earlier} is null and ${later} is not null)
      or (${column} is not distinct from ${value} and ${onTie}))`;
  }, 'false');
}

/** Reads one page as a connection. `scope` ties a nested collection to its parent. */
export async function readCollection(
  sql: Sql,
  entity: Entity,
  args: CollectionArgs,
  scope: Fragment = () => 'true',
) {
  checkWindow(args);
  // A backward page is read as a forward page of the opposite order.
  const backwards = typeof args.last === 'number' || typeof args.before === 'string';
  const cursor = args.after ?? args.before;
  const size = Math.min(args.first ?? args.last ?? entity.maxRows, entity.maxRows);
  const sorts = sortsOf(entity, args.orderBy, backwards);

  const select = `select ${nodeSql(entity)}, ${opaqueSql(sorts.map(({ field }) => field.sqlName))} as __cursor`;
  const from: Fragment = (bind) =>
    `from ${entity.sqlName} as source where ${scope(bind)} and ${filterSql(entity, args.filter, bind)}`;
  // Qualified, because a bare name would sort by the select list's JSON.
  const order = sorts
    .map(
      (sort) =>
        `source.${sort.field.sqlName} ${sort.ascending ? 'asc' : 'desc'} nulls ${sort.nullsFirst ? 'first' : 'last'}`,
    )
    .join();

  const rows = await run<Node & { __cursor: string }>(
    sql,
    (bind) => `${select} ${from(bind)} and ${cursor ? pastCursorSql(sorts, cursor, bind) : 'true'}
      order by ${order} limit ${size + 1} offset ${args.offset ?? 0}`,
  );
  const edges = rows.slice(0, size).map((node) => ({ node, cursor: node.__cursor }));
  if (backwards) edges.reverse();

  const hasMoreAhead = () => rows.length > size;
  async function hasMoreBehind(): Promise<boolean> {
    if (edges.length === 0 || (!cursor && !args.offset)) return false;
    const [first] = await run(sql, (bind) => `${select} ${from(bind)} order by ${order} limit 1`);
    return first?.nodeId !== rows[0]?.nodeId;
  }

  // GraphQL calls a function only when its field is selected.
  return {
    edges,
    totalCount: async () =>
      (await run<{ count: number }>(sql, (bind) => `select count(*)::int ${from(bind)}`))[0]?.count,
    pageInfo: {
      startCursor: edges.at(0)?.cursor,
      endCursor: edges.at(-1)?.cursor,
      hasNextPage: backwards ? hasMoreBehind : hasMoreAhead,
      hasPreviousPage: backwards ? hasMoreAhead : hasMoreBehind,
    },
  };
}

/** Reads the one row that meets a condition. */
export async function readNode(sql: Sql, entity: Entity, where: Fragment): Promise<Node | undefined> {
  return (
    await run(sql, (bind) => `select ${nodeSql(entity)} from ${entity.sqlName} where ${where(bind)} limit 1`)
  )[0];
}
