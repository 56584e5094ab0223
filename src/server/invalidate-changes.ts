// What a server's recorded changes do to the cache's indexes.

import { changesOfCall, unknownChangesOf } from '../changes/reach';
import { asStored } from '../schema/stored-value';
import { distinct, type ChangeSet, type WireChange } from '../changes/wire';
import { unknownChange, type Change } from '../maintain/change';
import { identifies, type Row } from '../maintain/row';
import { cut } from '../query/params';
import { ANY_TABLE, ownValue, tableIn } from '../schema/lookup';
import type { SchemaFile } from '../schema/types';
import { bumpsOf, bumpsSetOffBy, type Bump } from './table-index';

/** The part of a key that no trigger changes, with its values as Postgres has them. */
function steadyKey({ table, key = {} }: WireChange, schema: SchemaFile | undefined): Row {
  if (!schema) return key;
  const info = tableIn(schema, table);
  if (info?.kind !== 'table') return {};
  const values = info.primaryKey.flatMap((name) => {
    const type = ownValue(info.columns, name);
    const isSteady = type && !type.setOnInsert && !info.derived.includes(name);
    const value = isSteady ? asStored(type, ownValue(key, name)) : undefined;
    return value === undefined ? [] : [[name, value]];
  });
  return Object.fromEntries(values);
}

function bumpsOfChange({ table: id, key }: Change): Bump[] {
  const [schema, table] = cut(id, '.');
  // Every value of a key holds for the changed rows, so any one of them will do as the filter.
  const [path, value] = Object.entries(key).find(([, item]) => identifies(item)) ?? [];
  return bumpsOf({ schema, table, filter: path === undefined ? undefined : { path, value } });
}

/** Every table and function that a schema file names. */
function everythingIn(schema: SchemaFile | undefined): Change[] {
  const calls = Object.keys(schema?.functions ?? {}).map((name) => name.replace('.', '.rpc/'));
  return [...Object.keys(schema?.tables ?? {}), ...calls].map(unknownChange);
}

/** The bumps for some changes and for all that they set off. `isEverything` says that any table may have changed. */
export function bumpsOfChanges(
  { changes, calls = [] }: ChangeSet,
  schema: SchemaFile | undefined,
): { bumps: Bump[]; isEverything: boolean } {
  const direct = [
    ...changes.flatMap((change) => unknownChangesOf({ ...change, key: steadyKey(change, schema) }, schema)),
    ...calls.flatMap((name) => changesOfCall(schema, name)),
  ];
  const named = direct.filter(({ table }) => table !== ANY_TABLE);
  const isEverything = named.length < direct.length;
  const bumps = [
    ...[...named, ...(isEverything ? everythingIn(schema) : [])].flatMap(bumpsOfChange),
    ...bumpsSetOffBy(named, schema),
  ];
  if (isEverything) bumps.push({ table: ANY_TABLE });
  return { bumps: distinct(bumps), isEverything };
}
