import { CliError } from './cli-error';
import type { Select } from './read-only';

/** An object's id in its system table. */
export type Oid = number;

/** An object that lives in a schema. */
export interface Named {
  readonly oid: Oid;
  readonly schema: string;
  readonly name: string;
}

/** The relations and functions that Postgres records an object as using. */
export interface Uses {
  readonly relations: readonly Oid[];
  readonly routines: readonly Oid[];
}

/** A row of `pg_attribute`. */
export interface Column {
  readonly name: string;
  readonly type: Oid;
  readonly modifier: number;
  readonly collation: Oid;
  readonly generated: boolean;
  readonly identity: boolean;
  /** The default, as SQL. */
  readonly default: string | null;
}

/** A primary key (`p`), unique constraint (`u`) or foreign key (`f`). */
export interface Constraint {
  readonly name: string;
  readonly kind: string;
  readonly columns: readonly string[];
  readonly table: Oid;
  readonly references: readonly string[];
  readonly onDelete: string;
  readonly onUpdate: string;
}

/** A row of `pg_trigger`. */
export interface Trigger {
  readonly routine: Oid;
  /** The bits of `tgtype`. */
  readonly type: number;
  /** Zero-terminated strings, in hexadecimal. */
  readonly args: string;
}

/** A table or view. */
export interface Relation extends Named {
  readonly rowSecurity: boolean;
  /** `pg_class.relkind`. */
  readonly kind: string;
  readonly columns: readonly Column[];
  readonly constraints: readonly Constraint[];
  readonly triggers: readonly Trigger[];
  readonly parents: readonly Oid[];
  /** A view's query. */
  readonly definition: string | null;
  /** What a view's query uses. */
  readonly uses: Uses;
  /** The functions that its defaults call. */
  readonly defaultRoutines: readonly Oid[];
  /** A rule rewrites writes to it. */
  readonly rewritten: boolean;
}

/** A function, procedure or aggregate. */
export interface Routine extends Named {
  /** `pg_proc.prokind`: `f` for a plain function. */
  readonly kind: string;
  readonly language: string;
  /** `i`mmutable, `s`table or `v`olatile. */
  readonly volatility: string;
  /** The body, or the symbol of a function in C. */
  readonly source: string;
  readonly searchPath: string | null;
  readonly extension: string | null;
  readonly isTrigger: boolean;
  /** The relation whose rows it returns, or 0. */
  readonly returns: Oid;
  /** The relation whose row is its only required argument, or 0. */
  readonly rowOf: Oid;
  readonly uses: Uses;
}

/** A row of `pg_type`. */
export interface Type extends Named {
  /** A domain's base type, or 0. */
  readonly base: Oid;
  /** An array's element type, or 0. */
  readonly element: Oid;
  readonly labels: readonly string[] | null;
  /** A domain's default, as SQL. */
  readonly default: string | null;
  readonly modifier: number;
  /** A cast of the user's decides how it is shown as JSON, or read from a filter. */
  readonly recast: boolean;
  /** It has the name of a built-in type, and is not that type. */
  readonly shadows: boolean;
}

/** A row of `pg_collation`. The default collation has the database's settings. */
export interface Collation {
  readonly oid: Oid;
  readonly provider: string;
  readonly locale: string | null;
  readonly deterministic: boolean;
  readonly hasRules: boolean;
}

/** All that is read from the database. It spans every schema, since a function may reach into any. */
export interface Catalog {
  readonly schemas: readonly string[];
  readonly encoding: string;
  readonly relations: ReadonlyMap<Oid, Relation>;
  readonly routines: ReadonlyMap<Oid, Routine>;
  readonly types: ReadonlyMap<Oid, Type>;
  readonly collations: ReadonlyMap<Oid, Collation>;
  readonly operators: readonly { readonly name: string; readonly routine: Oid }[];
}

/** The name by which the schema file knows an object. */
export const qualified = ({ schema, name }: Named) => `${schema}.${name}`;

