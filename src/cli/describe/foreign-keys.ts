import type { SchemaForeignKey } from '../../schema/types';
import { qualified, type Catalog, type Relation } from '../catalog';
import { compareText, isSubset } from '../collections';

/** By `pg_constraint.confdeltype` or `confupdtype`. Any other is `no action`. */
const ACTIONS: Record<string, string> = { r: 'restrict', c: 'cascade', n: 'set null', d: 'set default' };

export function describeForeignKeys(catalog: Catalog, { constraints }: Relation): SchemaForeignKey[] {
  const uniqueConstraints = constraints.filter(({ kind }) => kind !== 'f');
  const keys: SchemaForeignKey[] = [];
  for (const { kind, name, columns, table, references, onDelete, onUpdate } of constraints) {
    const target = catalog.relations.get(table);
    if (kind !== 'f' || !target) continue;
    // For a one-to-one embed, PostgREST needs a constraint on exactly these columns. A unique index is not enough.
    const unique = uniqueConstraints.some(
      (other) => isSubset(other.columns, columns) && isSubset(columns, other.columns),
    );
    keys.push({
      name,
      columns,
      table: qualified(target),
      references,
      onDelete: ACTIONS[onDelete] ?? 'no action',
      onUpdate: ACTIONS[onUpdate] ?? 'no action',
      ...(unique ? { unique } : {}),
    });
  }
  return keys.sort((a, b) => compareText(a.name, b.name));
}
