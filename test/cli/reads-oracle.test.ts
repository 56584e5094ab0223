// After each random write, whatever has changed in a view, a function's result or a user's rows must be something
// that the schema file said might.

import { expect, test } from 'vitest';
import { describeDatabase } from '../../src/cli/read-schema';
import { useStack } from '../support/stack';
import { attempt, randomWrites, SCALE, USER_ID } from './random-writes';

const VIEWS = [
  `select id, n from a where state = 'open' and (n > 1 or flag is null)`,
  `select id from a where label in ('a,"b"', '') and not flag`,
  `select id from a where n is distinct from 2 and flag is not true and state <> 'done'`,
  `select id from a where not (n = 1 or n >= 3) and label is not null`,
  `select id, n + m as total from a where n < m`,
  `select b.id, b.a_id, a.n from b join a on a.id = b.a_id`,
  `select b.id, a.id as parent, a.n from b left join a on a.id = b.a_id and a.flag`,
  `select b.id, a.n from b left join a on a.id = b.a_id and b.n = 1`,
  `select b.id, b.a_id, a.n from b left join a on a.id = b.a_id where a.n is null`,
  `select a.id, b.a_id, b.n from a left join b on b.a_id = a.id`,
  `select a.id, b.id as child from b right join a on b.a_id = a.id`,
  `select a.id, b.id as child from a full join b on b.a_id = a.id`,
  `select id, a_id, b.n, c.b_id from b join c using (id, a_id)`,
  `select * from (select id, n from a) x natural full join (select id, m from b) y`,
  `select a.id, a.m, count(b.id), sum(b.n) from a left join b on b.a_id = a.id group by a.id`,
  `select a.id, count(*) from a left join b on b.a_id = a.id left join c on c.b_id = b.id group by a.id`,
  `select a.id, b.n, count(*) from a left join b on b.a_id = a.id group by a.id, b.n`,
  `select a.id from a left join b on b.a_id = a.id group by a.id having count(*) > 1`,
  `select b.id, b.a_id, a.n, count(c.id) from b left join c on c.b_id = b.id left join a on a.id = b.a_id group by b.id, a.n`,
  `select a_id, sum(n) from b group by a_id`,
  `select m, sum(n) from b group by rollup (m)`,
  `select count(*), max(n) from b`,
  `select id, (select sum(n) from b where a_id = a.id), exists (select from c where c.a_id = a.id) from a`,
  `select id, (select count(*) from a other where other.n < a.n) from a`,
  `select id, id in (select a_id from c) as used from a`,
  `select id from a where id not in (select a_id from c)`,
  `select id from a where id in (select a_id from c) or flag`,
  `select id from a where id in (select a_id from c order by id limit 1)`,
  `select id from a where id = any (array(select a_id from b))`,
  `select a.id, g.total from a left join (select a_id, sum(n) as total from b group by a_id) g on g.a_id = a.id`,
  `select a.id, l.n from a left join lateral (select n from b where a_id = a.id order by id limit 1) l on true`,
  `select a.id, l.n from a, lateral (select n from b where a_id = a.id order by id limit 1) l`,
  `select a.id, l.count from a, lateral (select count(*) from b where a_id = a.id and a.flag) l`,
  `select a.id, l.same from a left join lateral (select a.m as same) l on l.same = a.n`,
  `select a.id, top.n from a left join (select * from b order by id limit 2) top on top.a_id = a.id`,
  `select a.id, d.n from a left join (select distinct on (a_id) a_id, n from b order by a_id, id) d on d.a_id = a.id`,
  `select distinct on (n) id, m from a order by n, id`,
  `select distinct a.id from a join b on b.a_id = a.id`,
  `select id, n from a order by m, id limit 2`,
  `select id, rank() over (order by n), count(*) over w from a window w as (partition by m)`,
  `select id, n from a union all select a_id, n from b`,
  `select id from a except select a_id from c`,
  `select m from a intersect select m from b`,
  `with x as (select * from b) select x.id, y.id as other from x join x y on y.m = x.n`,
  `with recursive up as (select id, n from a where flag union select a.id, up.n from a join up on a.m = up.id) table up`,
  `select id, generate_series(1, n) from a`,
  `select a.id, g from a, generate_series(1, a.m) g`,
  `select id, to_jsonb(a) as whole from a`,
  `select b.id, to_jsonb(a) as whole from b left join a on a.id = b.a_id`,
  `select c.id, a.n from c left join (b join a on a.id = b.a_id) on b.id = c.b_id`,
  `select c.id, c.b_id, a.n from c left join b on b.id = c.b_id left join a on a.id = b.a_id`,
  `select c.id, c.a_id, a.n from c left join a on a.id = c.a_id`,
  `select id, total_of(id), a.children from a`,
  `select a.id, r.n from a, rows_of(a.id) r`,
  `select a.id, r.n from a join all_rows() r on r.a_id = a.id`,
  `select * from all_rows() with ordinality`,
  `select a.id, c.id as child from a left join c on c.a_id = a.id and c.owner = auth.uid()`,
  `select c.id, b.n from c left join b on b.id = c.b_id and c.owner = auth.uid()`,
  `select id, count from view_14 where m > 1`,
  `select id, n <+> m as mixed from a`,
].map((query, at) => ({ name: `view_${at}`, query }));

