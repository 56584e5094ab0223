import type { Sql } from '../database';

/** A column, with what the current role may do to it. */
export interface CatalogColumn {
  readonly name: string;
  readonly comment: string | null;
  readonly sqlType: string;
  /** The catalogue's name for the type, or for an array's element. */
  readonly typeName: string;
  readonly isArray: boolean;
  /** Empty unless the type is an enum. */
  readonly labels: readonly string[];
  readonly notNull: boolean;
  readonly isGenerated: boolean;
  readonly canSelect: boolean;
  readonly canInsert: boolean;
  readonly canUpdate: boolean;
}

/** A foreign key, seen from the table that holds it. */
export interface CatalogForeignKey {
  readonly comment: string | null;
  readonly target: number;
  readonly columns: readonly string[];
  readonly targetColumns: readonly string[];
  readonly isUnique: boolean;
}

/** A table or a view. */
export interface CatalogTable {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  readonly comment: string | null;
  readonly schemaComment: string | null;
  readonly rowSecurity: boolean;
  readonly canDelete: boolean;
  readonly primaryKey: readonly string[] | null;
  readonly columns: readonly CatalogColumn[];
  readonly foreignKeys: readonly CatalogForeignKey[];
}

const namesOf = (table: string, numbers: string) => `array(
  select attname::text from unnest(${numbers}) with ordinality as key (number, place)
  join pg_attribute on attrelid = ${table} and attnum = number order by place)`;

const COLUMNS = `
  select json_build_object(
    'name', attname,
    'comment', col_description(c.oid, attnum),
    'sqlType', format_type(atttypid, atttypmod),
    'typeName', item.typname,
    'isArray', t.typcategory = 'A',
    'labels', array(select enumlabel from pg_enum where enumtypid = item.oid order by enumsortorder),
    'notNull', attnotnull,
    'isGenerated', attgenerated <> '' or pg_get_serial_sequence(c.oid::regclass::text, attname) is not null,
    'canSelect', has_column_privilege(c.oid, attnum, 'select'),
    'canInsert', has_column_privilege(c.oid, attnum, 'insert'),
    'canUpdate', has_column_privilege(c.oid, attnum, 'update'))
  from pg_attribute
  join pg_type t on t.oid = atttypid
  join pg_type item on item.oid = case t.typcategory when 'A' then t.typelem else t.oid end
  where attrelid = c.oid and attnum > 0 and not attisdropped
  order by attnum`;

const FOREIGN_KEYS = `
  select json_build_object(
    'comment', obj_description(k.oid, 'pg_constraint'),
    'target', confrelid::int8,
    'columns', ${namesOf('conrelid', 'conkey')},
    'targetColumns', ${namesOf('confrelid', 'confkey')},
    'isUnique', exists(
      select from pg_index where indrelid = c.oid and indisunique and indpred is null and indkey::int2[] <@ conkey))
  from pg_constraint k where conrelid = c.oid and contype = 'f'
  order by k.oid`;

/** Reads the tables and views of those schemas that the current role may use. */
export function readCatalog(sql: Sql, schemas: readonly string[]): Promise<CatalogTable[]> {
  return sql(
    `select c.oid, nspname as schema, relname as name, relrowsecurity as "rowSecurity",
       obj_description(c.oid, 'pg_class') as comment,
       obj_description(n.oid, 'pg_namespace') as "schemaComment",
       has_table_privilege(c.oid, 'delete') as "canDelete",
       (select ${namesOf('conrelid', 'conkey')} from pg_constraint where conrelid = c.oid and contype = 'p') as "primaryKey",
       to_json(array(${COLUMNS})) as columns,
       to_json(array(${FOREIGN_KEYS})) as "foreignKeys"
     from pg_class c join pg_namespace n on n.oid = relnamespace
     where nspname = any($1) and relkind in ('r', 'p', 'v', 'm', 'f') and has_schema_privilege(n.oid, 'usage')
     order by c.oid`,
    [schemas],
  );
}
