import { beforeAll, describe, expect, test } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { helpDesk, useStack } from '../support/stack';

const stack = useStack({ sql: helpDesk.schema });

/** Runs `sql` in a schema of its own, and describes that schema. */
async function described(name, sql) {
  await stack.sql(`create schema ${name}; set local search_path = ${name}, public; ${sql}`);
  return readSchema(stack.dbUrl, [name]);
}

test('the help desk has its keys, junction, view and functions', async () => {
  const { format, tables, functions } = await readSchema(stack.dbUrl);
  expect(format).toBe(2);
  expect(tables['public.tickets']).toMatchObject({
    kind: 'table',
    primaryKey: ['id'],
    derived: ['revision'],
    foreignKeys: [
      { columns: ['owner_id'], table: 'public.people', references: ['id'], onDelete: 'set null' },
    ],
    computed: { is_urgent: { reads: [], writes: [] } },
    columns: { state: { type: 'enum', labels: ['new', 'active', 'blocked', 'closed'], default: 'new' } },
  });
  expect(Object.keys(tables).filter((name) => tables[name].junction)).toEqual(['public.ticket_tags']);
  expect(tables['public.open_tickets']).toMatchObject({ kind: 'view', reads: ['public.tickets'] });
  expect(Object.keys(functions)).toEqual(['public.is_urgent', 'public.tickets_of']);
  expect(functions).toMatchObject({
    'public.is_urgent': { reads: [], writes: [] },
    'public.tickets_of': { reads: ['public.tickets'], writes: [], returns: 'public.tickets' },
  });
});

test("a role with no rights reads the same, whatever the role's settings", async () => {
  await stack.sql(`
    create role reader login password 'p@ss/w#rd';
    alter role reader set datestyle = 'German'; alter role reader set search_path = public;
    create schema closed; create table closed.t (day date default '2026-02-01');
    create view closed.v as select * from closed.t`);
  const url = Object.assign(new URL(stack.dbUrl), { username: 'reader', password: 'p@ss/w#rd' });
  const [own, theirs] = [
    await readSchema(stack.dbUrl, ['closed', 'public']),
    await readSchema(url.href, ['public', 'closed']),
  ];
  expect(JSON.stringify(theirs)).toBe(JSON.stringify(own));
});

test('types resolve through domains and arrays, and collations are named', async () => {
  const { tables } = await described(
    'types',
    `create type mood as enum ('sad', 'glad'); alter type mood add value 'calm' before 'glad';
     create domain word as text collate "C"; create domain words as word[]; create domain deep as words;
     create domain color as int;
     create function hex(color) returns json language sql immutable as 'select to_json(to_hex($1))';
     create cast (color as json) with function hex(color) as implicit;
     create type types.date as (day int);
     create collation loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
     create collation ruled (provider = icu, locale = 'und', rules = '&b < a');
     create table t (moods mood[], deep deep, color color, fake types.date, name name, plain varchar(5),
       german text collate "de-x-icu", loose text collate loose, ruled text collate ruled,
       builtin text collate pg_c_utf8);
     create view v as select * from t`,
  );
  expect(tables['types.v'].columns).toEqual({
    moods: { type: 'enum', array: true, labels: ['sad', 'calm', 'glad'] },
    deep: { type: 'text', array: true, collation: 'C' },
    color: { type: 'opaque' },
    fake: { type: 'types.date' },
    name: { type: 'name', collation: 'C' },
    plain: { type: 'varchar', collation: 'icu:en-US' },
    german: { type: 'text', collation: 'icu:de' },
    loose: { type: 'text', collation: 'nondeterministic' },
    ruled: { type: 'text', collation: 'other' },
    builtin: { type: 'text', collation: 'C' },
  });
});

test('each stated default is what an insert gives, and the rest are left out', async () => {
  const constant = [
    'int',
    'int default -3',
    'int8 default 5000000000',
    'numeric(5, 2) default 1.50',
    'float8 default 0.1',
    'bool default true',
    "text default 'it''s \\ \n::x'",
    "text default 'NULL'",
    'text default 5',
    'varchar(9) default null',
    "varchar(9) default ''",
    "date default 'Feb 1 2026'",
    "uuid default 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'",
    `jsonb default '{"a": [1, null]}'`,
    "text[] default '{}'",
    "int[] default '{1,2}'",
    "bool[] default '{t,f}'",
    'score',
    'score default 2',
  ];
  const computed = [
    'serial',
    'int generated always as identity',
    'int generated always as (1) stored',
    'int default 1.5',
    'int default 1 + 1',
    'int8 default 9007199254740993',
    'numeric(5, 2) default 1.005',
    'numeric(5, -1) default 14',
    "char(3) default 'a'",
    "varchar(2) default 'ab  '",
    "text default 'a' || 'b'",
    "text default 'a '::bpchar",
    "text default 'abc'::varchar(2)",
    'timestamptz default now()',
    "timestamptz default '2026-01-01'",
    "jsonb default 'null'",
    'rounded default 1.25',
  ];
  const columns = [...constant, ...computed].map((definition, at) => `c${at} ${definition}`);
  const { tables } = await described(
    'defaults',
    `create domain score as int default 7; create domain rounded as numeric(3, 1); create table t (${columns})`,
  );
  const [{ row }] = await stack.sql('insert into defaults.t default values returning to_json(t) as row');
  const stated = Object.entries(tables['defaults.t'].columns).filter(([, column]) => 'default' in column);
  expect(stated.map(([name, column]) => [name, column.default])).toEqual(
    Object.entries(row).slice(0, constant.length),
  );
});

