// Reads that a replica answers from before our own write. The replica is the stack's stand-in.

import { hosts } from '../support/app';
import { afterEach, describe, expect, test } from 'vitest';
import { tick } from '../support/harness';
import { byId, idsOf, useDesk } from '../support/desk';

const desk = useDesk();
const { stack } = desk;
afterEach(() => stack.hosted.reset());

describe.each(hosts)('$name', (host) => {
  /** Mounts the first three tickets, on a replica that stays behind until the test lets it catch up. */
  async function openBehind() {
    const app = desk.open(host);
    const list = app.watch((db) => byId(db).limit(3));
    await app.loaded();
    await stack.hosted.setReplicaLag(Infinity);
    return { app, list };
  }

  test.each([
    ['a deleted row', 'useDeleteMutation', { id: 1 }, (rows) => !idsOf(rows).includes(1)],
    ['an old title', 'useUpdateMutation', { id: 1, title: 'new' }, (rows) => rows[0].title === 'new'],
    ['the lack of a new row', 'useInsertMutation', { id: 0 }, (rows) => rows[0].id === 0],
  ])('%s does not come back', async (_, hook, input, showsWrite) => {
    const { app, list } = await openBehind();
    await app.mutation(hook, 'tickets')(input);
    await expect.poll(() => showsWrite(list.current.data)).toBe(true);
    const from = list.history.length - 1;
    app.net.reset();
    const refetching = host.refetch(list.current);
    await expect.poll(() => app.net.reads().length, { timeout: 10_000 }).toBeGreaterThan(1);
    await stack.hosted.setReplicaLag(0);
    await refetching;
    await app.fresh();
    expect(list.history.slice(from).every(showsWrite)).toBe(true);
  });

  test('`single()` waits for a row that was inserted a moment ago', async () => {
    const { app } = await openBehind();
    await app.mutation('useInsertMutation', 'tickets')({ id: 7 });
    app.net.reset();
    const ticket = app.watch((db) => db.from('tickets').select('id,code').eq('id', 7).single());
    await expect.poll(() => app.net.reads().length, { timeout: 10_000 }).toBeGreaterThan(1);
    await stack.hosted.setReplicaLag(0);
    await expect.poll(() => ticket.current.data, { timeout: 10_000 }).toEqual({ id: 7, code: null });
  });

  test('a reply that goes on disagreeing is believed after a few more reads', async () => {
    const { app, list } = await openBehind();
    await app.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await expect.poll(() => idsOf(list.current.data), { timeout: 10_000 }).toEqual([2, 3]);
    await expect.poll(() => idsOf(list.current.data), { timeout: 10_000 }).toEqual([1, 2, 3]);
    expect(app.net.reads().length).toBeLessThanOrEqual(4);
  });

  test('a reply that shows a write of ours in flight is not held back once that write has ended', async () => {
    const app = desk.open(host);
    const list = app.watch(byId);
    await app.loaded();
    await app.mutation('useInsertMutation', 'tickets')({ id: 7 });
    const reply = app.net.hold('write');
    const deleting = app.mutation('useDeleteMutation', 'tickets')({ id: 7 });
    await reply.reached;
    await stack.sql("update tickets set title = 'theirs' where id = 1");

    // The read lacks ticket 7, which looks like a replica's lag until the delete's reply comes.
    app.net.reset();
    void host.refetch(list.current);
    await expect.poll(() => app.net.reads().length, { interval: 5 }).toBe(1);
    await tick(50);
    reply.release();
    await deleting;
    await app.fresh();
  });

  test("someone else's later edit is believed at once", async () => {
    const app = desk.open(host);
    const list = app.watch(byId);
    await app.loaded();
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'mine' });
    await stack.sql("update tickets set title = 'theirs' where id = 1");
    await host.refetch(list.current);
    await app.fresh();
    expect(app.net.reads()).toHaveLength(1);
  });
});
