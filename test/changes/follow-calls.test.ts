// followWrites, for functions and GraphQL. GraphQL runs on the local stack's stand-in for pg_graphql.

import { hosts, tick } from '../support/app';
import { useEffect, useLayoutEffect } from 'react';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { followWrites } from 'supafresh/plugins';
import { tickets } from '../support/desk';
import { rowsOf, useWritersDesk } from './support';

const desk = useWritersDesk(['graphql']);

const states = (db) => tickets(db, 'id,state,priority').order('id');
const people = rowsOf('people');
const isCall = ({ path }) => path.includes('/rpc/');
const queryReads = (app) => app.net.reads().filter((request) => !isCall(request));

describe.each(hosts)('$name', (host) => {
  async function open({ withSchema, ...options } = {}) {
    const schema = withSchema ? desk.schema : undefined;
    const app = desk.open(host, { provider: { schema, plugins: [followWrites(options)] } });
    app.watch(states);
    app.watch(people);
    await app.loaded();
    return app;
  }
  const tablesRead = (app) =>
    queryReads(app)
      .map(({ path }) => path.split('/').at(-1))
      .sort();

  test.each([
    ['the schema file', { withSchema: true }, ['tickets']],
    ['`functions`', { functions: { close_ticket: ['tickets'] } }, ['tickets']],
    ['neither', {}, ['people', 'tickets']],
  ])('a function that writes has what it may reach read again, with %s', async (_, options, expected) => {
    const app = await open(options);
    await app.db.rpc('close_ticket', { ticket: 1 }).throwOnError();
    await app.fresh();
    expect(tablesRead(app)).toEqual(expected);
  });

  test.each([
    ['the schema file', { withSchema: true }, {}],
    ['`functions`', { functions: { 'public.tickets_of': [] } }, {}],
    ['`get`', {}, { get: true }],
  ])('a function that only reads causes nothing, with %s', async (_, options, callOptions) => {
    const app = await open(options);
    await app.db.rpc('tickets_of', { person: 1 }, callOptions).throwOnError();
    await app.fresh();
    expect(tablesRead(app)).toEqual([]);
  });

  test('a function that is cached as a query causes nothing, whoever calls it', async () => {
    const app = await open();
    app.watch((db) => db.rpc('tickets_of', { person: 1 }));
    await app.idle();
    await app.db.rpc('tickets_of', { person: 2 }).throwOnError();
    await app.fresh();
    expect(app.net.log.map(isCall)).toEqual([true, true]);
  });

  test("a refused call causes nothing, a hook's counts once, and a lost reply refetches", async () => {
    const app = await open();
    expect((await app.db.rpc('close_ticket', { ticket: 'x' })).error.code).toBe('22P02');
    const hook = app.mount((hooks) =>
      hooks.useRpcMutation(app.db, 'close_ticket', { revalidateTables: ['tickets'] }),
    );
    await host.call(hook.current, { ticket: 1 });
    await app.fresh();
    expect(tablesRead(app)).toEqual(['tickets']);
    app.net.lose(isCall);
    await app.db.rpc('close_ticket', { ticket: 2 });
    await app.fresh();
  });

  test('the last of many equal calls in a row is followed too', async () => {
    const app = await open();
    for (let i = 0; i < 30; i++) await app.db.rpc('raise_priority').throwOnError();
    await vi.waitFor(() => app.fresh(), 15_000);
  });

  test.each([false, true])(
    "a call in the app's first layout effect is followed, in strict mode: %s",
    async (strict) => {
      const app = desk.open(host, { strict, provider: { plugins: [followWrites()] } });
      const call = app.net.hold(isCall, { before: true });
      let calling;
      app.mount(() => {
        useLayoutEffect(() => {
          calling ??= app.db.rpc('close_ticket', { ticket: 1 }).then();
        }, []);
      });
      app.watch(states);
      await call.reached;
      await app.idle();
      call.release();
      await calling;
      await app.fresh();
    },
  );

  test('an effect that calls an unknown function whenever a query has been read does not loop', async () => {
    const app = await open();
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    app.mount((hooks) => {
      const query = hooks.useQuery(states(app.db));
      const seen = query.isFetching ?? query.isValidating;
      useEffect(() => void app.db.rpc('tickets_of', { person: 1 }).then(), [seen]);
    });
    await vi.waitUntil(() => warn.mock.calls.length, 30_000);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('public.tickets_of()')]]);
    await app.loaded();
    await tick(400);
    expect(app.net.log).toEqual([]);

    await app.db.rpc('close_ticket', { ticket: 1 });
    await vi.waitFor(() => app.fresh(), 15_000);
  });

  test('an effect that calls one on data that changes at every read is slowed down', async () => {
    const app = await open();
    const times = [];
    app.mount((hooks) => {
      const { data } = hooks.useQuery(rowsOf('clock', '*', 'time')(app.db));
      useEffect(() => {
        times.push(Date.now());
        void app.db.rpc('tickets_of', { person: 1 }).then();
      }, [data]);
    });
    await vi.waitUntil(() => times.length > 21, 30_000);
    expect(times[21] - times[16]).toBeGreaterThan(1500);
  });

  describe.each([true, false])('GraphQL, with the schema file: %s', (withSchema) => {
    const post = (app, body) =>
      app.db.fetch(`${desk.stack.url}/graphql/v1`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(body),
      });
    const edit = (priority) =>
      `mutation Edit { done: updateticketsCollection(set: { priority: ${priority} }, filter: { id: { eq: 1 } }) { affectedCount } }`;

    test("a mutation through the client's fetch refetches its table, and its reply can still be read", async () => {
      const app = await open({ withSchema });
      const response = await post(app, { query: edit(9) });
      expect(await response.json()).toEqual({ data: { done: { affectedCount: 1 } } });
      await app.fresh();
      expect(tablesRead(app)).toEqual(['tickets']);
    });

    test('a query and a refused mutation cause nothing', async () => {
      const app = await open({ withSchema });
      await post(app, { query: `query Look { __typename } ${edit(9)}`, operationName: 'Look' });
      await post(app, { query: edit('"high"') });
      await app.fresh();
      expect(tablesRead(app)).toEqual([]);
    });

    test("a mutation through rpc('graphql') is followed as one", async () => {
      const app = await open({ withSchema });
      // The stand-in has no such function, so the request is passed to its own URL.
      app.net.once(isCall, (_, { body }) =>
        fetch(`${desk.stack.url}/graphql/v1`, {
          method: 'POST',
          headers: { apikey: desk.stack.anonKey, 'content-type': 'application/json' },
          body,
        }),
      );
      await app.db
        .schema('graphql_public')
        .rpc('graphql', { query: edit(9) })
        .throwOnError();
      await app.fresh();
      expect(tablesRead(app)).toEqual(['tickets']);
    });
  });
});
