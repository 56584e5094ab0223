import type { Row, Sql } from '../database';
import { filterSql } from './filter';
import type { Entity } from './model';
import { fieldOf, nodeSql, run, type Fragment } from './statement';

/** The arguments that choose the rows of an update or a delete. */
export interface Target {
  readonly filter?: Row | null;
  readonly atMost: number;
}

async function write(sql: Sql, entity: Entity, verb: string, atMost: number, statement: Fragment) {
  const records = await run(sql, (bind) => `${verb} ${statement(bind)} returning ${nodeSql(entity)}`);
  // Any error rolls back the whole request, which undoes this write.
  if (records.length > atMost) throw new Error(`${verb} impacts too many records`);
  return { affectedCount: records.length, records };
}

/** `insertIntoXCollection`. A field that an object leaves out takes the column's default. */
export function insertRows(sql: Sql, entity: Entity, { objects }: { objects: readonly Row[] }) {
  if (objects.length === 0) throw new Error('At least one record must be provided to objects');
  const named = entity.fields.filter(({ field }) => objects.some((object) => field in object));
  const fields = named.length > 0 ? named : entity.key;
  return write(sql, entity, 'insert', Infinity, (bind) => {
    const rows = objects.map((object) =>
      fields.map(({ field }) => (field in object ? bind(object[field]) : 'default')),
    );
    return `into ${entity.sqlName} (${fields.map(({ sqlName }) => sqlName).join()})
      values ${rows.map((row) => `(${row.join()})`).join()}`;
  });
}

/** `updateXCollection`. */
export function updateRows(sql: Sql, entity: Entity, { set, filter, atMost }: Target & { set: Row }) {
  if (Object.keys(set).length === 0) throw new Error('At least one mapping must be provided to set argument');
  return write(sql, entity, 'update', atMost, (bind) => {
    const changes = Object.entries(set).map(
      ([name, value]) => `${fieldOf(entity, name).sqlName} = ${bind(value)}`,
    );
    return `${entity.sqlName} set ${changes.join()} where ${filterSql(entity, filter, bind)}`;
  });
}

/** `deleteFromXCollection`. */
export function deleteRows(sql: Sql, entity: Entity, { filter, atMost }: Target) {
  return write(
    sql,
    entity,
    'delete',
    atMost,
    (bind) => `from ${entity.sqlName} where ${filterSql(entity, filter, bind)}`,
  );
}