const USER_SCHEMA = `n.nspname !~ '^pg_' and n.nspname <> 'information_schema'`;

// The queries below cast each oid to int8, because JSON would show it as a string.

/** A query's rows as one JSON array. */
const jsonArray = (query: string) => `(select coalesce(json_agg(item), '[]') from (${query}) item)`;

/** The objects in the system table `on` that an object of the system table `catalog` depends on. */
const dependencies = (catalog: string, oid: string, on: string) => `
  select d.refobjid::int8 from pg_depend d
  where d.classid = '${catalog}'::regclass and d.objid = ${oid} and d.refclassid = '${on}'::regclass`;

/** An object's `Uses`. An operator counts as the function behind it. */
const uses = (catalog: string, oid: string) => `json_build_object(
  'relations', array(${dependencies(catalog, oid, 'pg_class')}),
  'routines', array(${dependencies(catalog, oid, 'pg_proc')}
    union select oprcode::oid::int8 from pg_operator where oid in (${dependencies(catalog, oid, 'pg_operator')})))`;

/** The names for an array of column numbers, in the array's order. */
const columnNames = (table: string, numbers: string) => `array(
  select a.attname from unnest(${numbers}) with ordinality key(number, place)
  join pg_attribute a on a.attrelid = ${table} and a.attnum = key.number order by key.place)`;

const COLUMNS = `
  select a.attname as name, a.atttypid::int8 as type, a.atttypmod as modifier,
    a.attcollation::int8 as collation, a.attgenerated <> '' as generated, a.attidentity <> '' as identity,
    pg_get_expr(d.adbin, d.adrelid) as default
  from pg_attribute a left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped order by a.attnum`;

// A foreign key to a partitioned table has a hidden copy for each partition.
const CONSTRAINTS = `
  select k.conname as name, k.contype as kind, ${columnNames('k.conrelid', 'k.conkey')} as columns,
    k.confrelid::int8 as table, ${columnNames('k.confrelid', 'k.confkey')} as references,
    k.confdeltype as "onDelete", k.confupdtype as "onUpdate"
  from pg_constraint k where k.conrelid = c.oid and k.contype in ('p', 'u', 'f')
    and not exists (select from pg_constraint whole where whole.oid = k.conparentid and whole.conrelid = c.oid)`;

const TRIGGERS = `
  select tgfoid::int8 as routine, tgtype as type, encode(tgargs, 'hex') as args
  from pg_trigger where tgrelid = c.oid and not tgisinternal`;

// Supabase Realtime makes a new partition every day, which must not put the file out of date.
const RELATIONS = `
  select c.oid::int8, n.nspname as schema, c.relname as name, c.relkind as kind, c.relrowsecurity as "rowSecurity",
    ${jsonArray(COLUMNS)} as columns, ${jsonArray(CONSTRAINTS)} as constraints, ${jsonArray(TRIGGERS)} as triggers,
    array(select inhparent::int8 from pg_inherits where inhrelid = c.oid) as parents,
    case when r.oid is not null then pg_get_viewdef(c.oid) end as definition,
    ${uses('pg_rewrite', 'r.oid')} as uses,
    array(select used.* from pg_attrdef a, lateral (${dependencies('pg_attrdef', 'a.oid', 'pg_proc')}) used
      where a.adrelid = c.oid) as "defaultRoutines",
    exists (select from pg_rewrite where ev_class = c.oid and ev_type <> '1') as rewritten
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  left join pg_rewrite r on r.ev_class = c.oid and r.ev_type = '1'
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and ${USER_SCHEMA}
    and not (c.relispartition and n.nspname = 'realtime')`;

