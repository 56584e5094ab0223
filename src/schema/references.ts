import { addToList, perSchema } from './lookup';
import type { SchemaFile, SchemaForeignKey } from './types';

/** A foreign key, after the table that holds it. */
export type Reference = readonly [holder: string, key: SchemaForeignKey];

const referencesByTarget = /* @__PURE__ */ perSchema(({ tables, hidden }) => {
  const references = new Map<string, Reference[]>();
  for (const [holder, { foreignKeys = [] }] of Object.entries({ ...hidden, ...tables })) {
    for (const key of foreignKeys) addToList(references, key.table, [holder, key]);
  }
  return references;
});

/** The foreign keys that point at a table. */
export function referencesTo(schema: SchemaFile | undefined, table: string): readonly Reference[] {
  return (schema && referencesByTarget(schema).get(table)) ?? [];
}
