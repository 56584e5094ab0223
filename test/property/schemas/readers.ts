// Random policies, views, functions and computed columns.

import { COLUMNS, NUMBERS, randomTest, TABLES } from './tables';
import { randomStatement } from './triggers';

/** A select policy. It reads only earlier tables directly, since Postgres refuses policies that recurse. */
export function randomPolicy(rng, world, table) {
  const earlier = TABLES.slice(0, TABLES.indexOf(table));
  const any = rng.pick(world.all);
  const parent = world.parents[table];
  const [column, other] = rng.some(NUMBERS, 2, 2);
  const test = rng.pick([
    randomTest(rng, table),
    `${table}_allows(${rng.pick(['ref', 'id', column])})`,
    `${table}_allows(${table}.ref)`,
    ...earlier.map((read) => `${column} in (select x.${other} from ${read} x where ${randomTest(rng, 'x')})`),
    ...earlier.map(
      (read) => `not exists (select from ${read} x where x.ref = ${table}.id and ${randomTest(rng, 'x')})`,
    ),
    ...(earlier.includes(parent)
      ? [
          `exists (select from ${parent} x where x.id = ${table}.ref and ${randomTest(rng, 'x')})`,
          `ref in (select id from ${parent})`,
        ]
      : []),
  ]);
  return `create function ${table}_allows(wanted int) returns boolean language sql stable security definer as $$
      select exists (select from ${any} x where x.${rng.pick(['id', 'ref'])} = wanted and ${randomTest(rng, 'x')}) $$;
    alter table ${table} enable row level security;
    create policy reads on ${table} for select using (${test} or ${table}.id % 3 = 0);
    create policy inserts on ${table} for insert with check (true);
    create policy updates on ${table} for update using (true);
    create policy deletes on ${table} for delete using (true);`;
}

/** A view, with the columns that a query may use. One that has `id` and `ref` of `base` has that table's embeds. */
export function randomView(rng, world, name, earlier) {
  const table = rng.pick(TABLES);
  const parent = world.parents[table];
  const child = rng.pick(world.childrenOf(table)) ?? table;
  const [column, other] = rng.some(NUMBERS, 2, 2);
  const where = rng.pick([
    'true',
    randomTest(rng, 't'),
    `${randomTest(rng, 't')} or ${randomTest(rng, 't')}`,
  ]);
  const inner = rng.pick(earlier.filter(({ columns }) => columns.includes('id') && columns.includes('a')));
  const kinds = [
    { select: `select * from ${table} t where ${where}`, columns: COLUMNS, base: table, isWritable: true },
    {
      select: `select id, ref, b, state from ${table} t where (${where}) and a + c < 5`,
      columns: ['id', 'ref', 'b', 'state'],
      base: table,
      isWritable: true,
    },
    {
      select: `select id, b as a, a as b, flag from ${table} t where ${where}`,
      columns: ['id', 'a', 'b', 'flag'],
      isWritable: true,
    },
    {
      select: `select id, state, (a + b) % 4 as c from ${table} t where ${where}`,
      columns: ['id', 'state', 'c'],
    },
    {
      select: `select t.id, t.ref, t.a, p.${other} as b, p.state from ${table} t
        ${rng.pick(['join', 'left join'])} ${parent} p on p.id = t.ref and ${rng.pick(['true', randomTest(rng, 'p')])} where ${where}`,
      columns: ['id', 'ref', 'a', 'b', 'state'],
    },
    {
      select: `select t.id, t.a, t.state, (select count(*)::int from ${child} x where x.ref = t.id and ${randomTest(rng, 'x')}) as b,
        (select max(x.${other}) from ${child} x where x.ref = t.id) as c from ${table} t where ${where}`,
      columns: ['id', 'a', 'state', 'b', 'c'],
    },
    {
      select: `select t.id, t.a, count(x.id)::int as b, coalesce(sum(x.${other}), 0)::int as c from ${table} t
        left join ${child} x on x.ref = t.id group by t.id ${rng.pick(['', 'having count(x.id) < 2'])}`,
      columns: ['id', 'a', 'b', 'c'],
    },
    {
      select: `select t.id, t.a, s.b from ${table} t
        left join (select ref, count(*)::int as b from ${child} x where ${randomTest(rng, 'x')} group by ref) s on s.ref = t.id`,
      columns: ['id', 'a', 'b'],
    },
    {
      select: `select ${column} as a, count(*)::int as b, min(${other}) as c from ${table} t where ${where} group by 1`,
      columns: ['a', 'b', 'c'],
    },
    {
      select: `select t.id, x.${other} as a, x.state from ${table} t join ${child} x on x.ref = t.id`,
      columns: ['id', 'a', 'state'],
    },
    {
      select: `select id, a from ${table} t where ${where} union all select id, b from ${parent}`,
      columns: ['id', 'a'],
    },
    {
      select: `select id, a, state from ${table} t order by ${other}, id limit 4`,
      columns: ['id', 'a', 'state'],
    },
    {
      select: `select id, a, (rank() over (order by ${other}))::int as b from ${table} t where ${where}`,
      columns: ['id', 'a', 'b'],
    },
    {
      select: `select distinct on (${other}) id, a from ${table} t order by ${other}, id`,
      columns: ['id', 'a'],
    },
    {
      select: `select id, a, length(to_jsonb(t)::text) % 4 as b, count_of_${world.counted}(t.id) as c from ${table} t`,
      columns: ['id', 'a', 'b', 'c'],
    },
    {
      select: `select id, a from ${table} t where exists (select from pairs where left_id = t.id and pairs.a < 2)`,
      columns: ['id', 'a'],
    },
    ...(inner ? [{ select: `select id, a from ${inner.name} where a <> 1`, columns: ['id', 'a'] }] : []),
  ];
  const { select, ...view } = rng.pick(kinds);
  return {
    name,
    ...view,
    sql: `create view ${name} with (security_invoker = ${rng.chance(0.6)}) as ${select};`,
  };
}