test('a random uuid default is marked, unless a trigger may replace it', async () => {
  const { tables } = await described(
    'uuids',
    `create extension "uuid-ossp"; create domain key as uuid default gen_random_uuid();
     create table t (a uuid default gen_random_uuid(), b uuid default uuid_generate_v4(), c key,
       timed uuid default uuid_generate_v1(), owner uuid default auth.uid(), replaced key);
     create function replace() returns trigger language plpgsql as 'begin new.replaced := new.a; return new; end';
     create trigger replace before insert on t for each row execute function replace()`,
  );
  const marked = Object.entries(tables['uuids.t'].columns).filter(
    ([, { generates }]) => generates === 'uuid',
  );
  expect(marked.map(([name]) => name)).toEqual(['a', 'b', 'c']);
});

test('a domain with a cast to or from JSON or text is opaque, and has no stated default', async () => {
  const casts = ['json', 'jsonb', 'text'].flatMap((other) => [
    [`to_${other}`, other],
    [other, `from_${other}`],
  ]);
  const domains = casts.map((pair) => pair.find((name) => name.includes('_')));
  const { tables } = await described(
    'shown',
    `${domains.map((name) => `create domain ${name} as int default 1;`).join('')}
     ${casts
       .map(
         ([
           from,
           to,
         ]) => `create function convert(${from}, int) returns ${to} language sql as 'select null::${to}';
           create cast (${from} as ${to}) with function convert(${from}, int) as implicit;`,
       )
       .join('')}
     create domain nested as to_json;
     create table t (${domains.map((name) => `${name} ${name}`)}, nested nested, list to_text[])`,
  );
  expect(Object.values(tables['shown.t'].columns)).toEqual([
    ...Array(7).fill({ type: 'opaque' }),
    { type: 'opaque', array: true },
  ]);
});

test('foreign keys keep their order and actions, and may leave the schema', async () => {
  const { tables } = await described(
    'keys',
    `create table auth.users (id uuid primary key);
     create table profiles (id uuid primary key references auth.users on delete cascade on update restrict);
     create table pairs (a int, b int, primary key (b, a)) partition by hash (a);
     create table pairs_0 partition of pairs for values with (modulus 2, remainder 0);
     create table pairs_1 partition of pairs for values with (modulus 2, remainder 1);
     create table uses (x int, y int, foreign key (y, x) references pairs (b, a) on delete set null (x));
     create unique index on uses (x, y)`,
  );
  expect(tables['keys.profiles'].foreignKeys).toMatchObject([
    { table: 'auth.users', onDelete: 'cascade', onUpdate: 'restrict', unique: true },
  ]);
  expect(tables['keys.uses'].foreignKeys).toEqual([
    {
      name: 'uses_y_x_fkey',
      columns: ['y', 'x'],
      table: 'keys.pairs',
      references: ['b', 'a'],
      onDelete: 'set null',
      onUpdate: 'no action',
    },
  ]);
  expect(tables['keys.pairs']).toMatchObject({
    primaryKey: ['b', 'a'],
    reads: ['keys.pairs_0', 'keys.pairs_1'],
  });
  expect(tables['keys.pairs_0'].reads).toEqual(['keys.pairs']);
  expect(tables['auth.users']).toBeUndefined();
});

