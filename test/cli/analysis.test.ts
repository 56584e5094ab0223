// What the analysis says of typical code, entry by entry. The two oracle tests check it against Postgres.

import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { printSchema } from '../../src/cli/print-schema';
import { describeDatabase } from '../../src/cli/read-schema';
import { useStack } from '../support/stack';
import { largeSchema } from './large-schema';
import { describeIn, spell, spellTrigger } from './support';

const stack = useStack();

const BILLS = `
  create type state as enum ('open', 'done');
  create table orgs (id int primary key, name text, plan text);
  create table members (org_id int references orgs, user_id uuid, role text, primary key (org_id, user_id));
  create table bills (id int primary key, org_id int not null references orgs, title varchar(20), state state, total int, paid bool);
  create table items (id int primary key, bill_id int references bills, amount int, note text);
  create table log (id serial primary key, bill_id int, what text);`;

const triggerFunction = (name, body, declarations = '') =>
  `create function ${name}() returns trigger language plpgsql as $f$ declare ${declarations} begin ${body}; return new; end $f$;`;

describe('a trigger', () => {
  const TOTAL = 'update bills(total) where id=';
  const setTotal = (id) => `update bills set total = 0 where id = ${id}`;
  const cases = [
    [
      'that names its row with coalesce',
      'after insert or update or delete',
      setTotal('coalesce(new.bill_id, old.bill_id)'),
      [
        `insert: ${TOTAL}new.bill_id`,
        `update: ${TOTAL}new.bill_id; ${TOTAL}old.bill_id`,
        `delete: ${TOTAL}old.bill_id`,
      ],
    ],
    [
      'that passes its row on through variables and functions',
      'after insert or update of amount',
      'copy := new; key := copy.bill_id; perform note(what => $$secret$$, bill => key)',
      ['insert,update of amount: insert log where bill_id=new.bill_id'],
    ],
    [
      'that passes its whole row to a function',
      'after delete',
      'perform of_row(old)',
      [`delete: ${TOTAL}old.bill_id`],
    ],
    [
      'with an early return',
      'after update',
      `if new.amount is not distinct from old.amount then return new; end if; ${setTotal('new.bill_id')}`,
      [`update if changed amount: ${TOTAL}new.bill_id`],
    ],
    [
      'with a guard for each write',
      'after update',
      `if new.amount <> old.amount then ${setTotal('new.id')}; end if; if new.state = 'done' and old.state is null then delete from log; end if`,
      [
        `update if changed amount: ${TOTAL}new.id`,
        'update if old state.is.null if new state.eq.done: delete log',
      ],
    ],
    [
      'that tests text or a number in its body',
      'after insert',
      `if new.note = 'secret' and new.amount > 12345 then delete from log; end if`,
      ['insert: delete log'],
    ],
    [
      'that only raises unless a test passes',
      'after insert',
      `if new.state is null then raise 'secret'; end if; delete from log`,
      ['insert: delete log'],
    ],
    [
      'that branches on its table',
      'after insert',
      `if tg_table_name = 'bills' then delete from bills; else delete from log; end if`,
      ['insert: delete log'],
    ],
    [
      'that takes its table from an argument',
      'after insert',
      `execute format('update %I set total = %L where id = $1', tg_argv[0], new.note) using new.bill_id`,
      [`insert: ${TOTAL}new.bill_id`],
    ],
    [
      'that reads a field which it assigns',
      'before insert',
      `${setTotal('new.bill_id')}; new.bill_id := 1; perform note(new.id, '')`,
      ['early insert: update bills(total); insert log where bill_id=new.id'],
    ],
    [
      'that sets the column which it matches',
      'after delete',
      'update log set bill_id = null where bill_id = old.id',
      ['delete: update log(bill_id)'],
    ],
    [
      'whose target has a trigger that sets the key',
      'after insert',
      'insert into renumbered values (new.id, new.bill_id)',
      ['insert: insert renumbered where kept=new.bill_id'],
    ],
    [
      'that upserts',
      'after insert',
      'insert into log values (new.id, new.bill_id) on conflict (id) do update set what = null',
      ['insert: insert log where bill_id=new.bill_id,id=new.id; update log(what) where id=new.id'],
    ],
    [
      'that converts its key to another type',
      'after insert',
      'delete from log where what = new.id::text',
      ['insert: delete log'],
    ],
    [
      'that refreshes and truncates',
      'after insert',
      'refresh materialized view stats; truncate log',
      ['insert: log; delete orgs; stats'],
    ],
    [
      'that only sends messages',
      'after insert',
      `perform pg_notify('a', auth.uid()::text), net.http_post('x'), realtime.send('x'); create temp table t (a int); insert into t values (1); drop table t`,
      [],
    ],
    [
      'that may call a write off',
      'before update or delete',
      'if old.amount > 0 then return null; end if',
      ['early update,delete: nothing'],
    ],
    ['that returns the null `new` of a delete', 'before insert or delete', 'null', ['early delete: nothing']],
    ['that executes what it is given', 'after delete', 'execute old.note', ['delete: *']],
  ];
  let file;
  beforeAll(async () => {
    const each = cases.map(
      ([, timing, body], at) => `
      create table t${at} (like shape);
      ${triggerFunction(`f${at}`, body, `copy t${at}%rowtype; key bills.id%type; mood state;`)}
      create function of_row(r t${at}) returns void language sql as '${setTotal('r.bill_id')}';
      create trigger t ${timing} on t${at} for each row execute function f${at}('bills');`,
    );
    file = await describeIn(
      stack,
      'fired',
      `${BILLS}
      create table shape (id int, bill_id int, amount int, note text, state state);
      create schema net; create function net.http_post(text) returns int language internal as 'textlen';
      create schema realtime; create function realtime.send(text) returns void language plpgsql as 'begin execute $1; end';
      create materialized view stats as select 1;
      create function note(bill int, what text) returns void language sql as 'insert into log (bill_id) values (bill)';
      create table renumbered (id int, kept int); ${triggerFunction('renumber', 'new.id := 1')}
      create trigger t before insert on renumbered for each row execute function renumber();
      ${triggerFunction('wipe', 'delete from orgs')} create trigger t after truncate on log execute function wipe();
      ${each.join('')}

      create table chosen (like shape);
      create trigger a after update on chosen for each row
        when (old.amount > 3 and (new.note = 'a, b' or new.note is null) and new.id <> old.id) execute function wipe();
      create constraint trigger b after insert on chosen deferrable for each row execute function wipe();
      create trigger off after delete on chosen execute function wipe(); alter table chosen disable trigger off;
      create trigger copied after delete on chosen execute function wipe(); alter table chosen enable replica trigger copied;
      ${triggerFunction('batch', 'update bills set total = 0 where id in (select bill_id from added)')}
      create trigger c after insert on chosen referencing new table as added execute function batch();

      create view front as select * from chosen; ${triggerFunction('behind', 'delete from chosen where id = old.id')}
      create trigger t instead of delete on front for each row execute function behind();
      create rule r as on update to front do instead update chosen set note = new.note where id = old.id;

      create table whole (id int, region int) partition by list (region);
      create table part partition of whole for values in (1); create table rest partition of whole default;
      create trigger t after delete on part for each row execute function wipe();

      create table kept (id int); create rule r as on delete to kept do instead nothing;
      create function next_number() returns int language sql as 'update orgs set plan = null returning id';
      create table numbered (id int default next_number())`,
    );
  });
  const triggersOf = (table) => (file.tables[table].triggers ?? []).map(spellTrigger);

  test.each(cases.map(([name, , , expected], at) => [name, expected, at]))('%s', (_, expected, at) => {
    expect(triggersOf(`t${at}`)).toEqual(expected);
  });

  test('is listed by its `when` clause and its kind, and not if it is disabled', () => {
    expect(triggersOf('chosen')).toEqual([
      'update if changed id if old amount.gt.3 if new or(note.eq."a, b",note.is.null): delete orgs',
      'insert: delete orgs',
      'early insert: update bills(total) where id=new.bill_id',
    ]);
  });

  test('may be a rule, or stand in for a write to a view', () => {
    expect(triggersOf('front')).toEqual([
      'early delete: delete chosen where id=old.id',
      'early update: update chosen(note) where id=old.id',
    ]);
  });

  test("of a partition fires when an update moves its row out, if the update names the partition's parent", () => {
    expect(triggersOf('whole')).toEqual(['update,delete if changed region: delete orgs']);
    expect([triggersOf('part'), triggersOf('rest')]).toEqual([['delete: delete orgs'], []]);
  });

  test('marks its table as rewritten if it is a rule', () => {
    expect(Object.keys(file.tables).filter((name) => file.tables[name].rewritten)).toEqual(['kept']);
  });

  test('may be a function in a default', () => {
    expect(triggersOf('numbered')).toEqual(['early insert,update of id: update orgs(plan)']);
  });

  test("leaves no text of its body in the file, and is reported if it can't be analysed", () => {
    expect(JSON.stringify(file)).not.toMatch(/secret|12345/);
    const at = cases.length - 1;
    expect(file.unanalysed).toMatchObject([
      { subject: `function f${at}`, affects: [`t${at}`], writes: true },
    ]);
  });
});