const POLICIES = [
  `n = 1 or flag`,
  `exists (select from a where a.id = a_id and a.flag)`,
  `not exists (select from b where b.a_id = own.a_id)`,
  `a_id in (select a_id from b where n = 1)`,
  `a_id not in (select a_id from c)`,
  `a_id in (select flagged())`,
  `total_of(a_id) > 1`,
  `a_id in (select a_id from c where owner = (select auth.uid()))`,
  `exists (select from c where owner = auth.uid() or n = own.n)`,
  `parent_is_flagged(n)`,
  `exists (select from guarded_1 other where other.id = own.n)`,
  `exists (select from b join c on c.b_id = b.id where b.a_id = own.a_id)`,
  `(select a.n from a where a.id = a_id) = 1`,
  `a_id in (select id from view_22 where sum > 1)`,
].map((using, at) => ({ name: `guarded_${at}`, using: using.replaceAll('own.', `guarded_${at}.`) }));

const FUNCTIONS = `
  create function total_of(k int) returns bigint language sql stable as 'select sum(n) from b where a_id = k';
  create function children(a) returns bigint language sql stable return (select count(*) from b where b.a_id = $1.id);
  create function rows_of(k int) returns setof b language sql stable as 'select * from b where a_id = k';
  create function all_rows() returns table (a_id int, n int) language sql stable as 'select a_id, n from b order by id';
  create function flagged() returns setof int language sql stable security definer as 'select id from a where flag';
  create function parent_is_flagged(k int) returns bool language plpgsql stable as $$
    declare parent b; begin
      select * into parent from b where id = k;
      return exists (select from a where id = parent.a_id and flag);
    end $$;
  create function reassigned(k int) returns int language plpgsql stable as $$
    begin k := k + 1; return (select n from a where id = k); end $$;
  create function looped(k int) returns int language plpgsql stable as $$
    declare at int := k; total int := 0; begin
      for i in 1..3 loop
        total := total + coalesce((select n from a where id = at), 0);
        at := (select m from a where id = at);
      end loop;
      return total;
    end $$;
  create function depth(k int, left_over int default 3) returns int language plpgsql stable as $$ begin
    if left_over = 0 then return 0; end if;
    return (select m + coalesce(depth(n, left_over - 1), 0) from a where id = k); end $$;
  create function shadowed(k int) returns bigint language sql stable as
    'select count(*) from (select m as k, n from b) x where n = k';
  create function fallback(k int) returns table (id int, n int) language plpgsql stable as $$ begin
    return query select b.id, b.n from b where a_id = k;
    if not found then return query select c.id, c.n from c; end if; end $$;
  create function either_way(k int) returns bigint language sql stable as
    'select count(*) from c where a_id = k or b_id = k';
  create function dynamic(k int) returns int language plpgsql stable as $$
    declare result int; begin
      execute format('select %I from a where id = $1', (array['n', 'm', 'id'])[k]) into result using k;
      return result;
    end $$;
  create function first_row(k int) returns b language sql stable as 'select * from b where m = k order by n, id';
  create function mix(int, int) returns bigint language sql stable as 'select count(*) from c where n = $1 + $2';
  create operator <+> (function = mix, leftarg = int, rightarg = int)`;

