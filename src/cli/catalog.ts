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

/** A row of `pg_attribute`. */
export interface Column {
  readonly name: string;
  readonly number: number;
  readonly notNull: boolean;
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
  /** It holds for every row after every statement: it is validated, and can't be deferred. */
  readonly firm: boolean;
}

/** A row of `pg_trigger`. */
export interface Trigger {
  readonly name: string;
  readonly routine: Oid;
  /** The bits of `tgtype`. */
  readonly type: number;
  /** Zero-terminated strings, in hexadecimal. */
  readonly args: string;
  /** `O` or `A` if it fires, `R` if only on a replica, and `D` if it is disabled. */
  readonly enabled: string;
  readonly updateOf: readonly string[];
  /** Its `create trigger` statement, if it has a `when` clause. */
  readonly definition: string | null;
  readonly oldTable: string | null;
  readonly newTable: string | null;
}

/** A rule on inserts, updates or deletes. */
export interface Rule {
  readonly name: string;
  readonly event: 'insert' | 'update' | 'delete';
  /** Its `create rule` statement. */
  readonly definition: string;
}

/** A row of `pg_policy`, with its expressions as SQL. */
export interface Policy {
  readonly name: string;
  /** `r` for select, `a` for insert, `w` for update, `d` for delete and `*` for all. */
  readonly command: string;
  readonly using: string | null;
  readonly check: string | null;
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
  /** A view's query as Postgres stores it. */
  readonly tree: string | null;
  /** The view reads with its user's rights, and not with its owner's. */
  readonly invoker: boolean;
  /** The view takes some kind of write, by itself or through a rule or a trigger. */
  readonly updatable: boolean;
  readonly owner: Oid;
  /** Row security binds its owner too. */
  readonly forced: boolean;
  readonly isPartition: boolean;
  /** The numbers of the columns that it is partitioned by, with 0 for an expression. */
  readonly partitionKey: readonly number[];
  /** The columns of each unique index that covers every row. */
  readonly uniqueKeys: readonly (readonly string[])[];
  readonly rules: readonly Rule[];
  readonly policies: readonly Policy[];
  /** The check constraints that call a function of the user's, with their expressions as SQL. */
  readonly checks: readonly { readonly name: string; readonly expression: string }[];
}

/** A function's parameter. */
export interface Parameter {
  /** Empty if it has none. */
  readonly name: string;
  readonly type: Oid;
  /** `i`n, `o`ut, `b`oth, `v`ariadic, or a column of `returns t`able. */
  readonly mode: string;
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
  /** The body is in the standard's form, `begin atomic` or `return`, and so was printed by Postgres. */
  readonly atomic: boolean;
  /** Its `set` clauses, such as `search_path=public`. */
  readonly settings: readonly string[];
  readonly parameters: readonly Parameter[];
  /** How many of the last inputs have a default, and those defaults as a list in SQL. */
  readonly optional: number;
  readonly defaults: string | null;
  readonly returnType: Oid;
  readonly returnsSet: boolean;
  readonly strict: boolean;
  /** The role that it runs as, if it is `security definer`. */
  readonly definer: Oid | null;
  readonly extension: string | null;
  readonly isTrigger: boolean;
  /** The relation whose rows it returns, or 0. */
  readonly returns: Oid;
  /** The relation whose row is its only required argument, or 0. */
  readonly rowOf: Oid;
  /** The functions that an aggregate is made of. */
  readonly parts: readonly Oid[];
}

