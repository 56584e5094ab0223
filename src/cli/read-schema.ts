import type { SchemaFile, SchemaForeignKey, SchemaFunction, SchemaTable } from '../schema/types';
import { FORMAT } from '../schema/format';
import { qualified, readCatalog, type Catalog, type Named, type Relation, type Routine } from './catalog';
import { CliError } from './cli-error';
import { columnDefault } from './column-default';
import { collationName, columnType } from './column-type';
import { groupBy } from './group-by';
import { Reach } from './reach';
import { readOnly } from './read-only';
import { setByTriggers } from './triggers';

/** The oid of the collation named `default`, which is the same in every database. */
const DEFAULT_COLLATION = 100;

/** By `pg_class.relkind`. Any other is a table. */
const KINDS: Record<string, string> = { v: 'view', m: 'materialized view', f: 'foreign table' };
/** By `pg_constraint.confdeltype` or `confupdtype`. Any other is `no action`. */
const ACTIONS: Record<string, string> = { r: 'restrict', c: 'cascade', n: 'set null', d: 'set default' };

/** Describes the given schemas. Equal databases give equal results, in the same order. */
export async function readSchema(
  dbUrl: string,
  schemas: readonly string[] = ['public'],
): Promise<SchemaFile> {
  const catalog = await readOnly(dbUrl, readCatalog);
  const missing = schemas.find((schema) => !catalog.schemas.includes(schema));
  if (missing !== undefined) {
    throw new CliError(
      `The database has no schema ${JSON.stringify(missing)}. ` +
        `Give --schema once for each that you need, out of: ${catalog.schemas.join(', ')}.`,
    );
  }

  const reach = new Reach(catalog, schemas);
  const isInSchemas = ({ schema }: Named) => schemas.includes(schema);
  // Procedures, aggregates, triggers and extensions' functions are left out.
  const functions = [...catalog.routines.values()].filter(
    ({ kind, isTrigger, extension }) => kind === 'f' && !isTrigger && !extension,
  );
  // A function that takes a table's row is a computed column or relationship of that table.
  const functionsByRow = groupBy(functions, ({ rowOf }) => rowOf);

  const tables: [string, SchemaTable][] = [];
  for (const relation of [...catalog.relations.values()].filter(isInSchemas)) {
    let table = describeTable(catalog, reach, relation);
    const rowFunctions = functionsByRow.get(relation.oid);
    if (rowFunctions) {
      table = { ...table, computed: describeFunctions(catalog, reach, rowFunctions, ({ name }) => name) };
    }
    tables.push([qualified(relation), table]);
  }
  const collation = catalog.collations.get(DEFAULT_COLLATION);
  return {
    format: FORMAT,
    ...(collation ? { collation: collationName(collation, catalog.encoding) } : {}),
    tables: sortedRecord(tables),
    functions: describeFunctions(catalog, reach, functions.filter(isInSchemas), qualified),
  };
}

/** Not `localeCompare`: the file must be the same on every machine. */
function compareText(a: string, b: string): number {
  if (a < b) return -1;
  return a > b ? 1 : 0;
}

// `fromEntries` makes a property even of `__proto__`, which an assignment would not.
const sortedRecord = <Value>(entries: [string, Value][]) =>
  Object.fromEntries(entries.sort(([a], [b]) => compareText(a, b)));

const isSubset = (some: readonly string[], all: readonly string[]) =>
  some.every((name) => all.includes(name));

function describeFunctions(
  catalog: Catalog,
  reach: Reach,
  routines: readonly Routine[],
  nameOf: (routine: Routine) => string,
): Record<string, SchemaFunction> {
  const byName = [...groupBy(routines, nameOf)];
  return sortedRecord(byName.map(([name, overloads]) => [name, describeFunction(catalog, reach, overloads)]));
}

function describeFunction(catalog: Catalog, reach: Reach, overloads: readonly Routine[]): SchemaFunction {
  const description = { reads: reach.reads(overloads), writes: reach.writes(overloads) };
  // `returns` is given only if all overloads return rows of the same relation.
  const [returnedOid, ...others] = new Set(overloads.map(({ returns }) => returns));
  if (returnedOid === undefined || others.length > 0) return description;
  const returned = catalog.relations.get(returnedOid);
  return returned ? { ...description, returns: qualified(returned) } : description;
}

/** `family` is the relation with its partitions and children. A write to it fires their triggers too. */
function describeColumns(
  catalog: Catalog,
  relation: Relation,
  family: readonly Relation[],
): SchemaTable['columns'] {
  const setOnInsert = setByTriggers(catalog, family, 'insert');
  const entries = relation.columns.map((column) => {
    const type = columnType(catalog, column);
    const mayBeSetByTrigger = setOnInsert === undefined || setOnInsert.includes(column.name);
    const value = mayBeSetByTrigger ? undefined : columnDefault(catalog, column, type);
    return [column.name, value === undefined ? type : { ...type, default: value }] as const;
  });
  return Object.fromEntries(entries);
}

/** The columns that an update may change without naming them. */
function derivedColumns(catalog: Catalog, relation: Relation, family: readonly Relation[]): string[] {
  const names = relation.columns.map(({ name }) => name).sort();
  const setOnUpdate = setByTriggers(catalog, family, 'update');
  if (setOnUpdate === undefined) return names;
  const generated = family
    .flatMap(({ columns }) => columns)
    .filter((column) => column.generated)
    .map((column) => column.name);
  return names.filter((name) => setOnUpdate.includes(name) || generated.includes(name));
}

function describeTable(catalog: Catalog, reach: Reach, relation: Relation): SchemaTable {
  const family = reach.descendants(relation);
  const primaryKey = relation.constraints.find(({ kind }) => kind === 'p')?.columns ?? [];
  const foreignKeys = describeForeignKeys(catalog, relation);
  const reads = reach.reads([relation]).filter((name) => name !== qualified(relation));
  const isView = relation.definition !== null;
  const isJunction = foreignKeys.filter((key) => isSubset(key.columns, primaryKey)).length > 1;
  return {
    kind: KINDS[relation.kind] ?? 'table',
    columns: describeColumns(catalog, relation, family),
    primaryKey,
    rowSecurity: relation.rowSecurity,
    foreignKeys,
    derived: derivedColumns(catalog, relation, family),
    ...(isView || reads.length > 0 ? { reads } : {}),
    ...(isJunction ? { junction: true } : {}),
  };
}

function describeForeignKeys(catalog: Catalog, { constraints }: Relation): SchemaForeignKey[] {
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
