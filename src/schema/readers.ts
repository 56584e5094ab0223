// What reads each table: views, functions, computed columns and select policies.

import { addToList, callId, functionIn, perSchema, tableIn } from './lookup';
import type { SchemaFile, SchemaRead } from './types';

export interface Reader {
  /** The table or view whose rows depend on the read, or the id of a function's results. */
  readonly subject: string;
  readonly kind: 'view' | 'function' | 'computed' | 'policy';
  readonly read: SchemaRead;
}

const indexOf = /* @__PURE__ */ perSchema(({ tables, functions }) => {
  const readers = new Map<string, Reader[]>();
  const views = new Map<string, string[]>();
  function add(subject: string, kind: Reader['kind'], reads: readonly SchemaRead[] = []): void {
    for (const read of reads) addToList(readers, read.table, { subject, kind, read });
  }

  for (const [table, { policy, dependencies, source, computed = {} }] of Object.entries(tables)) {
    add(table, 'policy', policy);
    add(table, 'view', dependencies);
    if (source) addToList(views, source.table, table);
    for (const [name, column] of Object.entries(computed)) {
      // What it reads of its own row is part of each change to that row: see `untouchedBy`.
      const ofOtherRows = column.dependencies?.filter((read) => !read.own);
      add(
        table,
        'computed',
        ofOtherRows?.map((read) => ({ ...read, feeds: [name] })),
      );
    }
  }
  for (const [name, { dependencies }] of Object.entries(functions))
    add(callId(name), 'function', dependencies);
  return { readers, views };
});

/** What reads a table. For `*`, what could not be analysed, and so may read any. */
export const readersOf = (schema: SchemaFile, table: string): readonly Reader[] =>
  indexOf(schema).readers.get(table) ?? [];

/** The views that have at most one row for each row of a table. */
export const viewsOver = (schema: SchemaFile, table: string): readonly string[] =>
  indexOf(schema).views.get(table) ?? [];

export const tablesOf = (reads: readonly SchemaRead[] = []): string[] => reads.map(({ table }) => table);

/** The tables that a view's rows or a function's results come from. */
export function tablesBehind(schema: SchemaFile | undefined, table: string): string[] {
  const info = tableIn(schema, table);
  const tables = tablesOf(info?.dependencies ?? functionIn(schema, table)?.dependencies);
  return info?.source ? [info.source.table, ...tables] : tables;
}
