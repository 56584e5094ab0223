import { createApp, hosts } from '../support/app';
import { describeError } from 'supafresh';
import { afterEach, describe, expect, test } from 'vitest';
import { useStack } from '../support/stack';

const stack = useStack({
  services: ['graphql'],
  sql: 'create table notes (id int primary key); insert into notes values (1), (2);',
});
afterEach(() => stack.hosted.reset());

const [onTanStack] = hosts;
const WAIT = { timeout: 20_000 };
const ROWS = [{ id: 1 }, { id: 2 }];
const notes = (db, options) => db.from('notes').select('id', options).order('id');

describe.each(hosts)('$name', (host) => {
  const hostOptions =
    host === onTanStack
      ? { retry: undefined, retryDelay: 0 }
      : { shouldRetryOnError: true, errorRetryInterval: 0, errorRetryCount: 3 };

  test.each(['jwt-expired', 'jwt-issued-at-future', 'unavailable', 'timeout-after-commit'])(
    'a read that meets a passing %s is tried again',
    async (failure) => {
      const app = createApp(host, stack, { hostOptions });
      stack.hosted.fail(failure);
      const list = app.query(notes);
      await expect.poll(() => list.current.data, WAIT).toEqual(ROWS);
      expect(app.net.reads()).toHaveLength(2);
    },
  );

  test('a read with a forged token is not tried again', async () => {
    const app = createApp(host, stack, { hostOptions, clientOptions: { key: 'a.b.c' } });
    const list = app.query(notes);
    await app.idle();
    expect([describeError(list.current.error).kind, app.net.reads().length]).toEqual(['signed-out', 1]);
  });

  test.each([
    ['a list', (db) => notes(db, { count: 'exact' }).range(5, 9), []],
    ['a head query', (db) => notes(db, { count: 'exact', head: true }).range(5, 9), null],
  ])('%s past the end is empty and has its count, though the 416 is cut', async (_, build, data) => {
    const app = createApp(host, stack);
    stack.hosted.cutRangeErrors(true);
    const list = app.query(build);
    await app.idle();
    expect([list.current.data, list.current.count, list.current.error ?? null]).toEqual([data, 2, null]);
  });

  test('an aggregate that is turned off is named as the cause', async () => {
    const app = createApp(host, stack);
    const total = app.query((db) => db.from('notes').select('id.sum()'));
    await app.idle();
    expect(describeError(total.current.error).message).toMatch(/aggregate functions are turned off/);
  });

  test("supabase-js's db.timeout is a timeout, for a read, a write and GraphQL", async () => {
    const app = createApp(host, stack, { clientOptions: { db: { timeout: 1 } } });
    app.net.intercept(async (send, { signal }) => {
      if (!signal.aborted) await new Promise((resolve) => signal.addEventListener('abort', resolve));
      return send();
    });
    const list = app.query(notes);
    const graph = app.mount((hooks) =>
      hooks.useGraphQLQuery(app.db, '{ notesCollection { edges { node { id } } } }'),
    );
    for (const probe of [list, graph]) {
      await expect.poll(() => describeError(probe.current.error).kind, WAIT).toBe('timeout');
    }
    const error = await app
      .mutation(
        'useInsertMutation',
        'notes',
      )([{ id: 3 }])
      .catch((thrown) => thrown);
    expect(describeError(error).kind).toBe('timeout');
  });

  describe("a query's own signal", () => {
    async function expectRefetchToSucceed(app, list) {
      app.net.reset();
      await host.refetch(list.current);
      await app.idle();
      expect([list.current.data, list.current.error ?? null, app.net.reads().length]).toEqual([
        ROWS,
        null,
        1,
      ]);
    }

    test('does not fail a refetch that begins after it has aborted', async () => {
      const app = createApp(host, stack);
      const controller = new AbortController();
      const list = app.query((db) => notes(db).abortSignal(controller.signal));
      await app.idle();
      controller.abort();
      list.rerender();
      await expectRefetchToSucceed(app, list);
    });

    test('does not either when each render makes one', async () => {
      const app = createApp(host, stack);
      const controllers = [];
      const list = app.query((db) => {
        controllers.push(new AbortController());
        return notes(db).abortSignal(controllers.at(-1).signal);
      });
      await app.idle();
      for (const controller of controllers) controller.abort(new DOMException('Too slow', 'TimeoutError'));
      await expectRefetchToSucceed(app, list);
    });

    test('fails the refetch during which it aborts, and not the next', async () => {
      const app = createApp(host, stack);
      const controller = new AbortController();
      const list = app.query((db) => notes(db).abortSignal(controller.signal));
      await app.idle();
      const read = app.net.hold('read', { before: true });
      void host.refetch(list.current);
      await read.reached;
      controller.abort();
      read.release();
      await app.idle();
      expect(describeError(list.current.error).kind).toBe('abort');
      await expectRefetchToSucceed(app, list);
    });

    test('fails the first read of each query that is given it after it has aborted', async () => {
      const app = createApp(host, stack);
      const signal = AbortSignal.abort();
      for (const id of [1, 2]) {
        const list = app.query((db) => notes(db).eq('id', id).abortSignal(signal));
        await app.idle();
        expect(describeError(list.current.error).kind).toBe('abort');
      }
    });
  });
});