describe('a policy', () => {
  const MEMBERS = 'members(org_id,user_id) where org_id=org_id user user_id';
  const cases = [
    ['on its own row', `org_id = 1 and auth.role() = 'secret'`, ['own t(org_id)']],
    [
      'with a subquery',
      'org_id in (select org_id from members where user_id = auth.uid())',
      ['own t(org_id)', MEMBERS, 'orgs(id,plan) where id=org_id referenced'],
    ],
    ['with a function that bypasses policies', '(select is_member(org_id))', ['own t(org_id)', MEMBERS]],
    ['with a function that returns a set', 'org_id in (select my_orgs())', ['own t(org_id)', MEMBERS]],
    [
      'with a function that returns an array',
      'org_id = any (my_org_list())',
      ['own t(org_id)', 'members(org_id,user_id) user user_id'],
    ],
    ['that passes the user as an argument', 'has(org_id, (select auth.uid()))', ['own t(org_id)', MEMBERS]],
    ['that leaves the user to a default', 'has(org_id)', ['own t(org_id)', MEMBERS]],
    [
      'that may ask about anyone',
      'has(org_id, coalesce(gen_random_uuid(), auth.uid()))',
      ['own t(org_id)', 'members(org_id,user_id) where org_id=org_id'],
    ],
    [
      'whose function acts as someone else',
      'as_other(org_id)',
      ['own t(org_id)', 'members(org_id,user_id) where org_id=org_id'],
    ],
    [
      'with a view of its owner',
      'exists (select from all_members m where m.org_id = t.org_id)',
      ['own t(org_id)', 'members(org_id) where org_id=org_id'],
    ],
    [
      'on a parent',
      'exists (select from orgs o where o.id = org_id and name is null)',
      ['own t(org_id)', 'orgs(id,name) where id=org_id referenced'],
    ],
    [
      'under which a null elsewhere matters',
      'id not in (select bill_id from log)',
      ['own t(id)', 'log(bill_id)'],
    ],
  ];
  let tables;
  beforeAll(async () => {
    const each = cases.map(
      ([, using], at) => `
      create table t${at} (id int primary key, org_id int references orgs, other int);
      alter table t${at} enable row level security;
      create policy seen on t${at} as ${at % 2 ? 'restrictive' : 'permissive'} for select using (${using.replace('t.', `t${at}.`)});
      create policy written on t${at} for update using (other in (select id from items));`,
    );
    ({ tables } = await describeIn(
      stack,
      'guarded',
      `${BILLS}
      alter table members enable row level security;
      create policy seen on members using (exists (select from orgs where id = org_id and plan = 'paid'));
      create function is_member(org int) returns bool language plpgsql stable security definer set search_path = guarded as
        'begin return exists (select from members where org_id = org and user_id = auth.uid()); end';
      create function my_orgs() returns setof int language sql stable security definer
        begin atomic; select org_id from members where user_id = auth.uid(); end;
      create function my_org_list() returns int[] stable security definer return array(select my_orgs());
      create function has(org int, who uuid default auth.uid()) returns bool language plpgsql stable security definer
        set search_path = guarded as
        'declare me uuid := who; begin return exists (select from members where org_id = org and user_id = me); end';
      create function as_other(org int) returns bool language sql set search_path = guarded as
        $$ select set_config('request.jwt.claims', '{}', true); select has(org) $$;
      create view all_members as table members;
      ${each.join('')}

      create role keeper; create table kept (like members); create table forced (like members);
      alter table kept owner to keeper; alter table forced owner to keeper;
      alter table kept enable row level security; alter table forced enable row level security, force row level security;
      create policy seen on kept using (exists (table log)); create policy seen on forced using (exists (table log));
      create view of_kept as select role from kept; alter view of_kept owner to keeper;
      create view of_forced as select role from forced; alter view of_forced owner to keeper;

      create table circle (id int, next int); alter table circle enable row level security;
      create function follows(k int) returns bool language sql stable as 'select exists (select from circle where id = k)';
      create policy seen on circle using (follows(next))`,
    ));
  });

  test.each(cases.map(([name, , expected], at) => [name, expected, at]))('%s', (_, expected, at) => {
    expect(tables[`t${at}`].policy.map((read) => spell(read).replace(`t${at}`, 't'))).toEqual(expected);
  });

  test("binds the table's owner only if it is forced", () => {
    const tablesOf = (view) => tables[view].dependencies.map(({ table }) => table);
    expect([tablesOf('of_kept').includes('log'), tablesOf('of_forced').includes('log')]).toEqual([
      false,
      true,
    ]);
  });

  test('that leads back to itself reads all that the circle does', () => {
    expect(tables.circle.policy.map(spell)).toEqual(['own circle(next)', 'circle']);
  });

  test('is absent without row security, and leaves no text in the file', () => {
    expect(tables.log.policy).toBeUndefined();
    expect(JSON.stringify(tables)).not.toContain('secret');
  });
});

