import pg from 'pg';
import type { CatalogColumn, CatalogTable } from './catalog';
import { directiveOf, fieldNameOf, isValidName, lowerFirst, toOneNameOf, typeNameOf } from './names';

/** A column under its GraphQL name. */
export interface Field extends CatalogColumn {
  readonly field: string;
  readonly sqlName: string;
  /** The scalar or enum of the column, or of its items. */
  readonly scalar: string;
}

/** One direction of a foreign key. */
export interface Relation {
  readonly field: string;
  readonly target: Entity;
  readonly cardinality: 'many' | 'one' | 'maybe';
  readonly join: readonly { readonly own: Field; readonly other: Field }[];
}

/** A table as GraphQL sees it. */
export interface Entity {
  readonly table: CatalogTable;
  readonly type: string;
  readonly sqlName: string;
  readonly inflect: boolean;
  readonly maxRows: number;
  readonly hasTotalCount: boolean;
  readonly fields: readonly Field[];
  readonly key: readonly Field[];
  readonly relations: Relation[];
}

const DEFAULT_MAX_ROWS = 30;

/** Each scalar, with the Postgres types that it stands for. Any other type is `Opaque`. */
export const SCALARS: Readonly<Record<string, readonly string[]>> = {
  Int: ['int2', 'int4'],
  Float: ['float4', 'float8'],
  String: ['text', 'varchar', 'bpchar', 'char', 'citext'],
  Boolean: ['bool'],
  BigInt: ['int8'],
  BigFloat: ['numeric'],
  Date: ['date'],
  Time: ['time'],
  Datetime: ['timestamp', 'timestamptz'],
  UUID: ['uuid'],
  JSON: ['json', 'jsonb'],
  Opaque: [],
};

function scalarOf({ typeName, labels }: CatalogColumn, inflect: boolean): string {
  if (labels.length > 0 && labels.every(isValidName)) return typeNameOf(typeName, inflect);
  return Object.entries(SCALARS).find(([, types]) => types.includes(typeName))?.[0] ?? 'Opaque';
}

function readable(fields: readonly Field[], names: readonly string[]): Field[] | undefined {
  const found = names.flatMap((name) => fields.filter((field) => field.name === name && field.canSelect));
  return found.length > 0 && found.length === names.length ? found : undefined;
}

function entityOf(table: CatalogTable): Entity | undefined {
  const schema = directiveOf(table.schemaComment);
  const own = directiveOf(table.comment);
  const inflect = schema.inflect_names ?? false;
  const type = own.name ?? typeNameOf(table.name, inflect);
  const fields = table.columns
    .map((column) => ({
      ...column,
      field: directiveOf(column.comment).name ?? fieldNameOf(column.name, inflect),
      sqlName: pg.escapeIdentifier(column.name),
      scalar: scalarOf(column, inflect),
    }))
    .filter(({ field }) => isValidName(field));
  const key = readable(fields, table.primaryKey ?? own.primary_key_columns ?? []);
  if (!key || !isValidName(type)) return undefined;
  return {
    table,
    type,
    sqlName: [table.schema, table.name].map(pg.escapeIdentifier).join('.'),
    inflect,
    maxRows: own.max_rows ?? schema.max_rows ?? DEFAULT_MAX_ROWS,
    hasTotalCount: own.totalCount?.enabled ?? false,
    fields,
    key,
    relations: [],
  };
}

const zip = (owns: readonly Field[], others: readonly Field[]) =>
  owns.flatMap((own, at) => others.slice(at, at + 1).map((other) => ({ own, other })));

/** Names tables, columns and relations as pg_graphql does. A table with no readable key is left out. */
export function modelOf(catalog: readonly CatalogTable[]): Entity[] {
  const entities = catalog.flatMap((table) => entityOf(table) ?? []);
  for (const child of entities) {
    for (const { target, columns, targetColumns, isUnique, comment } of child.table.foreignKeys) {
      const parent = entities.find(({ table }) => table.oid === target);
      const from = readable(child.fields, columns);
      const to = parent && readable(parent.fields, targetColumns);
      if (!parent || !from || !to) continue;

      const { foreign_name, local_name } = directiveOf(comment);
      child.relations.push({
        field: foreign_name ?? toOneNameOf(columns, parent.type, parent.inflect),
        target: parent,
        cardinality: from.every(({ notNull }) => notNull) && !parent.table.rowSecurity ? 'one' : 'maybe',
        join: zip(from, to),
      });
      parent.relations.push({
        field:
          local_name ??
          (isUnique
            ? toOneNameOf(targetColumns, child.type, child.inflect)
            : `${lowerFirst(child.type)}Collection`),
        target: child,
        cardinality: isUnique ? 'maybe' : 'many',
        join: zip(to, from),
      });
    }
  }
  return entities;
}
