// The tables and views of other schemas that a write can pass through, on its way to one that a query depends on.

import { ANY_TABLE } from '../../schema/lookup';
import type { SchemaFile, SchemaForeignKey, SchemaHiddenTable } from '../../schema/types';
import { qualified, type Relation } from '../catalog';
import { closure, groupBy, memoize, sortedRecord } from '../collections';
import type { Names } from '../sql/names';
import { defined, unlessEmpty } from './entries';

const changesRows = (action: string) => action !== 'no action' && action !== 'restrict';

const cascades = ({ onDelete, onUpdate }: SchemaForeignKey) => changesRows(onDelete) || changesRows(onUpdate);

/** The tables whose rows a query on the described schemas may show or depend on. */
function tablesRead({ tables, functions }: SchemaFile): string[] {
  const all = Object.values(tables);
  const routines = [
    ...Object.values(functions),
    ...all.flatMap(({ computed }) => Object.values(computed ?? {})),
  ];
  const reads = [
    ...all.map(({ policy }) => policy),
    ...[...all, ...routines].map(({ dependencies }) => dependencies),
  ];
  const relatives = all.filter(({ dependencies }) => !dependencies).flatMap((table) => table.reads ?? []);
  return [
    ...Object.keys(tables),
    ...relatives,
    ...reads.flatMap((list) => list ?? []).map(({ table }) => table),
  ];
}

/** @param linksOf What a write to a relation sets off. It is asked only of those that a write can reach. */
export function describeHidden(
  file: SchemaFile,
  names: Names,
  linksOf: (relation: Relation) => SchemaHiddenTable,
): SchemaFile['hidden'] {
  const relations = new Map([...names.catalog.relations.values()].map((each) => [qualified(each), each]));
  const links = memoize(linksOf);
  const next = memoize((name: string): string[] => {
    const relation = relations.get(name);
    if (!relation) return [];
    const { triggers = [], writesTo } = links(relation);
    const children = names
      .relatives(relation)
      .flatMap((each) => names.referencesTo(each))
      .filter(({ key }) => /[cnd]/.test(key.onDelete + key.onUpdate));
    return [
      ...triggers.flatMap(({ writes }) => writes.map(({ table }) => table)),
      ...(writesTo ? [writesTo.table] : []),
      ...children.map(({ holder }) => qualified(holder)),
      ...names.relatives(relation).map(qualified),
    ];
  });

  const written = Object.values(file.functions).flatMap(({ effects = [] }) =>
    effects.map(({ table }) => table),
  );
  const reached = closure([...Object.keys(file.tables), ...written], next);
  const arrows = reached.flatMap((from) => next(from).map((to) => ({ from, to })));
  const arrowsTo = groupBy(arrows, ({ to }) => to);
  const useful = new Set(
    closure([ANY_TABLE, ...tablesRead(file)], (name) => arrowsTo.get(name)?.map(({ from }) => from) ?? []),
  );

  const hidden: [string, SchemaHiddenTable][] = [];
  for (const name of reached.filter((each) => useful.has(each))) {
    const relation = relations.get(name);
    if (!relation || names.isDescribed(relation)) continue;
    const { foreignKeys, derived, triggers, writesTo } = links(relation);
    const kept = triggers?.map((trigger) => ({
      ...trigger,
      writes: trigger.writes.filter(({ table }) => useful.has(table)),
    }));
    const table = defined({
      foreignKeys: unlessEmpty(foreignKeys?.filter((key) => cascades(key) && reached.includes(key.table))),
      derived: unlessEmpty(derived),
      triggers: unlessEmpty(kept?.filter(({ writes, early }) => writes.length > 0 || early)),
      writesTo: writesTo && useful.has(writesTo.table) ? writesTo : undefined,
    });
    // Even an empty entry says something: that an update changes no column which it doesn't name.
    hidden.push([name, table]);
  }
  return hidden.length > 0 ? sortedRecord(hidden) : undefined;
}