describe('a view', () => {
  const source = (columns, rest = { exact: true }) => ({ table: 'bills', columns, ...rest });
  const cases = [
    [
      'that selects and filters',
      `select id as key, title from bills where state = 'open' and title in ('a', 'b,c')`,
      [],
      source(
        { key: 'id', title: 'title' },
        { filter: 'state.eq.open,or(title.eq.a,title.eq."b,c")', exact: true },
      ),
    ],
    [
      'whose filter is not a plain one',
      `select id from bills where total > id and title > 'a' and paid`,
      ['own bills(id,title,total)'],
      source({ id: 'id' }, { filter: 'paid.is.true' }),
    ],
    [
      'with a parent and a count',
      `select b.id, b.org_id, o.name, count(i.id) from bills b
       left join items i on i.bill_id = b.id left join orgs o on o.id = b.org_id group by b.id, o.name`,
      [
        'own bills(id) feeds count',
        'own bills(org_id) feeds name',
        'items(bill_id,id) where bill_id=id feeds count',
        'orgs(id,name) where id=org_id referenced feeds name',
      ],
      source({ id: 'id', org_id: 'org_id' }),
    ],
    [
      'with subqueries',
      `select b.id, (select sum(amount) from items where bill_id = b.id), l.what from bills b
       left join lateral (select what from log where bill_id = b.id limit 1) l on true`,
      [
        'own bills(id) feeds sum,what',
        'items(amount,bill_id) where bill_id=id feeds sum',
        'log(bill_id,what) where bill_id=id feeds what',
      ],
      source({ id: 'id' }),
    ],
    [
      'with an inner join',
      'select b.id, b.org_id from bills b join orgs o on o.id = b.org_id where o.plan is null',
      ['own bills(org_id)', 'orgs(id,plan) where id=org_id referenced'],
      source({ id: 'id', org_id: 'org_id' }, {}),
    ],
    [
      'that groups by a foreign key',
      'select org_id, sum(total) from bills group by org_id',
      ['bills(org_id) where org_id=org_id', 'bills(total) where org_id=org_id feeds sum'],
    ],
    [
      'of rows that are not deleted',
      'select id from soft where deleted_at is null and meta is null',
      ['own soft(meta)'],
      { table: 'soft', columns: { id: 'id' }, filter: 'deleted_at.is.null' },
    ],
    [
      'that shows a partitioned table',
      'select id from whole',
      [],
      { table: 'whole', columns: { id: 'id' }, exact: true },
    ],
    ['with a limit', 'select id from bills order by id limit 3', ['bills(id)']],
    [
      'with a window function',
      'select rank() over (order by id), id from bills',
      ['bills()', 'bills(id) feeds id,rank'],
    ],
    ['over a partitioned table', 'select count(*) from whole', ['part() feeds count', 'whole() feeds count']],
  ];
  let tables;
  beforeAll(async () => {
    ({ tables } = await describeIn(
      stack,
      'viewed',
      `${BILLS}
      create table soft (id int primary key, deleted_at timestamptz, meta jsonb);
      create table whole (id int primary key, note text) partition by list (id); create table part partition of whole default;
      ${cases.map(([, query], at) => `create view v${at} as ${query};`).join('')}
      create materialized view stored as select key as id, title from v0;
      create view sorted as select id from bills order by total;
      create view over_sorted as select s.id from orgs join sorted s using (id) where s.id > 0;
      create view latest as select b.id, (select max(id) from sorted), l.id as last from bills b,
        lateral (select id from log where bill_id = b.id order by id limit 1) l;
      create view merged as select id from bills union select id from items;
      create table secrets (id int primary key, owner int); alter table secrets enable row level security;
      create policy seen on secrets using (owner in (select id from log));
      create view as_user with (security_invoker = on) as select id from secrets;
      create view as_bound as select id from secrets; alter view as_bound owner to anon`,
    ));
  });

  test.each(cases.map(([name, , reads, from], at) => [name, reads, from, at]))('%s', (_, reads, from, at) => {
    const { dependencies, source: found } = tables[`v${at}`];
    expect([dependencies.map(spell), found]).toEqual([reads, from]);
  });

  test("is exact over row security only if the policies that bind it are the user's", () => {
    expect([tables.as_user.source.exact, tables.as_bound.source.exact]).toEqual([true, undefined]);
    expect(tables.as_user.dependencies.map(spell)).toEqual(['own secrets(owner)', 'log(id)']);
  });

  test('that is materialized depends on nothing, but has its keys traced', () => {
    expect(tables.stored).toMatchObject({
      dependencies: [],
      origins: { bills: { id: 'id' } },
      reads: ['bills', 'v0'],
    });
  });

  test('has the origins of its keys only, and none through a union', () => {
    expect([tables.v2.origins, tables.merged.origins]).toEqual([
      { bills: { id: 'id', org_id: 'org_id' } },
      undefined,
    ]);
  });

  test('is ordered if it has an order, or selects from something that has', () => {
    expect(['sorted', 'over_sorted', 'latest', 'v0'].map((name) => tables[name].ordered)).toEqual([
      true,
      true,
      undefined,
      undefined,
    ]);
  });

  test('passes writes on only if Postgres does', () => {
    expect([tables.v0.writesTo, tables.merged.writesTo]).toEqual([
      { table: 'bills', columns: { key: 'id', title: 'title' } },
      undefined,
    ]);
  });
});

