import type { Sql } from '../database';

/** A column of a published table. */
export interface Column {
  readonly name: string;
  /** The catalogue's name for the type, such as `int4` or `_text`, by which clients convert values. */
  readonly type: string;
  /** The type as declared, such as `character(3)`. */
  readonly declaredType: string;
  /** The type with no length. Realtime casts to this, which cuts `char(n)` and `bit(n)` to one character. */
  readonly bareType: string;
  readonly isKey: boolean;
  /** The roles that may select it. */
  readonly readers: readonly string[];
}

/** What Realtime needs to know of a published table. */
export interface Table {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  readonly sqlName: string;
  readonly rowSecurity: boolean;
  readonly columns: readonly Column[];
}

/** Reads tables from the catalogue. One that has been dropped is left out. */
export function describeTables(sql: Sql, oids: readonly number[]): Promise<Table[]> {
  return sql(
    `select c.oid, nspname as schema, relname as name, format('%I.%I', nspname, relname) as "sqlName",
       relrowsecurity as "rowSecurity",
       to_json(array(
         select json_build_object(
           'name', attname,
           'type', typname,
           'declaredType', format_type(atttypid, atttypmod),
           'bareType', format_type(atttypid, null),
           'isKey', exists(select from pg_constraint where conrelid = c.oid and contype = 'p' and attnum = any(conkey)),
           'readers', array(select rolname from pg_roles r where has_column_privilege(r.oid, c.oid, attnum, 'select')))
         from pg_attribute join pg_type t on t.oid = atttypid
         where attrelid = c.oid and attnum > 0 and not attisdropped
         order by attnum)) as columns
     from pg_class c join pg_namespace n on n.oid = relnamespace
     where c.oid = any($1)`,
    [oids],
  );
}