/** Functions that read, each with the columns of its rows, if it returns rows. All take `wanted`. */
export function randomFunction(rng, world, name, views) {
  const table = rng.pick(TABLES);
  const column = rng.pick(['ref', 'id', ...NUMBERS]);
  const view = rng.pick(views);
  const rights = rng.pick(['', 'security definer']);
  const {
    returns,
    language = 'sql',
    body,
    ...rest
  } = rng.pick([
    {
      returns: `setof ${table}`,
      body: `select * from ${table} t where t.${column} = wanted and ${randomTest(rng, 't')}`,
      columns: COLUMNS,
      base: table,
    },
    {
      returns: `setof ${table}`,
      body: `select * from ${table} t where t.${column} = wanted or t.flag`,
      columns: COLUMNS,
      base: table,
    },
    {
      returns: 'int',
      body: `select count_of_${world.counted}(wanted) + (select count(*)::int from ${view.name})`,
    },
    {
      returns: 'jsonb',
      body: `select jsonb_agg(t order by t.id) from ${table} t where t.${column} = wanted`,
    },
    {
      returns: 'table (id int, a int, b int)',
      body: `select t.id, t.a, p.b from ${table} t left join ${world.parents[table]} p on p.id = t.ref where t.${column} = wanted`,
      columns: ['id', 'a', 'b'],
    },
    {
      returns: 'table (id int, a int)',
      language: 'plpgsql',
      body: `declare found_row record; begin
        select * into found_row from ${rng.pick(world.all)} x where x.id = wanted;
        if found_row.flag then wanted := found_row.b; end if;
        return query select t.id, t.a from ${table} t where t.${column} = wanted; end`,
      columns: ['id', 'a'],
    },
  ]);
  const sql = `create function ${name}(wanted int) returns ${returns} language ${language} stable ${rights} as $$ ${body} $$;`;
  return { name, ...rest, sql };
}

export function randomWritingFunction(rng, world, name) {
  const statement = () => `${randomStatement(rng, world, rng.pick(TABLES), (column) => `p_${column}`)};`;
  const gone = rng.chance(0.3) ? `delete from ${rng.pick(TABLES)} where id = p_id;` : '';
  const sql = `create function ${name}(p_id int, p_ref int, p_a int, p_b int, p_c int) returns void
    language plpgsql ${rng.pick(['', 'security definer'])} as $$ begin ${statement()} ${gone} end $$;`;
  return { name, sql };
}

/** A computed column, `total`, and a computed relationship, `kin`, for a table. */
export function randomComputed(rng, world, table) {
  const child = rng.pick(world.childrenOf(table)) ?? table;
  const total = rng.pick([
    't.a + t.b',
    `t.a + (select count(*)::int from ${child} x where x.ref = t.id and ${randomTest(rng, 'x')})`,
    `(select p.c from ${world.parents[table]} p where p.id = t.ref)`,
  ]);
  const kin = rng.pick(TABLES);
  return `create function total(t ${table}) returns int language sql stable as $$ select ${total} $$;
    create function kin(t ${table}) returns setof ${kin} language sql stable as $$
      select * from ${kin} x where x.a = t.b and ${randomTest(rng, 'x')} $$;`;
}