/** A row of `pg_type`. */
export interface Type extends Named {
  /** A domain's base type, or 0. */
  readonly base: Oid;
  /** An array's element type, or 0. */
  readonly element: Oid;
  readonly labels: readonly string[] | null;
  /** The table, view or composite type that gives its fields, or 0. */
  readonly relation: Oid;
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

/** A role that owns a view or a function. */
export interface Owner {
  readonly oid: Oid;
  readonly name: string;
  /** No row security binds it. */
  readonly bypasses: boolean;
  /** The roles whose rights it has, itself included. */
  readonly actsAs: readonly Oid[];
}

/** A cast that runs a function of the user's. */
export interface Cast {
  readonly source: Oid;
  readonly target: Oid;
  readonly routine: Oid;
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
  readonly casts: readonly Cast[];
  readonly owners: ReadonlyMap<Oid, Owner>;
  /** The fields of the types that `create type … as (…)` made. */
  readonly composites: ReadonlyMap<Oid, { readonly columns: readonly Column[] }>;
  /** Postgres's own aggregates, and its functions that return sets. */
  readonly builtIns: readonly { readonly name: string; readonly aggregate: boolean }[];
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

/** The names for an array of column numbers, in the array's order. */
const columnNames = (table: string, numbers: string) => `array(
  select a.attname from unnest(${numbers}) with ordinality key(number, place)
  join pg_attribute a on a.attrelid = ${table} and a.attnum = key.number order by key.place)`;

const COLUMNS = `
  select a.attname as name, a.attnum as number, a.attnotnull as "notNull",
    a.atttypid::int8 as type, a.atttypmod as modifier,
    a.attcollation::int8 as collation, a.attgenerated <> '' as generated, a.attidentity <> '' as identity,
    pg_get_expr(d.adbin, d.adrelid) as default
  from pg_attribute a left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped order by a.attnum`;

// A foreign key to a partitioned table has a hidden copy for each partition.
const CONSTRAINTS = `
  select k.conname as name, k.contype as kind, ${columnNames('k.conrelid', 'k.conkey')} as columns,
    k.confrelid::int8 as table, ${columnNames('k.confrelid', 'k.confkey')} as references,
    k.confdeltype as "onDelete", k.confupdtype as "onUpdate", k.convalidated and not k.condeferrable as firm
  from pg_constraint k where k.conrelid = c.oid and k.contype in ('p', 'u', 'f')
    and not exists (select from pg_constraint whole where whole.oid = k.conparentid and whole.conrelid = c.oid)`;

const TRIGGERS = `
  select t.tgname as name, t.tgfoid::int8 as routine, t.tgtype as type, encode(t.tgargs, 'hex') as args,
    t.tgenabled as enabled, ${columnNames('t.tgrelid', 't.tgattr::int2[]')} as "updateOf",
    case when t.tgqual is not null then pg_get_triggerdef(t.oid) end as definition,
    t.tgoldtable as "oldTable", t.tgnewtable as "newTable"
  from pg_trigger t where t.tgrelid = c.oid and (not t.tgisinternal or t.tgparentid <> 0 and t.tgconstrrelid = 0)
  order by t.tgname`;

const RULES = `
  select rulename as name, pg_get_ruledef(oid) as definition,
    case ev_type when '2' then 'update' when '3' then 'insert' else 'delete' end as event
  from pg_rewrite where ev_class = c.oid and ev_type <> '1' and ev_enabled <> 'D' order by rulename`;

const POLICIES = `
  select polname as name, polcmd as command, pg_get_expr(polqual, polrelid) as using,
    pg_get_expr(polwithcheck, polrelid) as check
  from pg_policy where polrelid = c.oid order by polname`;

const CHECKS = `
  select k.conname as name, pg_get_expr(k.conbin, k.conrelid) as expression
  from pg_constraint k where k.conrelid = c.oid and k.contype = 'c'
    and exists (${dependencies('pg_constraint', 'k.oid', 'pg_proc')}) order by k.conname`;

const UNIQUE_KEYS = `
  select coalesce(json_agg(${columnNames('c.oid', '(i.indkey::int2[])[0:i.indnkeyatts - 1]')}), '[]')
  from pg_index i
  where i.indrelid = c.oid and i.indisunique and i.indisvalid and i.indpred is null and i.indexprs is null`;

// Supabase Realtime makes a new partition every day, which must not put the file out of date.
const RELATIONS = `
  select c.oid::int8, n.nspname as schema, c.relname as name, c.relkind as kind, c.relrowsecurity as "rowSecurity",
    ${jsonArray(COLUMNS)} as columns, ${jsonArray(CONSTRAINTS)} as constraints, ${jsonArray(TRIGGERS)} as triggers,
    array(select inhparent::int8 from pg_inherits where inhrelid = c.oid) as parents,
    case when r.oid is not null then pg_get_viewdef(c.oid) end as definition,
    r.ev_action::text as tree, c.relowner::int8 as owner, c.relforcerowsecurity as forced,
    coalesce((select option_value::bool from pg_options_to_table(c.reloptions)
      where option_name = 'security_invoker'), false) as invoker,
    case when c.relkind = 'v' then pg_relation_is_updatable(c.oid, true) <> 0 else false end as updatable,
    c.relispartition as "isPartition",
    array(select unnest(partattrs::int2[]) from pg_partitioned_table where partrelid = c.oid) as "partitionKey",
    (${UNIQUE_KEYS}) as "uniqueKeys",
    ${jsonArray(RULES)} as rules, ${jsonArray(POLICIES)} as policies, ${jsonArray(CHECKS)} as checks
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  left join pg_rewrite r on r.ev_class = c.oid and r.ev_type = '1'
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and ${USER_SCHEMA}
    and not (c.relispartition and n.nspname = 'realtime')
  order by n.nspname, c.relname`;

const COMPOSITES = `
  select c.oid::int8, ${jsonArray(COLUMNS)} as columns from pg_class c where c.relkind = 'c'`;

const PARAMETERS = `
  select coalesce(p.proargnames[place], '') as name, type::int8, coalesce(p.proargmodes[place], 'i') as mode
  from unnest(coalesce(p.proallargtypes, p.proargtypes::oid[])) with ordinality parameter(type, place)
  order by place`;

const ROUTINES = `
  select p.oid::int8, n.nspname as schema, p.proname as name, p.prokind as kind, l.lanname as language,
    p.provolatile as volatility, coalesce(pg_get_function_sqlbody(p.oid), p.prosrc) as source,
    p.prosqlbody is not null as atomic, coalesce(p.proconfig, '{}') as settings,
    ${jsonArray(PARAMETERS)} as parameters,
    p.pronargdefaults as optional, pg_get_expr(p.proargdefaults, 0) as defaults,
    p.prorettype::int8 as "returnType", p.proretset as "returnsSet", p.proisstrict as strict,
    case when p.prosecdef then p.proowner::int8 end as definer,
    (select extname from pg_extension
      where oid in (${dependencies('pg_proc', 'p.oid', 'pg_extension')} and d.deptype = 'e')) as extension,
    p.prorettype in ('trigger'::regtype, 'event_trigger'::regtype) as "isTrigger",
    (select typrelid::int8 from pg_type where oid = p.prorettype) as returns,
    coalesce((select typrelid::int8 from pg_type
      where oid = p.proargtypes[0] and p.pronargs - p.pronargdefaults <= 1), 0) as "rowOf",
    array(${dependencies('pg_proc', 'p.oid', 'pg_proc')} and p.prokind = 'a') as parts
  from pg_proc p join pg_namespace n on n.oid = p.pronamespace join pg_language l on l.oid = p.prolang
  where ${USER_SCHEMA} or p.oid in (select tgfoid from pg_trigger where not tgisinternal)
  order by n.nspname, p.proname, oidvectortypes(p.proargtypes) collate "C"`;

const REPRESENTATIONS = `'json'::regtype, 'jsonb'::regtype, 'text'::regtype`;

const TYPES = `
  select t.oid::int8, n.nspname as schema, t.typname as name, t.typbasetype::int8 as base,
    coalesce(element.oid::int8, 0) as element, t.typtypmod as modifier, t.typrelid::int8 as relation,
    case when t.typtype = 'e'
      then array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder) end as labels,
    pg_get_expr(t.typdefaultbin, 0) as default,
    t.typtype in ('d', 'e') and exists (select from pg_cast where castmethod = 'f' and (
      castsource = t.oid and casttarget = 'json'::regtype or
      t.typtype = 'd' and (
        castsource = t.oid and casttarget in (${REPRESENTATIONS}) or
        casttarget = t.oid and castsource in (${REPRESENTATIONS})))) as recast,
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

const CASTS = `
  select k.castsource::int8 as source, k.casttarget::int8 as target, k.castfunc::int8 as routine
  from pg_cast k join pg_proc p on p.oid = k.castfunc join pg_namespace n on n.oid = p.pronamespace
  where ${USER_SCHEMA}`;

const OWNERS = `
  select r.oid::int8, r.rolname as name, r.rolsuper or r.rolbypassrls as bypasses,
    array(select other.oid::int8 from pg_roles other where pg_has_role(r.oid, other.oid, 'usage')) as "actsAs"
  from pg_roles r
  where r.oid in (select relowner from pg_class where relkind = 'v' union select proowner from pg_proc)`;

const BUILT_INS = `
  select distinct proname as name, prokind = 'a' as aggregate from pg_proc
  where pronamespace = 'pg_catalog'::regnamespace and (prokind = 'a' or proretset)`;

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
    casts: await rows(CASTS),
    owners: await byOid<Owner>(OWNERS),
    composites: await byOid<{ oid: Oid; columns: Column[] }>(COMPOSITES),
    builtIns: await rows(BUILT_INS),
  };
}