describe('a function', () => {
  const plpgsql = (body, declarations = '') =>
    `returns int language plpgsql as $f$ declare ${declarations} begin ${body}; return 1; end $f$`;
  const cases = [
    [
      'that returns rows',
      `returns table (id int, paid bool) language sql stable as 'select id, paid from bills where org_id = k order by id'`,
      ['bills(id,org_id) where org_id=k', 'bills(paid) where org_id=k feeds paid'],
      [],
    ],
    ['that only has a row type', `returns orgs language sql stable as $$ select k, 'a', 'b' $$`, [], []],
    [
      'that writes',
      plpgsql('update bills set paid = true where id = k'),
      ['bills(id) where id=k'],
      ['update bills(paid) where id=arg.k'],
    ],
    [
      'that reassigns its argument',
      plpgsql('k := k + 1; delete from log where id = k'),
      ['log(id)'],
      ['delete log'],
    ],
    [
      'with a cursor',
      plpgsql(
        'for r in each loop null; end loop',
        'each cursor for select note from items where bill_id = k;',
      ),
      ['items(bill_id,note) where bill_id=k'],
      [],
    ],
    [
      'that selects into an enum and a row type',
      plpgsql('select state, id into mood, bill.id from bills', 'mood state; bill bills%rowtype;'),
      ['bills(id,state)'],
      [],
    ],
    [
      'that reads one field of a row',
      plpgsql('select * into bill from bills where id = k; return bill.total', 'bill bills;'),
      ['bills(id,total) where id=k'],
      [],
    ],
    [
      'that passes a row on whole',
      plpgsql('for r in select id, paid from bills loop perform to_json(r); end loop', 'r record;'),
      ['bills(id,paid)'],
      [],
    ],
    [
      'with labels, odd types and a control character',
      plpgsql(
        `\f "with labels, odd types and a control character".k := k; open c for select id from log`,
        'c refcursor; "Été" constant timestamp with time zone not null default now(); list state[];',
      ),
      ['log(id)'],
      [],
    ],
    [
      'that builds a query in steps',
      plpgsql(
        `if k > 0 then q := q || ' and paid = ' || quote_literal(k); end if; execute q using k`,
        `q text := 'select title from bills where id = $1';`,
      ),
      ['bills(id,paid,title) where id=k'],
      [],
    ],
    [
      'that splices in a uuid and a boolean',
      plpgsql(
        `execute format('select 1 from members where user_id = ''%s'' and ', auth.uid()) || (k > 0)::text`,
      ),
      ['members(user_id)'],
      [],
    ],
    [
      'that splices in text which it has checked',
      plpgsql(
        `if way is null or way not in ('asc', 'desc') then way := 'asc'; end if; execute 'select 1 from log order by id ' || way`,
        'way text := current_user;',
      ),
      ['log(id)'],
      [],
    ],
    [
      'that splices in text which it has not',
      plpgsql(
        `if way = 'up' then way := 'asc'; end if; execute 'select 1 from log order by id ' || way`,
        'way text := current_user;',
      ),
      ['*'],
      ['*'],
    ],
    [
      'that may splice in a null',
      plpgsql(
        `if k > 0 then way := 'id'; end if; execute format('select 1 from log order by %s', way)`,
        'way text;',
      ),
      ['log(id)'],
      [],
    ],
    [
      'that sorts by any column',
      plpgsql(`execute format('select id from log order by %I', k::text)`),
      ['log'],
      [],
    ],
    [
      'that loops over the names of tables',
      plpgsql(
        `foreach t in array list loop execute format('delete from lo%I', t); end loop`,
        `t text; list text[] := array['g'];`,
      ),
      ['log()'],
      ['delete log'],
    ],
    ['that names any table', plpgsql(`execute format('delete from %I', k::text)`), ['*'], ['*']],
    ['that puts a number into a name', plpgsql(`execute format('delete from "log%s"', k)`), ['*'], ['*']],
    ['that sets any column', plpgsql(`execute format('update log set %I = null', k::text)`), ['*'], ['*']],
    [
      'that pauses a trigger',
      plpgsql('alter table log disable trigger all; delete from log; alter table log enable trigger all'),
      ['log()'],
      ['delete log'],
    ],
    ['that changes a table', plpgsql('alter table log drop what'), ['*'], ['*']],
    ['that reads a view which writes', plpgsql('perform n from counted'), ['log()'], ['delete log']],
    [
      'that casts through a function',
      `returns text language sql stable as 'select k::tag::text'`,
      ['orgs(name)'],
      [],
    ],
  ];
  let file;
  beforeAll(async () => {
    file = await describeIn(
      stack,
      'called',
      `${BILLS}
      create function clear() returns int language sql set search_path = called as 'delete from log returning 1';
      create view counted as select clear() as n;
      create type tag as (name text);
      create function tag(int) returns tag language sql stable set search_path = called as 'select name from orgs';
      create cast (int as tag) with function tag(int);
      create function size(b bills) returns int language sql stable set search_path = called as
        'select count(*) + b.total from items where bill_id = b.id';
      ${cases.map(([name, definition]) => `create function "${name}"(k int) ${definition} set search_path = called;`).join('')}`,
    );
  });

  test.each(cases)('%s', (name, _, reads, writes) => {
    const { dependencies, effects = [] } = file.functions[name];
    expect([dependencies.map(spell), effects.map(spell)]).toEqual([reads, writes]);
  });

  test('that is a computed column reads its own row, and the rows that match it', () => {
    expect(file.tables.bills.computed.size.dependencies.map(spell)).toEqual([
      'own bills(id,total)',
      'items(bill_id) where bill_id=id',
    ]);
  });
});

