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

const KINDS: Record<string, string> = { v: 'view', m: 'materialized view', f: 'foreign table' };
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
  const chosen = ({ schema }: Named) => schemas.includes(schema);
  const functions = [...catalog.routines.values()].filter(
    ({ kind, isTrigger, extension }) => kind === 'f' && !isTrigger && !extension,
  );
  const computed = groupBy(functions, ({ rowOf }) => rowOf);
  const describeFunctions = (routines: readonly Routine[], nameOf: (routine: Routine) => string) =>
    sortedRecord(
      [...groupBy(routines, nameOf)].map(([name, overloads]) => [
        name,
        describeFunction(catalog, reach, overloads),
      ]),
    );

  const tables = [...catalog.relations.values()].filter(chosen).map((relation): [string, SchemaTable] => {
    const own = computed.get(relation.oid);
    const table = describeTable(catalog, reach, relation);
    return [
      qualified(relation),
      own ? { ...table, computed: describeFunctions(own, ({ name }) => name) } : table,
    ];
  });
  const collation = catalog.collations.get(DEFAULT_COLLATION);
  return {
    format: FORMAT,
    ...(collation && { collation: collationName(collation, catalog.encoding) }),
    tables: sortedRecord(tables),
    functions: describeFunctions(functions.filter(chosen), qualified),
  };
}

const compare = (a: string, b: string) => (a < b ? -1 : a > b ? 1 : 0);

// `fromEntries` defines its keys, where an assignment to `__proto__` would set the prototype.
const sortedRecord = <T>(entries: [string, T][]) =>
  Object.fromEntries(entries.sort(([a], [b]) => compare(a, b)));

const within = (some: readonly string[], all: readonly string[]) => some.every((name) => all.includes(name));

function describeFunction(catalog: Catalog, reach: Reach, overloads: readonly Routine[]): SchemaFunction {
  const [first = 0, ...others] = new Set(overloads.map(({ returns }) => returns));
  const returned = others.length === 0 && catalog.relations.get(first);
  return {
    reads: reach.reads(overloads),
    writes: reach.writes(overloads),
    ...(returned && { returns: qualified(returned) }),
  };
}

function describeTable(catalog: Catalog, reach: Reach, relation: Relation): SchemaTable {
  // A write to a parent fires the triggers of the partition or heir that holds the row.
  const family = reach.descendants(relation);
  const setOnInsert = setByTriggers(catalog, family, 'insert');
  const setOnUpdate = setByTriggers(catalog, family, 'update');
  const generated = family.flatMap(({ columns }) => columns.filter((c) => c.generated).map((c) => c.name));

  const columns = relation.columns.map((column) => {
    const type = columnType(catalog, column);
    const computed = !setOnInsert || setOnInsert.includes(column.name);
    const value = computed ? undefined : columnDefault(catalog, column, type);
    return [column.name, value === undefined ? type : { ...type, default: value }] as const;
  });
  const primaryKey = relation.constraints.find(({ kind }) => kind === 'p')?.columns ?? [];
  const foreignKeys = describeForeignKeys(catalog, relation);
  const reads = reach.reads([relation]).filter((name) => name !== qualified(relation));
  return {
    kind: KINDS[relation.kind] ?? 'table',
    columns: Object.fromEntries(columns),
    primaryKey,
    rowSecurity: relation.rowSecurity,
    foreignKeys,
    derived: relation.columns
      .map(({ name }) => name)
      .filter((name) => !setOnUpdate || setOnUpdate.includes(name) || generated.includes(name))
      .sort(),
    ...((relation.definition !== null || reads.length > 0) && { reads }),
    ...(foreignKeys.filter((key) => within(key.columns, primaryKey)).length > 1 && { junction: true }),
  };
}

function describeForeignKeys(catalog: Catalog, { constraints }: Relation): SchemaForeignKey[] {
  const keys = constraints.flatMap(({ kind, name, columns, table, references, ...on }) => {
    const target = kind === 'f' && catalog.relations.get(table);
    if (!target) return [];
    // PostgREST asks for a constraint on exactly these columns. A unique index is not enough.
    const unique = constraints.some(
      (other) => other.kind !== 'f' && within(other.columns, columns) && within(columns, other.columns),
    );
    return {
      name,
      columns,
      table: qualified(target),
      references,
      onDelete: ACTIONS[on.onDelete] ?? 'no action',
      onUpdate: ACTIONS[on.onUpdate] ?? 'no action',
      ...(unique && { unique }),
    };
  });
  return keys.sort((a, b) => compare(a.name, b.name));
}
