// Which tables a query reads. `@skip` and `@include` are not evaluated: it may name too many tables, never too few.

import { ANY_TABLE, referencesTo, tableIn } from '../schema/lookup';
import type { SchemaFunction } from '../schema/types';
import { functionsNamed, tablesNamed, type Catalog } from './catalog';
import { isFunctionNamed, isNamed, isRelationNamed, tableOfNode } from './names';
import { argumentOf, valueOf, type Field, type Operation, type Variables } from './operation';

/** What a query reads. */
export interface Reads {
  /** As `schema.table`, or `*` for any. */
  readonly tables: readonly string[];
  /** For each field that was told by its name, the tables that it may mean. */
  readonly candidates: readonly (readonly string[])[];
}

const CONNECTION_FIELD = /^(edges|pageInfo|totalCount|aggregate|__typename)$/;

const isMeta = ({ name }: Field) => name.startsWith('__');
const below = (fields: readonly Field[], name: string) =>
  fields.flatMap((field) => (field.name === name ? field.children : []));
const nodeFields = ({ children }: Field) => below(below(children, 'edges'), 'node');

/** Finds the tables of a query. */
export function readsOf(operation: Operation, variables: Variables, catalog: Catalog): Reads {
  const { file } = catalog;
  const tables = new Set<string>();
  const candidates: (readonly string[])[] = [];
  const add = (ids: readonly string[] = []) => ids.forEach((id) => tables.add(id));

  /** Reads `fields` from rows of one of `ids`. With none, the table can't be told. */
  function rows(ids: readonly string[], fields: readonly Field[]): void {
    add(ids.length ? ids : [ANY_TABLE]);
    for (const id of ids) add(tableIn(file, id)?.reads);
    if (ids.length && (!file || ids.length > 1)) candidates.push(ids);
    for (const field of fields) if (!isMeta(field) && field.name !== 'nodeId') member(ids, field);
  }

  function call(field: Field, functions: readonly SchemaFunction[]): void {
    // A function that returns a set is a connection, and the file doesn't say which do.
    const isConnection = field.children.every(({ name }) => CONNECTION_FIELD.test(name));
    for (const { reads, returns } of functions) {
      add(reads);
      if (field.children.length)
        rows(returns ? [returns] : [], isConnection ? nodeFields(field) : field.children);
    }
  }

  /** The tables that a to-one relation may lead to. Its name may be a column's, so alone it tells nothing. */
  function targetsOf(parents: readonly string[], { name, children }: Field): string[] {
    const linked = parents.flatMap((parent) => [
      ...(tableIn(file, parent)?.foreignKeys ?? []).flatMap((key) =>
        isRelationNamed(key.columns, key.table, name) ? key.table : [],
      ),
      ...referencesTo(file, parent).flatMap(([holder, key]) =>
        key.unique && isRelationNamed(key.references, holder, name) ? holder : [],
      ),
    ]);
    const type = children.find(({ on }) => on)?.on;
    return linked.length || !type ? [...new Set(linked)] : tablesNamed(catalog, type);
  }

  /** A field of a row: a column, a function of the row, a collection or a to-one relation. */
  function member(parents: readonly string[], field: Field): void {
    const { name, children } = field;
    const infos = parents.flatMap((id) => tableIn(file, id) ?? []);
    const computed = infos.flatMap((info) =>
      Object.entries(info.computed ?? {}).flatMap(([id, found]) => (isFunctionNamed(id, name) ? found : [])),
    );
    const type = /^(.+)Collection$/.exec(name)?.[1];
    if (computed.length) call(field, computed);
    else if (!children.length) {
      // A name that the file lacks was given by a comment, perhaps to a function that reads other tables.
      const isColumn = infos.some((info) =>
        Object.keys(info.columns).some((column) => isNamed(column, name)),
      );
      if (file && !isColumn) tables.add(ANY_TABLE);
    } else if (type) rows(tablesNamed(catalog, type), nodeFields(field));
    else rows(targetsOf(parents, field), children);
  }

  function node(field: Field): void {
    const id = tableOfNode(valueOf(operation, variables, argumentOf(field, 'nodeId')));
    const applies = ({ on }: Field) => {
      const ids = file && id && on ? tablesNamed(catalog, on) : [];
      return !ids.length || ids.includes(id!);
    };
    rows(id ? [id] : [], field.children.filter(applies));
  }

  for (const field of operation.fields) {
    const [, type, suffix] = /^(.+)(Collection|ByPk)$/.exec(field.name) ?? [];
    const ids = type ? tablesNamed(catalog, type) : [];
    const functions = functionsNamed(catalog, field.name);
    call(field, functions);
    if (field.name === 'node') node(field);
    else if (ids.length || !(functions.length || isMeta(field)))
      rows(ids, suffix === 'ByPk' ? field.children : nodeFields(field));
  }
  return { tables: [...tables], candidates };
}
