// Whatever a trigger really writes must be among the writes of an entry whose conditions hold.

import { expect, test } from 'vitest';
import { describeDatabase } from '../../src/cli/read-schema';
import { useStack } from '../support/stack';
import { attempt, randomWrites, SCALE } from './random-writes';

/** Each has a table of its own to write, which is `target` here. `touch(k)` updates that table's row `k`. */
const TRIGGERS = [
  ['after insert or update or delete', 'perform touch(coalesce(new.n, old.n))'],
  ['after update', 'update target set hits = hits + 1 where id in (new.n, old.n)'],
  ['after update', 'update target set hits = hits + 1 where id = new.n or hits = old.m'],
  ['after update of n, m', 'perform touch(new.m)'],
  ['after update', 'if new.n is distinct from old.n then perform touch(new.id); end if'],
  ['after update', 'if new.n = old.n then return null; end if; perform touch(new.id)'],
  ['after update', 'if new.m = old.m then return null; end if; perform touch(new.id)'],
  [
    'after update',
    'if (new.n, new.flag) is not distinct from (old.n, old.flag) then return null; end if; perform touch(1)',
  ],
  ['after insert or update', 'if new.flag then perform touch(new.m); else perform touch(new.n); end if'],
  [
    'after insert or update',
    `if new.state = 'done' then null; elsif not new.flag then perform touch(new.m); end if`,
  ],
  ['after update', `if new.state <> old.state or new.flag is null then perform touch(new.m); end if`],
  [
    'after insert or update',
    `if new.state is distinct from 'open' then return null; end if; perform touch(new.m)`,
  ],
  [
    'after insert or delete',
    `case tg_op when 'INSERT' then k := new.n; else k := old.m; end case; perform touch(k)`,
  ],
  ['after insert or update', 'k := new.n; for i in 1..2 loop perform touch(k); k := new.m; end loop'],
  [
    'after insert',
    'k := new.n; begin k := new.m; perform 1 / (k - 1); k := new.id; exception when others then null; end; perform touch(k)',
  ],
  [
    'after insert',
    '<<early>> begin if new.flag then exit early; end if; return null; end; perform touch(new.m)',
  ],
  ['after insert', 'k := new.n; declare k int := new.m; begin perform touch(k); end; perform touch(k)'],
  ['after insert', 'k := new.n; k := new.m; declare late int := k; begin perform touch(late); end'],
  ['after insert', 'new.n := new.m; perform touch(new.n)'],
  ['after insert', 'k := new.n; call bump(k); perform touch(k)'],
  [
    'after insert',
    'select new.n into k where new.flag; insert into target (id, ref) values (nextval($$ids$$), k)',
  ],
  ['after update', `execute 'update target set hits = hits + 1 where id = $1' using old.m`],
  ['after update', 'update target set ref = new.n where ref = old.n or id = 1'],
  [
    'after insert',
    'insert into target (id) values (new.m) on conflict (id) do update set hits = target.hits + 1',
  ],
  [
    'after insert',
    'merge into target using (select new.m as m) s on id = s.m when matched then update set hits = hits + 1',
  ],
  [
    'after insert',
    'merge into target using (select new.m as m) s on id = s.m when not matched by source then update set hits = hits + 1',
  ],
  ['after insert', 'update target set hits = hits + 1 from (select new.m as m) s where id = s.m'],
  [
    'after insert',
    'with gone as (delete from target where id = new.m returning id) insert into target (id) select id from gone on conflict do nothing',
  ],
  ['before insert or update', 'perform touch(new.b_id)'],
  ['before update', 'if new.b_id is distinct from old.b_id then perform touch(new.m); end if'],
  ['after update', 'perform touch(new.m)', `when (old.n > 1 and new.label in ('x', 'a,"b"'))`],
  ['after update', 'perform touch(new.m)', 'when (old.state is distinct from new.state or old.m <> new.m)'],
].map(([timing, body, when = ''], at) => ({ timing, body, when, target: `target_${at}` }));

