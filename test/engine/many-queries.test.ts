// Hundreds of queries on one table, with filters that have no `eq`, or with selects that no one URL can name.

import { describe, expect, test } from 'vitest';
import { hosts } from '../support/app';
import { tickets, useDesk } from '../support/desk';
import { random } from '../property/random';

const upTo = (length) => Array.from({ length }, (_, i) => i);
const wideColumns = upTo(100).map((i) => `a_column_with_a_name_that_is_long_enough_${i}`);

const desk = useDesk({
  sql: `
    create table wide (id int primary key, ${wideColumns.map((name) => `${name} int default 0`)});
    create type amounts as (net numeric(8,2), tax numeric(8,2), items int, big float8);
    create table bills (id int primary key, total amounts);`,
  seed: 'truncate wide, bills; insert into wide (id) values (1), (2); insert into bills values (1);',
});

const modes = hosts.map((host, i) => ({ host, name: host.name, withSchema: !i }));

describe.each(modes)(
  '$name, with the schema file: $withSchema',
  { timeout: 60_000 },
  ({ host, withSchema }) => {
    /** Mounts the queries, and gives the app and a function that updates a row. */
    async function open(builds, table = 'tickets') {
      const app = desk.open(host, { provider: withSchema && { schema: desk.schema } });
      for (const [i, build] of builds.entries()) {
        app.watch(build);
        if (i % 20 === 19) await app.idle();
      }
      const update = app.mutation('useUpdateMutation', table);
      await app.loaded();
      return { app, update };
    }
    const readsOf = (app) => app.net.reads().length;
    const longKey = (i) => `a_key_with_a_name_that_is_long_enough_${i}`;

    test('an edit of a JSON column patches more paths than a URL can name', async () => {
      const { app, update } = await open(
        upTo(100).map((i) => (db) => tickets(db, `id,meta${i % 2 ? '->' : '->>'}${longKey(i)}`).order('id')),
      );
      const values = ['text', 7, null, true];
      await update({ id: 1, meta: Object.fromEntries(upTo(98).map((i) => [longKey(i), values[i % 3]])) });
      await app.fresh();
      expect(readsOf(app)).toBe(0);
    });

    test('a path whose text only the server knows is refetched, and no other', async () => {
      const { app, update } = await open(
        upTo(100).map((i) => (db) => tickets(db, `id,meta->>${longKey(i)}`).order('id')),
      );
      await update({ id: 1, meta: { [longKey(0)]: { a: 1 }, [longKey(99)]: 1.5 } });
      await app.fresh();
      expect(readsOf(app)).toBeLessThanOrEqual(2);
    });

    test('among more paths than a URL can name, a number keeps the spelling that Postgres gives it', async () => {
      const keys = [...upTo(100).map(longKey), 'net', 'tax', 'items', 'big'];
      const { app, update } = await open(
        keys.map((key) => (db) => db.from('bills').select(`id,total->>${key}`).order('id')),
        'bills',
      );
      await update({ id: 1, total: { net: 2, tax: 0.5, items: 3 } });
      await app.fresh();
      expect(readsOf(app)).toBe(0);
      await update({ id: 1, total: { net: 3, tax: 0.5, items: 3, big: 1e20 } });
      await app.fresh();
    });

    test('an edit of a foreign key patches more embeds than a URL can name', async () => {
      const selects = ['people(id,KEY:name)', 'owner:people(KEY:email)', '...people(KEY:team_id)'];
      const { app, update } = await open(
        upTo(120).map(
          (i) => (db) => tickets(db, `id,${selects[i % 3].replace('KEY', longKey(i))}`).order('id'),
        ),
      );
      for (const owner_id of [2, null]) {
        await update({ id: 1, owner_id });
        await app.fresh();
      }
      expect(readsOf(app)).toBe(0);
    });

    test('an edit patches more columns than a URL can name', async () => {
      const builds = wideColumns.map((name) => (db) => db.from('wide').select(`id,${name}`).order('id'));
      const { app, update } = await open(builds, 'wide');
      await update({ id: 1, [wideColumns[99]]: 5 });
      await app.fresh();
      expect(readsOf(app)).toBe(0);
    });

    test('a row that a trigger or a default brings into a sieved list needs no read', async () => {
      const { app, update } = await open([
        (db) => tickets(db, 'id').gte('revision', 1).order('id'),
        (db) => tickets(db, 'id').in('priority', [71, 72]).order('id'),
        (db) => tickets(db, 'id').ilike('title', '%printer%').order('id'),
      ]);
      await update({ id: 1, done: true });
      await update({ id: 2, priority: 72, title: 'The PRINTER jams' });
      await app.fresh();
      expect(readsOf(app)).toBe(0);
    });

    test('lists with ranges, lists of values and searches stay right through random writes', async () => {
      const rng = random(withSchema ? 1 : 2);
      const words = ['login', 'Printer', 'crash'];
      const day = () => `2026-01-${rng.int(10, 20)}`;
      const filters = [
        () => `priority.gte.${rng.int(0, 5)},priority.lt.${rng.int(3, 9)}`,
        () => `priority.in.(${rng.some(upTo(9), 1, 3)})`,
        () => `due.gt.${day()},due.lte.${day()}`,
        () => `or(title.ilike.*${rng.pick(words)}*,code.like.${rng.pick(words)}*)`,
        () => `title.fts.${rng.pick(words)}`,
      ];
      const builds = upTo(20).map((i) => {
        const [filter, from, count] = [filters[i % 5](), rng.pick([0, 0, 1]), rng.pick(['exact', undefined])];
        return (db) =>
          tickets(db, 'id,title', { count })
            .or(`and(${filter})`)
            .order('id')
            .range(count ? 0 : from, 2);
      });
      const { app, update } = await open(builds);
      const edits = [
        () => ({ priority: rng.pick([...upTo(9), null]) }),
        () => ({ due: day() }),
        () => ({ title: `${rng.pick(words)} again` }),
        () => ({ code: rng.pick(words) }),
      ];
      for (let i = 0; i < 20; i++) {
        await update({ id: rng.int(1, 5), ...rng.pick(edits)() });
        await app.fresh();
      }
    });
  },
);