describe('the tables of a function', () => {
  const sql = (body, volatility = 'volatile') => `returns void language sql ${volatility} as $f$ ${body} $f$`;
  const plpgsql = (body, volatility = 'volatile') =>
    `returns void language plpgsql ${volatility} as $f$ begin ${body}; end $f$`;
  const cases = [
    ['a join', sql('select from A join fn."B c" on true'), 'B c,a', ''],
    ['comments and strings', sql(`select 'a', $x$ a $x$, E'\\' a' /* /* */ a */ -- a\n from b`), 'b', ''],
    ['a backslash in a plain string', sql(`select '\\' from a where 'x' = 'x'`), 'a', ''],
    ['a column named like a table', sql('select x.a from (select 1) x, b'), 'b', ''],
    ['views of views', sql('select from outer_view'), 'a,b,inner_view,outer_view', ''],
    ['recursion', sql('select ping()'), 'a,b', 'b'],
    ['a computed column', sql('select a.total from a'), 'a,b', ''],
    ['an operator', sql('select 1 <%> 2'), 'b', ''],
    ['an aggregate', sql('select tally(1)'), 'b', ''],
    ['a procedure', plpgsql('call wipe()'), 'a', 'a'],
    ['an insert from a select', sql('insert into fn.a select * from b'), 'a,b', 'a'],
    [
      'an update in a CTE',
      sql('with x as (update only (a) set id = 1 returning 1) select from b'),
      'a,b',
      'a',
    ],
    ['a merge', sql('merge into a using b on true when matched then delete'), 'a,b', 'a'],
    ['a truncate', sql('truncate table a, b'), 'a,b', 'a,b'],
    ['a truncate that cascades', sql('truncate parent cascade'), 'parent', 'child,parent'],
    ['a write through a view', sql('delete from plain_view'), 'a,plain_view', 'a,plain_view'],
    ['a write that fires a trigger', sql('delete from audited'), 'audited', 'audited,b'],
    ['a write to a partition', sql('delete from part'), 'part,whole', 'part,whole'],
    ['a standard body', 'returns void begin atomic; delete from a using b; end', 'a,b', 'a'],
    ['a stable one', sql('select ping()', 'stable'), 'a,b', ''],
    ['dynamic SQL', plpgsql('execute current_query()'), '*', '*'],
    ['stable dynamic SQL', plpgsql('execute current_query()', 'stable'), '*', ''],
    ['a call of dynamic SQL', sql('select dynamic()'), '*', '*'],
    ['a built-in that runs text', sql(`select query_to_xml('table a', true, true, '')`), '*', '*'],
    ['a do block', sql(`do 'begin delete from a; end'`), 'a', 'a'],
    ['an escaped name', sql('select from U&"\\0061"'), 'a', ''],
    ['a compiled one', `returns float8 language internal as 'drandom'`, '*', '*'],
    ['a compiled one of an extension', sql(`select crosstab('')`, 'stable'), '*', ''],
    ['harmless callees', sql(`select now(), auth.uid(), gen_salt('bf'), 'a'::citext = 'A'`), '', ''],
    ["a bare name that is also Supabase's", sql('select from messages'), 'messages', ''],
    ["a table of Supabase's", sql('select from realtime.messages'), 'realtime.messages', ''],
    [
      "a search path into Supabase's schema",
      `${sql('select from messages')} set search_path = realtime`,
      'realtime.messages',
      '',
    ],
  ];
  let file;
  beforeAll(async () => {
    file = await described(
      'fn',
      `set local check_function_bodies = off;
       create extension pgcrypto; create extension tablefunc;
       create table a (id int); create table b (id int); create table "B c" (); create table audited ();
       create table parent (id int primary key); create table child (id int references parent);
       create table whole (id int) partition by list (id); create table part partition of whole default;
       create schema realtime; create table realtime.messages (); create table messages ();
       create function from_b(int, int) returns int language sql stable as 'select count(*)::int from b';
       create operator <%> (function = from_b, leftarg = int, rightarg = int);
       create aggregate tally(int) (sfunc = from_b, stype = int);
       create function total(a) returns int language sql stable as 'select from_b($1.id, 1)';
       create function peers(a) returns setof b language sql stable as 'select 1';
       create function ping() ${sql('select pong() from a')};
       create function pong() ${sql('delete from b; select ping()')};
       create function dynamic() returns int language plpgsql as $$ begin execute current_query(); end $$;
       create procedure wipe() language sql as 'delete from a';
       create function audit() returns trigger language plpgsql as 'begin insert into b values (1); end';
       create trigger audit after delete on audited execute function audit();
       create view plain_view as table a;
       create view inner_view as select id <%> 1 as n from a;
       create materialized view outer_view as table inner_view with no data;
       create view dynamic_view as select dynamic();
       create function twice(int) returns setof a language sql as 'table a';
       create function twice(text) returns setof b language sql as 'delete from b returning *';
       ${cases.map(([name, definition]) => `create function "${name}"() ${definition}`).join(';')}`,
    );
  });

  test.each(cases)('are found for %s', (name, _, reads, writes) => {
    const found = file.functions[`fn.${name}`];
    const short = (names) => names.join().replaceAll('fn.', '');
    expect({ reads: short(found.reads), writes: short(found.writes) }).toEqual({ reads, writes });
  });

  test('are part of the views that call it', () => {
    expect(file.tables['fn.outer_view'].reads).toEqual(['fn.a', 'fn.b', 'fn.inner_view']);
    expect(file.tables['fn.dynamic_view'].reads).toEqual(['*']);
  });

  test('are merged across overloads', () => {
    expect(file.functions['fn.twice']).toEqual({
      reads: ['fn.a', 'fn.b'],
      writes: ['fn.b'],
      dependencies: [{ table: 'fn.a' }, { table: 'fn.b' }],
      effects: [{ table: 'fn.b', op: 'delete' }],
    });
  });

  test('leave out the row that a computed column is given', () => {
    expect(file.tables['fn.a'].computed).toMatchObject({
      peers: { reads: ['fn.b'], writes: [], returns: 'fn.b' },
      total: { reads: ['fn.b'], writes: [] },
    });
  });

  test("are not listed for triggers, procedures or an extension's functions", () => {
    for (const name of ['audit', 'wipe', 'tally', 'gen_salt'])
      expect(file.functions[`fn.${name}`]).toBeUndefined();
  });
});