const CALLED = [
  'total_of',
  'rows_of',
  'parent_is_flagged',
  'reassigned',
  'looped',
  'depth',
  'shadowed',
  'fallback',
  'either_way',
  'dynamic',
  'first_row',
];

const TABLES = {
  a: { columns: ['n', 'm', 'flag', 'state', 'label'], weight: 14 },
  b: { columns: ['a_id', 'n', 'm'], weight: 12 },
  c: { columns: ['a_id', 'b_id', 'n', 'owner'], weight: 8 },
  ...Object.fromEntries(POLICIES.map(({ name }) => [name, { columns: ['a_id', 'n', 'flag'] }])),
};

const stack = useStack({
  sql: `
    create type state as enum ('open', 'done');
    create table a (id int primary key, n int, m int not null, flag bool, state state, label varchar(9));
    create table b (id int primary key, a_id int references a on delete cascade on update cascade, n int, m int not null);
    create table c (id int primary key, a_id int, b_id int references b on delete set null, n int, owner uuid);
    ${FUNCTIONS};
    ${VIEWS.map(({ name, query }) => `create view ${name} as ${query};`).join('')}
    insert into a select id, id % 3 + 1, 1, id % 2 = 0, 'open' from generate_series(1, 4) id;
    insert into b select id, id / 2 + 1, 1, 2 from generate_series(1, 4) id;
    insert into c select id, id, id, id, '${USER_ID}' from generate_series(1, 3) id;
    ${POLICIES.map(
      ({ name, using }) => `
        create table ${name} (id int primary key, a_id int references a on delete set null on update cascade, n int, flag bool);
        insert into ${name} select id, id, id from generate_series(1, 4) id;
        alter table ${name} enable row level security;
        create policy seen on ${name} for select using (${using});`,
    ).join('')}`,
});

/** A function that gives the rows of some queries by name. PL/pgSQL plans them only once. */
function snapshotFunction(name, queries, role) {
  const parts = queries.map(
    ([key, query]) => `(select coalesce(jsonb_agg(q), '[]') from (${query}) q) as ${key}`,
  );
  return `create function ${name}() returns json language plpgsql set role = ${role}
    set request.jwt.claims = '{"sub": "${USER_ID}"}' as
    $$ begin return (select to_json(rows) from (select ${parts}) rows); end $$;`;
}

const whole = (name) => [name, `table ${name}`];
const calls = CALLED.map((name) => [name, `select k, r.* from generate_series(1, 3) k, ${name}(k) r`]);
const SNAPSHOTS =
  snapshotFunction('tables', Object.keys(TABLES).map(whole), 'postgres') +
  snapshotFunction(
    'seen',
    [...[...VIEWS, ...POLICIES].map(({ name }) => whole(name)), ...calls],
    'authenticated',
  );

const snapshot = async () => (await stack.sql('select tables(), seen()'))[0];

/** The rows that differ. An update of a key counts as one. */
function changesBetween(before, after, write) {
  return Object.keys(TABLES).flatMap((table) => {
    const idAfter = (id) => (table === write.table && id === write.id ? (write.newId ?? id) : id);
    const olds = before[table].map((old) => ({
      old,
      new: after[table].find(({ id }) => id === idAfter(old.id)),
    }));
    const added = after[table]
      .filter((row) => !olds.some((pair) => pair.new === row))
      .map((row) => ({ new: row }));
    return [...olds, ...added]
      .map((pair) => ({
        table: `public.${table}`,
        rows: [pair.old, pair.new].filter(Boolean),
        columns:
          pair.old && pair.new && Object.keys(pair.old).filter((name) => pair.old[name] !== pair.new[name]),
      }))
      .filter(({ columns }) => columns?.length !== 0);
  });
}

function matters(read, change) {
  if (read.table !== change.table) return false;
  if (read.user && !change.rows.some((row) => row[read.user] === USER_ID)) return false;
  if (!change.columns) return !read.own && !read.referenced;
  return !read.columns || read.columns.some((name) => change.columns.includes(name));
}