const ROUTINES = `
  select p.oid::int8, n.nspname as schema, p.proname as name, p.prokind as kind, l.lanname as language,
    p.provolatile as volatility, coalesce(pg_get_function_sqlbody(p.oid), p.prosrc) as source,
    (select setting from unnest(p.proconfig) setting where setting like 'search_path=%') as "searchPath",
    (select extname from pg_extension
      where oid in (${dependencies('pg_proc', 'p.oid', 'pg_extension')} and d.deptype = 'e')) as extension,
    p.prorettype in ('trigger'::regtype, 'event_trigger'::regtype) as "isTrigger",
    (select typrelid::int8 from pg_type where oid = p.prorettype) as returns,
    coalesce((select typrelid::int8 from pg_type
      where oid = p.proargtypes[0] and p.pronargs - p.pronargdefaults <= 1), 0) as "rowOf",
    ${uses('pg_proc', 'p.oid')} as uses
  from pg_proc p join pg_namespace n on n.oid = p.pronamespace join pg_language l on l.oid = p.prolang
  where ${USER_SCHEMA} or p.oid in (select tgfoid from pg_trigger where not tgisinternal)`;

const TYPES = `
  select t.oid::int8, n.nspname as schema, t.typname as name, t.typbasetype::int8 as base,
    coalesce(element.oid::int8, 0) as element, t.typtypmod as modifier,
    case when t.typtype = 'e'
      then array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder) end as labels,
    pg_get_expr(t.typdefaultbin, 0) as default,
    t.typtype in ('d', 'e') and exists (select from pg_cast where castmethod = 'f' and (
      castsource = t.oid and casttarget = 'json'::regtype or
      casttarget = t.oid and t.typtype = 'd' and castsource in ('json'::regtype, 'text'::regtype))) as recast,
    n.nspname <> 'pg_catalog' and exists (select from pg_type
      where typname = t.typname and typnamespace = 'pg_catalog'::regnamespace) as shadows
  from pg_type t join pg_namespace n on n.oid = t.typnamespace
  left join pg_type element on element.oid = t.typelem and element.typarray = t.oid`;

// The locale columns differ between Postgres versions, so they are looked up in the row's JSON.
const COLLATIONS = `
  select c.oid::int8, c.collprovider::text as provider, c.collisdeterministic as deterministic,
    coalesce(j ->> 'colllocale', j ->> 'colliculocale', j ->> 'collcollate') as locale,
    j ->> 'collicurules' is not null as "hasRules"
  from pg_collation c, to_jsonb(c) j
  where c.collprovider <> 'd' and c.oid in (select attcollation from pg_attribute)
  union all
  select c.oid::int8, coalesce(j ->> 'datlocprovider', 'c'), true,
    coalesce(j ->> 'datlocale', j ->> 'daticulocale', j ->> 'datcollate'), j ->> 'daticurules' is not null
  from pg_collation c, pg_database d, to_jsonb(d) j
  where c.collprovider = 'd' and d.datname = current_database()`;

const OPERATORS = `
  select o.oprname as name, o.oprcode::oid::int8 as routine
  from pg_operator o join pg_namespace n on n.oid = o.oprnamespace where ${USER_SCHEMA}`;

const SERVER = `
  select current_setting('server_version_num')::int as version, current_setting('server_encoding') as encoding,
    array(select n.nspname from pg_namespace n where ${USER_SCHEMA} order by 1) as schemas`;

/** Reads the system tables, which any role may do. No row of the user's is touched. */
export async function readCatalog(select: Select): Promise<Catalog> {
  const rows = async <Row>(query: string) =>
    (await select<{ items: Row[] }>(`select ${jsonArray(query)} as items`)).flatMap(({ items }) => items);
  const byOid = async <Row extends { oid: Oid }>(query: string) =>
    new Map((await rows<Row>(query)).map((row) => [row.oid, row]));

  const [server] = await rows<{ version: number; encoding: string; schemas: string[] }>(SERVER);
  if (!server || server.version < 140000) {
    throw new CliError('This Postgres is older than 14. Upgrade it, or do without the schema file.');
  }
  return {
    schemas: server.schemas,
    encoding: server.encoding,
    relations: await byOid<Relation>(RELATIONS),
    routines: await byOid<Routine>(ROUTINES),
    types: await byOid<Type>(TYPES),
    collations: await byOid<Collation>(COLLATIONS),
    operators: await rows(OPERATORS),
  };
}
