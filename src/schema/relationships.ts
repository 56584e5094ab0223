// The relationships that PostgREST can embed through. Each foreign key is one. A view that shows a foreign key's
// columns, or the columns that it refers to, stands in for its table, and so gives more.

import { addToList, perSchema } from './lookup';
import type { ColumnNames, SchemaFile } from './types';

/** One end of a relationship. */
interface End {
  readonly table: string;
  readonly columns: readonly string[];
  readonly isView: boolean;
}

export interface Relationship {
  /** The foreign key's name. */
  readonly name: string;
  /** The end that holds the foreign key. */
  readonly holder: End;
  readonly target: End;
  /** The foreign key lies within its table's primary key, as both of a junction's must. */
  readonly isInPrimaryKey: boolean;
}

/** Each way in which a view shows some columns of a table. It may show one column under two names. */
function namesInView(origin: ColumnNames, columns: readonly string[]): string[][] {
  let ways: string[][] = [[]];
  for (const column of columns) {
    const names = Object.keys(origin).filter((name) => origin[name] === column);
    ways = ways.flatMap((way) => names.map((name) => [...way, name]));
  }
  return ways;
}

function relationshipsIn({ tables }: SchemaFile): Relationship[] {
  const viewsByTable = new Map<string, [view: string, origin: ColumnNames][]>();
  for (const [view, { origins = {} }] of Object.entries(tables)) {
    for (const [table, origin] of Object.entries(origins)) addToList(viewsByTable, table, [view, origin]);
  }
  function endsFor(table: string, columns: readonly string[]): End[] {
    const inViews = (viewsByTable.get(table) ?? []).flatMap(([view, origin]) =>
      namesInView(origin, columns).map((names) => ({ table: view, columns: names, isView: true })),
    );
    return [{ table, columns, isView: false }, ...inViews];
  }

  return Object.entries(tables).flatMap(([table, { foreignKeys, primaryKey }]) =>
    foreignKeys.flatMap((key) => {
      const isInPrimaryKey = key.columns.every((column) => primaryKey.includes(column));
      const targets = endsFor(key.table, key.references);
      return endsFor(table, key.columns).flatMap((holder) =>
        targets.map((target) => ({ name: key.name, holder, target, isInPrimaryKey })),
      );
    }),
  );
}

const indexOf = /* @__PURE__ */ perSchema((schema) => {
  const byHolder = new Map<string, Relationship[]>();
  const byTarget = new Map<string, Relationship[]>();
  for (const relationship of relationshipsIn(schema)) {
    addToList(byHolder, relationship.holder.table, relationship);
    addToList(byTarget, relationship.target.table, relationship);
  }
  return { byHolder, byTarget };
});

/** The relationships whose foreign key is in a table or view. */
export const relationshipsFrom = (schema: SchemaFile, table: string): readonly Relationship[] =>
  indexOf(schema).byHolder.get(table) ?? [];

/** The relationships whose foreign key points at a table or view. */
export const relationshipsTo = (schema: SchemaFile, table: string): readonly Relationship[] =>
  indexOf(schema).byTarget.get(table) ?? [];
