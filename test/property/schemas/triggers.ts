// Random triggers, of each timing. They set each other off, in cycles too, down to a fixed depth.

import { NUMBERS, randomTest, ROWS } from './tables';

/** A statement that writes, given an expression for each column of the row that set it off. */
export function randomStatement(rng, world, table, valueOf) {
  const { all, parents, childrenOf } = world;
  const [column, other] = rng.some(NUMBERS, 2, 2);
  const child = rng.pick(childrenOf(table));
  const any = rng.pick(all);
  const set = rng.pick([
    `${column} = (${column} + 1) % 4`,
    `${column} = ${valueOf(other)}`,
    'flag = not flag',
  ]);
  return rng.pick([
    `update ${parents[table]} set ${set} where id = ${valueOf('ref')}`,
    `update ${parents[table]} p set ${column} = (select count(*) % 4 from ${table} x where x.ref = p.id and x.flag)
       where p.id = ${valueOf('ref')}`,
    `update ${table} set ${set} where id = ${valueOf('id')}`,
    `update ${any} set ${set} where ${other} = ${valueOf(other)} and id <= 4`,
    `update ${any} set ${column} = (${column} + 1) % 4 where ${column} = ${valueOf(column)}`,
    `update ${any} set state = 'done' where id = ${valueOf('a')} + 1`,
    `insert into ${any} (${column}, state) values (${valueOf(other)}, 'open')`,
    `insert into ${any} (id, ${column}) values (${valueOf('id')}, 1) on conflict (id) do update set ${other} = 2`,
    `delete from ${any} where id > ${ROWS - 2} and ${column} = ${valueOf(column)}`,
    `with gone as (delete from pairs where a = ${valueOf('a')} and left_id = 1 returning 1)
       update ${any} set ${column} = 3 where id in (select count(*) from gone)`,
    ...(child
      ? [
          `update ${child} set ${set} where ref = ${valueOf('id')}`,
          `update ${child} set ref = null where ref = ${valueOf('id')}`,
        ]
      : []),
    ...world.writableViews.map((view) => `update ${view} set b = (b + 1) % 4 where id = ${valueOf('ref')}`),
  ]);
}

function randomBody(rng, world, table, name, events) {
  const statement = (valueOf) => `${randomStatement(rng, world, table, valueOf)};`;
  const either = (column) => `coalesce(new.${column}, old.${column})`;
  const column = rng.pick(NUMBERS);
  const kinds = [
    () => ({ body: statement(either) }),
    () => ({
      body: `if tg_op = 'DELETE' then ${statement((name) => `old.${name}`)}
        else ${statement((name) => `new.${name}`)} end if;`,
    }),
    () => ({
      body: `if tg_op = 'UPDATE' and new.${column} is not distinct from old.${column} then return new; end if;
        ${statement(either)}`,
    }),
    () => ({
      body: `if new.flag or old.${column} is distinct from new.${column} then ${statement(either)} end if;`,
    }),
    () => ({
      declare: 'target int;',
      body: `target := ${either('ref')}; if ${either('a')} = 1 then target := ${either('id')}; end if;
        ${statement((name) => (name === 'ref' ? 'target' : either(name)))}`,
    }),
    () => ({
      helper: `create function ${name}_helper(p_id int, p_ref int, p_a int, p_b int, p_c int) returns void
        language sql as $$ ${statement((name) => `p_${name}`)} $$;`,
      body: `perform ${name}_helper(${['id', 'ref', ...NUMBERS].map(either)});`,
    }),
  ];
  if (events.includes('update') && rng.chance(0.05))
    return {
      body: `execute 'update ' || quote_ident('t' || ${either('a')}) || ' set c = (c + 1) % 4 where id = 1';`,
    };
  return rng.pick(kinds)();
}

export function randomTrigger(rng, world, name) {
  const table = rng.pick(world.all);
  const events = rng
    .some(['insert', 'update', 'update', 'delete'], 1, 3)
    .filter((event, i, all) => all.indexOf(event) === i);
  const timing = rng.pick(['before', 'after', 'after', 'deferred']);
  const isStatement = timing !== 'deferred' && rng.chance(0.15);
  const [column, other] = rng.some(NUMBERS, 2, 2);
  const constant = (name) => (name === 'id' || name === 'ref' ? rng.int(1, ROWS) : rng.int(0, 3));
  const {
    helper = '',
    declare = '',
    body,
  } = isStatement
    ? { body: `${randomStatement(rng, world, table, constant)};` }
    : randomBody(rng, world, table, name, events);

  const isEarly = timing === 'before' && !isStatement;
  const assignment =
    isEarly && rng.chance(0.5)
      ? `if tg_op <> 'DELETE' then new.${column} := (new.${other} + 1) % 4; end if;`
      : '';
  const softDelete =
    isEarly && rng.chance(0.3)
      ? `if tg_op = 'DELETE' and old.flag then update ${table} set state = 'done' where id = old.id; return null; end if;`
      : '';
  const conditions = [
    ...(events.includes('delete') ? [] : [randomTest(rng, 'new')]),
    ...(events.includes('insert') ? [] : [randomTest(rng, 'old')]),
    ...(events.join() === 'update'
      ? [`old.${column} is distinct from new.${column}`, 'old.* is distinct from new.*']
      : []),
  ];
  const when = !isStatement && conditions.length && rng.chance(0.4) ? `when (${rng.pick(conditions)})` : '';
  const onEvents = events.map((event) =>
    event === 'update' && rng.chance(0.35)
      ? `update of ${rng.some([...NUMBERS, 'ref', 'flag'], 1, 2)}`
      : event,
  );
  // A deferred trigger runs at depth 1 however it was set off, so a setting counts its runs.
  return `${helper}
    create function ${name}() returns trigger language plpgsql ${rng.pick(['', 'security definer'])} as $$
    declare runs int := coalesce(nullif(current_setting('test.runs', true), ''), '0'); ${declare}
    begin
      if runs > 6 then return coalesce(new, old); end if;
      perform set_config('test.runs', (runs + 1)::text, true);
      ${softDelete} ${body} ${assignment}
      if tg_op = 'DELETE' then return old; end if;
      return new;
    end $$;
    create ${timing === 'deferred' ? 'constraint' : ''} trigger ${name}
      ${timing === 'before' ? 'before' : 'after'} ${onEvents.join(' or ')} on ${table}
      ${timing === 'deferred' ? 'deferrable initially deferred' : ''}
      for each ${isStatement ? 'statement' : 'row'} ${when} execute function ${name}();`;
}
