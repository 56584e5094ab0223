// Which columns of other relations a view shows, as Postgres itself has recorded it.

import type { ColumnNames, SchemaTable } from '../../schema/types';
import { qualified, type Catalog, type Relation } from '../catalog';
import { groupBy, sortedRecord } from '../collections';
import type { Analyser } from '../routines/analyser';
import { has } from '../routines/trigger';
import { nodeOf } from '../sql/parser';

interface Origin {
  /** The view's column. */
  readonly name: string;
  readonly relation: Relation;
  readonly column: string;
}

/** In a stored query: an escaped character, a brace, or the fields of a target that say where it comes from. */
const TREE_TOKEN = /\\.|[{}]|:resno (\d+)|:resorigtbl (\d+) :resorigcol (-?\d+)/gs;

/** The depth of the outermost query's targets. */
const TARGET_DEPTH = 2;

function directOrigins(view: Relation, catalog: Catalog): Origin[] {
  const nameIn = (relation: Relation | undefined, number: string | undefined) =>
    relation?.columns.find((column) => column.number === Number(number))?.name;
  const origins: Origin[] = [];
  let depth = 0;
  let name: string | undefined;
  for (const [token, position, table, number] of view.tree?.matchAll(TREE_TOKEN) ?? []) {
    if (token === '{') depth++;
    if (token === '}') depth--;
    if (depth !== TARGET_DEPTH) continue;
    if (position) name = nameIn(view, position);
    const relation = catalog.relations.get(Number(table));
    const column = nameIn(relation, number);
    if (relation && name !== undefined && column !== undefined) origins.push({ name, relation, column });
  }
  return origins;
}

/** The same, through other views down to tables. */
function tableOrigins(view: Relation, catalog: Catalog, above: readonly Relation[] = []): Origin[] {
  if (above.includes(view)) return [];
  const byRelation = groupBy(directOrigins(view, catalog), ({ relation }) => relation);
  return [...byRelation].flatMap(([relation, origins]) => {
    if (relation.tree === null) return origins;
    const deeper = tableOrigins(relation, catalog, [...above, view]);
    return origins.flatMap(({ name, column }) =>
      deeper.filter((origin) => origin.name === column).map((origin) => ({ ...origin, name })),
    );
  });
}

const columnNames = (origins: readonly Origin[]): ColumnNames =>
  Object.fromEntries(origins.map(({ name, column }) => [name, column]));

export function originsOf(view: Relation, { names }: Analyser): SchemaTable['origins'] {
  const keys = tableOrigins(view, names.catalog).filter(
    ({ relation, column }) =>
      relation.constraints.some(({ kind, columns }) => kind !== 'u' && columns.includes(column)) ||
      names.referencesTo(relation).some(({ key }) => key.references.includes(column)),
  );
  const byTable = [...groupBy(keys, ({ relation }) => qualified(relation))];
  return keys.length > 0
    ? sortedRecord(byTable.map(([table, origins]) => [table, columnNames(origins)]))
    : undefined;
}

/** Where Postgres passes on a write to a view. */
export function baseOf(
  view: Relation,
  analyser: Analyser,
): { relation: Relation; columns: ColumnNames } | undefined {
  const takes = (event: 'insert' | 'update' | 'delete') =>
    analyser.triggersOf(view).some((trigger) => has(trigger, 'instead') && has(trigger, event));
  if (!view.updatable || view.kind !== 'v' || (takes('insert') && takes('update') && takes('delete')))
    return undefined;

  const { fromClause = [] } = nodeOf(analyser.parser.statement(view.definition ?? ''), 'SelectStmt') ?? {};
  const from = fromClause.length === 1 ? nodeOf(fromClause[0], 'RangeVar') : undefined;
  const [relation] = from ? analyser.names.relations(from, { schemas: [] }) : [];
  return relation && { relation, columns: columnNames(directOrigins(view, analyser.names.catalog)) };
}