/** A subject's rows, without all that the reads say may have changed. */
function unaffected(rows, reads, changes, ownKey) {
  const kept = rows.flatMap((row) => {
    const masked = { ...row };
    for (const read of reads) {
      const where = Object.entries(read.own ? { id: ownKey } : (read.where ?? {}));
      const isMet = (changed) =>
        where.every(([column, name]) => changed[column] !== null && changed[column] === row[name]);
      if (!changes.some((change) => matters(read, change) && change.rows.some(isMet))) continue;
      if (!read.feeds) return [];
      for (const name of read.feeds) masked[name] = 'may change';
    }
    return [JSON.stringify(masked)];
  });
  return kept.sort();
}

/** What `source` says, as reads. */
function readsOfSource({ table, columns, filter = '' }, key) {
  const tested = TABLES[table.slice('public.'.length)].columns.filter((name) =>
    new RegExp(`\\b${name}\\.`).test(filter),
  );
  return [
    { table, columns: ['id', ...tested], where: { id: key } },
    ...Object.entries(columns).map(([name, column]) => ({
      table,
      columns: [column],
      own: true,
      feeds: [name],
    })),
  ];
}

const keyOf = ({ columns }) => Object.keys(columns).find((name) => columns[name] === 'id');

test(
  'nothing changes that the dependencies, the source or the policy do not allow for',
  { timeout: 120_000 * SCALE },
  async () => {
    const { schema, unanalysed } = await describeDatabase(stack.dbUrl, ['public']);
    expect(unanalysed).toEqual([]);
    await stack.sql(SNAPSHOTS);
    const db = stack.client();
    const subjects = [
      ...VIEWS.map(({ name, query }) => {
        const { dependencies, source } = schema.tables[`public.${name}`];
        const key = source && keyOf(source);
        return {
          name,
          text: query,
          source,
          key,
          reads: [...dependencies, ...(source ? readsOfSource(source, key) : [])],
        };
      }),
      ...POLICIES.map(({ name, using }) => {
        const table = `public.${name}`;
        const columns = Object.fromEntries(['id', ...TABLES[name].columns].map((column) => [column, column]));
        const reads = [...schema.tables[table].policy, ...readsOfSource({ table, columns }, 'id')];
        return { name, text: using, key: 'id', reads };
      }),
      ...CALLED.map((name) => ({ name, text: name, reads: schema.functions[`public.${name}`].dependencies })),
    ];

    async function checkSource({ name, text, source, key }, { tables, seen }, withFilter) {
      const table = source.table.slice('public.'.length);
      const shown = seen[name].map((row) => Object.keys(source.columns).map((column) => row[column]));
      const ids = seen[name].map((row) => row[key]);
      const own = ids.map((id) => tables[table].find((row) => row.id === id));
      expect(shown, text).toEqual(
        own.map((row) => Object.values(source.columns).map((column) => row[column])),
      );
      expect(new Set(ids).size, text).toBe(ids.length);
      if (source.filter && !withFilter) return;
      const passing = source.filter
        ? (await db.from(table).select('id').or(`and(${source.filter})`).throwOnError()).data
        : tables[table];
      const passingIds = passing.map(({ id }) => id);
      expect(passingIds, text).toEqual(expect.arrayContaining(ids));
      if (source.exact) expect(ids.length, text).toBe(passingIds.length);
    }

    const hasChanged = new Set();
    let before = await snapshot();
    for (const [step, write] of randomWrites(TABLES, 260).entries()) {
      if (!(await attempt(stack, write))) continue;
      const after = await snapshot();
      const changes = changesBetween(before.tables, after.tables, write);
      for (const subject of subjects) {
        const { name, text, reads, key } = subject;
        const [was, is] = [before, after].map(({ seen }) => unaffected(seen[name], reads, changes, key));
        if (was.join() !== is.join()) expect(is, `${text}\nafter ${write.sql}`).toEqual(was);
        if (JSON.stringify(before.seen[name]) !== JSON.stringify(after.seen[name])) hasChanged.add(name);
        if (subject.source && step % 4 === 0) await checkSource(subject, after, step % 12 === 0);
      }
      before = after;
    }
    expect(subjects.filter(({ name }) => !hasChanged.has(name)).map(({ text }) => text)).toEqual([]);
  },
);
