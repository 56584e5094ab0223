// With many writes pending, redraws are gathered. The screen must still be right, during and after.

import { isPending } from 'supafresh';
import { describe, expect, test } from 'vitest';
import { byId, headCount, tickets } from '../support/desk';
import { failureOf, modes, optimistic, useShop } from './shop';

const desk = useShop();
const numbers = (length) => Array.from({ length }, (_, i) => i);

/** Writes that don't depend on each other may leave in any order, so a request is known by its title. */
const holdInsertOf = (app, title) =>
  app.net.hold(({ body }) => body?.includes(`"${title}"`), { before: true });

describe.each(modes)('$name, with the schema file: $withSchema', ({ host, withSchema }) => {
  const open = () => desk.open(host, { provider: withSchema && { schema: desk.schema } });

  test('sixty overlapping inserts each show once, and one that fails leaves alone', async () => {
    const app = open();
    const list = app.watch(byId);
    const count = app.watch(headCount);
    await app.loaded();
    const insert = optimistic(app, 'useInsertMutation', 'tickets');
    const gates = numbers(60).map((i) => holdInsertOf(app, `t${i}`));
    const calls = numbers(60).map((i) => failureOf(insert({ title: `t${i}`, owner_id: i === 1 ? 99 : 1 })));
    await Promise.all(gates.map((gate) => gate.reached));
    await app.idle();
    expect([list.current.data.filter(isPending).length, count.current.count]).toEqual([60, 66]);

    for (const gate of gates.slice(0, 2)) gate.release();
    expect(await Promise.all(calls.slice(0, 2))).toMatchObject([undefined, { code: '23503' }]);
    await expect
      .poll(() => [list.current.data.filter(isPending).length, count.current.count])
      .toEqual([58, 65]);

    for (const gate of gates) gate.release();
    await Promise.all(calls);
    await app.fresh();
    for (const rows of list.history.filter(Boolean))
      expect(new Set(rows.map(({ title }) => title)).size).toBe(rows.length);
  });

  test('an edit of a row whose insert has just ended shows on that row', async () => {
    const app = open();
    const list = app.watch(byId);
    await app.loaded();
    const insert = optimistic(app, 'useInsertMutation', 'tickets');
    const gate = holdInsertOf(app, 't0');
    const batch = insert(numbers(50).map((i) => ({ title: `t${i}` })));
    const single = insert({ title: 'mine' });
    await Promise.resolve();
    const { id } = list.current.data.at(-1);
    await single;
    const edit = optimistic(app, 'useUpdateMutation', 'tickets')({ id, title: 'edited' });
    await Promise.resolve();
    expect(list.current.data.filter(({ title }) => /mine|edited/.test(title))).toEqual([
      { id: 1000, title: 'edited' },
    ]);
    gate.release();
    await Promise.all([batch, edit]);
    await app.fresh();
  });

  test('a batch of 500 is inserted, edited and deleted with no read', async () => {
    const app = open();
    const list = app.watch((db) => tickets(db, 'id,title', { count: 'exact' }).order('id'));
    await app.loaded();
    await optimistic(
      app,
      'useInsertMutation',
      'tickets',
    )(numbers(500).map((i) => ({ title: `t${i % 100}` })));
    await app.fresh();
    const added = list.current.data.slice(6);
    await optimistic(app, 'useUpdateManyMutation', 'tickets')(added.map(({ id }) => ({ id, title: 'same' })));
    await app.fresh();
    await optimistic(app, 'useDeleteManyMutation', 'tickets')(added.slice(100));
    await app.fresh();
    expect([list.current.count, app.net.reads()]).toEqual([106, []]);
  });
});
