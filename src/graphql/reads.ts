// Finds the tables that a query reads. Listing too many only costs a refetch, while listing too few would leave stale
// data. So `@skip` and `@include` are not evaluated, and a field that can't be identified counts as any table.

import { ANY_TABLE, tableIn } from '../schema/lookup';
import { referencesTo } from '../schema/references';
import type { SchemaFunction } from '../schema/types';
import { functionsNamed, tablesNamed, type Catalog } from './catalog';
import { isFunctionNamed, isNamed, isRelationNamed, tableOfNode } from './names';
import { argumentOf, valueOf, type Field, type Operation, type Variables } from './operation';

/** What a query reads. */
export interface Reads {
  /** As `schema.table`, or `*` for any. */
  readonly tables: readonly string[];
  /** For each field whose table had to be guessed from its name, the tables that it may mean. */
  readonly candidates: readonly (readonly string[])[];
}

/** The fields of a connection, which is pg_graphql's wrapper around a list of rows. */
const CONNECTION_FIELD = /^(edges|pageInfo|totalCount|aggregate|__typename)$/;
/** Captures the type in `ticketsCollection`. */
const COLLECTION_FIELD = /^(.+)Collection$/;
/** Captures the type and the suffix in `ticketsCollection` or `ticketsByPk`. */
const ROOT_TABLE_FIELD = /^(.+)(Collection|ByPk)$/;

/** Such as `__typename` or `__schema`. */
const isIntrospection = ({ name }: Field) => name.startsWith('__');

const childrenOf = (fields: readonly Field[], name: string) =>
  fields.filter((field) => field.name === name).flatMap((field) => field.children);

/** What a connection selects from each row: the fields in `edges { node { ... } }`. */
const rowFieldsOf = (connection: Field) => childrenOf(childrenOf(connection.children, 'edges'), 'node');

/** Walks a query's fields. Each `tables` parameter lists the tables that a row may be from, and is empty if unknown. */
class ReadsCollector {
  readonly tables = new Set<string>();
  readonly candidates: (readonly string[])[] = [];

  constructor(
    private readonly operation: Operation,
    private readonly variables: Variables,
    private readonly catalog: Catalog,
  ) {}

  visitRootField(field: Field): void {
    const functions = functionsNamed(this.catalog, field.name);
    this.visitCall(field, functions);
    if (field.name === 'node') {
      this.visitNode(field);
      return;
    }
    const [, type, suffix] = ROOT_TABLE_FIELD.exec(field.name) ?? [];
    const tables = type ? tablesNamed(this.catalog, type) : [];
    const isAccountedFor = functions.length > 0 || isIntrospection(field);
    if (tables.length === 0 && isAccountedFor) return;
    this.visitRows(tables, suffix === 'ByPk' ? field.children : rowFieldsOf(field));
  }

  private add(tables: readonly string[] = []): void {
    for (const table of tables) this.tables.add(table);
  }

  private visitRows(tables: readonly string[], fields: readonly Field[]): void {
    const { file } = this.catalog;
    if (tables.length === 0) {
      this.tables.add(ANY_TABLE);
    } else {
      this.add(tables);
      // A view also reads its base tables.
      for (const table of tables) this.add(tableIn(file, table)?.reads);
      const isGuess = !file || tables.length > 1;
      if (isGuess) this.candidates.push(tables);
    }
    for (const field of fields) {
      if (!isIntrospection(field) && field.name !== 'nodeId') this.visitRowField(tables, field);
    }
  }

  private visitCall(field: Field, functions: readonly SchemaFunction[]): void {
    // A function that returns a set is a connection. The schema file doesn't say which do, but the selection shows it.
    const isConnection = field.children.every(({ name }) => CONNECTION_FIELD.test(name));
    const rowFields = isConnection ? rowFieldsOf(field) : field.children;
    for (const { reads, returns } of functions) {
      this.add(reads);
      if (field.children.length > 0) this.visitRows(returns ? [returns] : [], rowFields);
    }
  }

  /** A field of a row is a function of the row, a column, a collection or a to-one relation. */
  private visitRowField(tables: readonly string[], field: Field): void {
    const { file } = this.catalog;
    const { name, children } = field;
    const infos = tables.flatMap((table) => tableIn(file, table) ?? []);

    const functions = infos
      .flatMap((info) => Object.entries(info.computed ?? {}))
      .filter(([sqlName]) => isFunctionNamed(sqlName, name))
      .map(([, info]) => info);
    if (functions.length > 0) {
      this.visitCall(field, functions);
      return;
    }

    if (children.length === 0) {
      // A field that the schema file lacks was renamed by a `@graphql` comment. It may be a function that reads
      // other tables.
      const isColumn = infos.some((info) =>
        Object.keys(info.columns).some((column) => isNamed(column, name)),
      );
      if (file && !isColumn) this.tables.add(ANY_TABLE);
      return;
    }

    const collectionType = COLLECTION_FIELD.exec(name)?.[1];
    if (collectionType) this.visitRows(tablesNamed(this.catalog, collectionType), rowFieldsOf(field));
    else this.visitRows(this.relationTargets(tables, field), children);
  }

  /**
   * The tables that a to-one relation may lead to. Its name doesn't tell: `owner` may lead to `users`. That takes a
   * foreign key in the schema file, or else a fragment such as `... on Users`.
   */
  private relationTargets(tables: readonly string[], { name, children }: Field): string[] {
    const { file } = this.catalog;
    const targets = new Set<string>();
    for (const table of tables) {
      for (const key of tableIn(file, table)?.foreignKeys ?? []) {
        if (isRelationNamed(key.columns, key.table, name)) targets.add(key.table);
      }
      // The other side of a one-to-one relation.
      for (const [holder, key] of referencesTo(file, table)) {
        if (key.unique && isRelationNamed(key.references, holder, name)) targets.add(holder);
      }
    }
    if (targets.size > 0) return [...targets];
    const fragmentType = children.find((child) => child.on)?.on;
    return fragmentType ? tablesNamed(this.catalog, fragmentType) : [];
  }

  /** `node(nodeId: ...)` reads one row of the table that its id names. */
  private visitNode(field: Field): void {
    const table = tableOfNode(valueOf(this.operation, this.variables, argumentOf(field, 'nodeId')));
    if (!table) {
      this.visitRows([], field.children);
      return;
    }
    const fields = field.children.filter((child) => !this.isForOtherTable(child, table));
    this.visitRows([table], fields);
  }

  /** Whether a field is in a fragment on another table's type. Only the schema file can prove that. */
  private isForOtherTable({ on }: Field, table: string): boolean {
    if (!on || !this.catalog.file) return false;
    const fragmentTables = tablesNamed(this.catalog, on);
    return fragmentTables.length > 0 && !fragmentTables.includes(table);
  }
}

/** Finds the tables of a query. */
export function readsOf(operation: Operation, variables: Variables, catalog: Catalog): Reads {
  const collector = new ReadsCollector(operation, variables, catalog);
  for (const field of operation.fields) collector.visitRootField(field);
  return { tables: [...collector.tables], candidates: collector.candidates };
}