describe('the columns that an update may change unasked', () => {
  const ALL = 'B,a,c';
  const cases = [
    ['NEW.A := 1; new . "B" = 2; return new', 'B,a'],
    ['select 1 into new.c; return NEW', 'c'],
    ['if new is distinct from old then new.a := length(to_json(new)::text); end if; return new', 'a'],
    ['if old.a > 0 then return null; end if; /* new.c */ return new', ''],
    ['new := old; return new', ALL],
    ['new = jsonb_populate_record(new, null); return new', ALL],
    ['select * into new from public.tags; return new', ALL],
    ['for new in select 1, 2, 3 loop end loop; return new', ALL],
    ['declare r alias for new; begin r.a := 1; end; return new', 'a'],
    ['call change(new); return new', ALL],
    ['return old', ALL],
    ['return changed(new)', ALL],
    ["execute 'select 1'; return new", ''],
    ["execute 'select 1' into new.c; return new", 'c'],
    ['new.a := new.c + new."B"; return new', 'a'],
    ["if tg_op = 'INSERT' then new.a := 1; else new.c := 1; end if; return new", 'c'],
    ['declare r record; begin r := new; r.c := 1; return r; end', 'c'],
    ['for i in 1..2 loop if i = 2 then return new; end if; new.a := 1; end loop', 'a'],
    ['begin new.a := 1; perform 1 / 0; return null; exception when others then return new; end', 'a'],
    ['get diagnostics new.a = row_count; return coalesce(new, old)', 'a'],
  ];
  const trigger = (when, table, call) =>
    `create trigger t ${when} on ${table} for each row execute function ${call};`;
  let tables;
  beforeAll(async () => {
    const each = cases.map(
      ([body], at) => `
        create table t${at} (a int, "B" int, c int);
        create function f${at}() returns trigger language plpgsql as $$ begin ${body}; end $$;
        ${trigger('before update', `t${at}`, `f${at}()`)}`,
    );
    ({ tables } = await described(
      'derived',
      `${each.join('')} create extension moddatetime; create extension tcn;
       create table stamped (at timestamptz, body text, words tsvector, n int generated always as (1) stored);
       ${trigger('before update', 'stamped', 'moddatetime(at)')}
       create trigger words before update on stamped for each row
         execute function tsvector_update_trigger(words, 'pg_catalog.english', body);
       create table compiled (like t0); ${trigger('before update', 'compiled', 'triggered_change_notification()')}
       create table afterwards (like t0); ${trigger('after update', 'afterwards', 'f4()')}
       create table inserted (like t0); ${trigger('before insert', 'inserted', 'f1()')}
       create table whole (like t0) partition by list (a); create table part partition of whole default;
       ${trigger('before update', 'part', 'f1()')}`,
    ));
  });

  test.each(cases.map((one, at) => [...one, at]))('after `%s` are %j', (_, columns, at) => {
    expect(tables[`derived.t${at}`].derived.join()).toBe(columns);
  });

  test.each([
    ['stamped', 'at,n,words'],
    ['compiled', ALL],
    ['afterwards', ''],
    ['inserted', ''],
    ['whole', 'c'],
  ])('in the table %s are %j', (name, columns) => {
    expect(tables[`derived.${name}`].derived.join()).toBe(columns);
  });

  test('have no stated default when an insert trigger may set them', () => {
    const { a, c } = tables['derived.inserted'].columns;
    expect([a, c]).toEqual([
      { type: 'int4', default: null },
      { type: 'int4', setOnInsert: true },
    ]);
  });
});