test('a derived column says which columns it follows, if that is certain', async () => {
  const before = (name, event, body, when = '') => `${triggerFunction(name, body)}
    create trigger ${name} before ${event} on t for each row ${when} execute function ${name}();`;
  const { tables } = await describeIn(
    stack,
    'followed',
    `
    create table t (title text, body text, state text, slug text, closed int, moved int, stamp int, late int, mixed int,
      size int generated always as (length(title) + length(body)) stored,
      slug_size int generated always as (length(slug)) stored);
    ${before('a', 'update of title', 'new.slug := new.title')}
    ${before('b', 'update', 'if new.state is distinct from old.state then new.closed := 1; new.mixed := 1; end if; new.stamp := 1')}
    ${before('c', 'update', 'new.moved := 1; new.mixed := 2', 'when (new.body <> old.body)')}
    ${before('d', 'update', 'if new.slug <> old.slug then new.late := 1; end if')}`,
  );
  expect(tables.t.derivedFrom).toEqual({
    size: ['body', 'title'],
    slug: ['title'],
    closed: ['state'],
    moved: ['body'],
    mixed: ['body', 'state'],
  });
});

test('of other schemas, only what leads back to a described one is listed', async () => {
  const { hidden } = await describeIn(
    stack,
    'front',
    `
    create schema back; create table orders (id int primary key); create table totals (n int);
    create table back.lines (order_id int references orders on delete cascade);
    create table back.ignored (order_id int references orders on delete cascade);
    create table back.grants (order_id int references orders on delete cascade, twice int generated always as (order_id * 2) stored);
    create table back.inbox (n int); create view back.door as table back.inbox; create table back.unreached (n int);
    create table back.counts (n int); create view counts as table back.counts;
    alter table totals enable row level security; create policy seen on totals using (n in (select twice from back.grants));
    ${triggerFunction('knock', 'insert into back.door values (1); delete from back.ignored')}
    create trigger t after delete on back.lines for each row execute function knock();
    ${triggerFunction('tally', 'delete from front.totals')}
    create trigger t after insert on back.inbox for each row execute function tally();
    create trigger t after insert on back.unreached for each row execute function tally()`,
  );
  const cascade = [expect.objectContaining({ table: 'orders', onDelete: 'cascade' })];
  expect(hidden).toEqual({
    'back.lines': {
      foreignKeys: cascade,
      triggers: [{ name: 't', on: ['delete'], writes: [{ table: 'back.door', op: 'insert' }] }],
    },
    'back.door': { derived: ['n'], writesTo: { table: 'back.inbox', columns: { n: 'n' } } },
    'back.inbox': { triggers: [{ name: 't', on: ['insert'], writes: [{ table: 'totals', op: 'delete' }] }] },
    'back.counts': {},
    'back.grants': { foreignKeys: cascade, derived: ['twice'] },
  });
});

test('the file for 150 tables is under 20 kB gzipped', { timeout: 120_000 }, async () => {
  await stack.sql(largeSchema(150));
  const { schema, unanalysed } = await describeDatabase(stack.dbUrl, ['public']);
  const tables = Object.values(schema.tables).filter(({ kind }) => kind === 'table');
  expect([tables.length, unanalysed]).toEqual([150, []]);
  expect(tables.filter(({ triggers }) => triggers).length).toBeGreaterThanOrEqual(50);
  expect(tables.filter(({ policy }) => policy?.some(({ own }) => !own)).length).toBeGreaterThanOrEqual(120);
  expect(gzipSync(printSchema(schema, 'ts')).length).toBeLessThan(20_000);
});