const stack = useStack({
  sql: `
    create type state as enum ('open', 'done');
    create sequence ids start 100;
    create table source (id int primary key, n int, m int not null, flag bool, state state, label text, b_id int);
    create procedure bump(inout k int) language plpgsql as 'begin k := k + 1; end';
    create function last() returns trigger language plpgsql as 'begin new.b_id := new.m; return new; end';
    create trigger zz_last before insert or update on source for each row execute function last();
    ${TRIGGERS.map(({ timing, body, when, target }) =>
      `create table target (id int primary key, hits int not null default 0, ref int);
       insert into target (id) select generate_series(1, 5);
       create function touch(k int) returns void language sql as 'update target set hits = hits + 1 where id = $1';
       create function on_target() returns trigger language plpgsql as $body$
         declare k int; begin ${body}; return new; end $body$;
       create trigger target ${timing} on source for each row ${when} execute function on_target();`
        .replaceAll('target', target)
        .replaceAll('touch', `touch_${target}`),
    ).join('')}`,
});

const SPY = `
  create table spied (target text, op text, old jsonb, new jsonb);
  create function spy() returns trigger language plpgsql as $$ begin
    insert into spied values (tg_table_name, lower(tg_op), to_jsonb(old), to_jsonb(new)); return null; end $$;
  ${TRIGGERS.map(({ target }) => `create trigger spy after insert or update or delete on ${target} for each row execute function spy();`).join('')}`;

test(
  'no trigger writes a row or a column that its entries do not allow for',
  { timeout: 120_000 * SCALE },
  async () => {
    const { schema, unanalysed } = await describeDatabase(stack.dbUrl, ['public']);
    expect(unanalysed).toEqual([]);
    const { triggers } = schema.tables['public.source'];
    await stack.sql(SPY);
    const db = stack.client();

    /** A row of the source, and those of the entries' filters that PostgREST says it passes. */
    async function look(id, field) {
      const [row] = await stack.sql('select * from source where id = $1', [id]);
      const filters = row ? [...new Set(triggers.flatMap((entry) => entry[field] ?? []))] : [];
      const passes = async (filter) =>
        (await db.from('source').select('id').eq('id', id).or(`and(${filter})`).throwOnError()).data.length >
        0;
      const results = await Promise.all(filters.map(passes));
      return { row, passed: filters.filter((_, at) => results[at]) };
    }

    const hasWritten = new Set();
    const tables = { source: { columns: ['n', 'm', 'flag', 'state', 'label', 'b_id'] } };
    for (const write of randomWrites(tables, 150)) {
      const old = await look(write.id, 'ifOld');
      if (!(await attempt(stack, write))) continue;
      const fresh = await look(write.newId ?? write.id, 'ifNew');
      const fires = ({ on, updateOf, ifChanged, ifOld, ifNew }) =>
        on.includes(write.op) &&
        (write.op !== 'update' || (updateOf?.includes(write.column) ?? true)) &&
        (write.op !== 'update' || (ifChanged?.some((name) => old.row[name] !== fresh.row[name]) ?? true)) &&
        (!ifOld || old.passed.includes(ifOld)) &&
        (!ifNew || fresh.passed.includes(ifNew));
      const valueOf = (port) => (port.startsWith('old.') ? old : fresh).row[port.slice('old.'.length)];
      const allowed = triggers.filter(fires).flatMap(({ writes }) => writes);

      for (const real of await stack.sql('delete from spied returning *')) {
        const rows = [real.old, real.new].filter(Boolean);
        const changed =
          real.op === 'update'
            ? Object.keys(real.old).filter((name) => real.old[name] !== real.new[name])
            : [];
        const covers = ({ table, op, columns, where = {} }) =>
          table === `public.${real.target}` &&
          op === real.op &&
          changed.every((name) => columns?.includes(name) ?? true) &&
          Object.entries(where).every(([name, port]) => rows.every((row) => row[name] === valueOf(port)));
        const { body } = TRIGGERS.find(({ target }) => target === real.target);
        expect(allowed.some(covers), `${body}\nafter ${write.sql}\nwrote ${JSON.stringify(real)}`).toBe(true);
        hasWritten.add(real.target);
      }
    }
    expect(TRIGGERS.filter(({ target }) => !hasWritten.has(target))).toEqual([]);
  },
);
