// What a write makes of its reply, or of the lack of one. Gateways here are stand-ins within `fetch`.

import { describe, expect, test } from 'vitest';
import { byId, headCount, idsOf, tickets } from '../support/desk';
import { answerAfterCommit, failureOf, modes, optimistic, useShop } from './shop';

const desk = useShop();
const { stack } = desk;
const logs = (db) => db.from('logs').select('message').order('message');
const isCall = ({ path }) => path.includes('/rpc/');
const USER = '0a000000-0000-4000-8000-000000000001';

const GATEWAY_REPLIES = [
  [504, '{"code":"GATEWAY_TIMEOUT"}'],
  [502, '{"code":"ERROR","message":"Bad gateway"}'],
  [400, '{"code":"22000","message":"Upstream said no"}'],
  [503, '<html>Unavailable</html>'],
  [404, ''],
  [200, '<html>Sign in to the Wi-Fi</html>'],
  [200, '{"message":"ok"}'],
  [200, ''],
];

describe.each(modes)('$name, with the schema file: $withSchema', ({ host, withSchema }) => {
  const open = (options) => desk.open(host, { provider: withSchema && { schema: desk.schema }, ...options });

  test.each(GATEWAY_REPLIES)(
    "after a gateway's %i %s, an insert fails and is stored once",
    async (status, body) => {
      const app = open();
      app.watch((db) => tickets(db, 'id,title,price::text,people(name)').order('id'));
      await app.loaded();
      answerAfterCommit(app, status, body);
      const insert = app.mutation('useInsertMutation', 'tickets', ['id'], null, { retry: 2, retryDelay: 0 });
      expect((await failureOf(insert({ title: 'once' }))).name).toBe('SupafreshError');
      await app.fresh();
      expect(await stack.sql("select from tickets where title = 'once'")).toHaveLength(1);
    },
  );

  test.each(GATEWAY_REPLIES)(
    "after a gateway's %i %s to a read, the list stays and has an error",
    async (status, body) => {
      const app = open();
      const list = app.query(byId);
      await app.loaded();
      answerAfterCommit(app, status, body, 'read');
      await host.refetch(list.current);
      await app.idle();
      expect([idsOf(list.current.data), list.current.error.name]).toEqual([
        [1, 2, 3, 4, 5, 6],
        'SupafreshError',
      ]);
    },
  );

  test.each([GATEWAY_REPLIES[0], [404, '']])(
    "after a gateway's %i %s, a function fails and has run once",
    async (status, body) => {
      const app = open();
      app.watch(logs);
      const log = app.mount((hooks) => hooks.useRpcMutation(app.db, 'log', { retry: 2, retryDelay: 0 }));
      await app.loaded();
      answerAfterCommit(app, status, body, isCall);
      expect((await failureOf(host.call(log.current, { message: 'once' }))).status).toBe(status);
      await app.fresh();
      expect(await stack.sql('select from logs')).toHaveLength(1);
    },
  );

  test.each(['a table write', 'a function'])(
    '%s that commits after its timeout still reaches the screen',
    async (kind) => {
      const app = open();
      const list = app.watch(logs);
      const log = app.mount((hooks) => hooks.useRpcMutation(app.db, 'log'));
      await app.loaded();
      let commit;
      app.net.once(
        ({ method }) => method === 'POST',
        (send) => {
          commit = send;
          return new Response('', { status: 504 });
        },
      );
      const input = { message: 'late' };
      await failureOf(
        kind === 'a function'
          ? host.call(log.current, input)
          : app.mutation('useInsertMutation', 'logs', [])(input),
      );
      await app.idle();
      expect(list.current.data).toEqual([]);
      await commit();
      await expect.poll(() => list.current.data, { timeout: 10_000 }).toEqual([input]);
    },
  );

  test.each([
    ['useUpdateMutation', { ticket_id: 1, body: 'both' }, undefined],
    ['useDeleteMutation', { ticket_id: 1 }, undefined],
    ['useUpdateMutation', { ticket_id: 1, body: 'both' }, 'id,tickets!inner(id)'],
    ['useDeleteMutation', { ticket_id: 1 }, 'count'],
  ])('%s of %j, with the select %s, changes neither of two rows', async (hook, input, select) => {
    const before = await stack.sql('select * from comments order by id');
    const error = await failureOf(open().mutation(hook, 'comments', ['ticket_id'], select)(input));
    expect(error).toMatchObject({ code: 'PGRST116', message: expect.stringMatching(/more than one row/) });
    expect(await stack.sql('select * from comments order by id')).toEqual(before);
  });

  test.each(['useUpdateMutation', 'useUpdateManyMutation'])(
    '%s by a key that a trigger raises shows each row once',
    async (hook) => {
      const app = open();
      const list = app.watch((db) => tickets(db, 'id,revision,title').order('id'));
      await app.loaded();
      const update = optimistic(app, hook, 'tickets', null, ['id', 'revision']);
      for (const revision of [0, 1]) {
        const rows = [1, 2].map((id) => ({ id, revision, title: 'new' }));
        await update(hook === 'useUpdateMutation' ? rows[0] : rows);
        await app.fresh();
      }
      for (const rows of list.history.filter(Boolean)) expect(idsOf(rows)).toEqual([1, 2, 3, 4, 5, 6]);
      if (withSchema) expect(app.net.reads()).toEqual([]);
    },
  );

  test.each([
    ['useUpdateMutation', {}],
    ['useUpdateMutation', { stripPrimaryKeys: false }],
    ['useUpsertMutation', {}],
    ['useDeleteMutation', {}],
  ])('%s with %j finds a row whose key is spelled otherwise', async (hook, options) => {
    const app = open();
    const list = app.watch((db) => db.from('handles').select('handle,score').order('score'));
    await app.loaded();
    await app.mutation(hook, 'handles', ['handle'], null, options)({ handle: 'ADA', score: 0 });
    await app.fresh();
    for (const rows of list.history.filter(Boolean)) expect(rows.length).toBeLessThan(3);
  });

  test('a soft delete that matches two rows changes neither', async () => {
    await stack.sql('insert into drafts values (1, 7), (2, 7)');
    const error = await failureOf(open().mutation('useDeleteMutation', 'drafts', ['folder'])({ folder: 7 }));
    expect(error.message).toMatch(/more than one row/);
    expect(await stack.sql('select from drafts where gone')).toEqual([]);
  });

  test.each([
    ['useUpdateMutation', 'tickets', ['id'], { id: 1, title: 'x' }, '{"ok":true}'],
    ['useInsertMutation', 'logs', [], { message: 'x' }, ''],
  ])(
    "%s on %s fails when a gateway answers 200 in PostgREST's place",
    async (hook, table, keys, input, body) => {
      const app = open();
      app.net.once('write', () => new Response(body));
      expect((await failureOf(app.mutation(hook, table, keys)(input))).message).toMatch(/not PostgREST's/);
    },
  );

  test('a uuid in upper case is patched with no read', async () => {
    await stack.sql(`insert into albums values ('${USER}', 'old')`);
    const app = open();
    app.watch((db) => db.from('albums').select('id,title'));
    await app.loaded();
    await optimistic(app, 'useUpdateMutation', 'albums')({ id: USER.toUpperCase(), title: 'new' });
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('an upsert that leaves its key to a default may meet a row', async () => {
    await stack.sql(
      `insert into profiles values ('${USER}', 'old'); insert into posts values (1, '${USER}')`,
    );
    const app = open({ clientOptions: { key: stack.tokenFor({ sub: USER }) } });
    app.watch((db) => db.from('posts').select('id,profiles(nick)'));
    app.watch((db) => db.from('profiles').select('*', { count: 'exact', head: true }));
    await app.loaded();
    await app.mutation('useUpsertMutation', 'profiles', ['user_id'])({ nick: 'new' });
    await app.fresh();
  });

  test.each([
    ['useDeleteMutation', { id: 6 }],
    ['useUpdateMutation', { id: 6, title: 'x' }],
    ['useDeleteManyMutation', [{ id: 5 }, { id: 6 }]],
    ['useUpdateManyMutation', [5, 6].map((id) => ({ id, title: 'x' }))],
  ])('after %s of a row that someone else has deleted, the row leaves', async (hook, input) => {
    const app = open();
    app.watch(byId);
    app.watch(headCount);
    await app.loaded();
    await stack.sql('delete from tickets where id = 6');
    await failureOf(app.mutation(hook, 'tickets')(input));
    await app.fresh();
  });

  test("an upsert that ignores someone else's new row brings that row in", async () => {
    const app = open();
    app.watch(byId);
    await app.loaded();
    await stack.sql("insert into tickets (id, title) values (7, 'theirs')");
    await app.mutation('useUpsertMutation', 'tickets', ['id'], null, { ignoreDuplicates: true })({ id: 7 });
    await app.fresh();
  });

  test('a table with no key takes inserts, and its queries follow', async () => {
    const app = open();
    const list = app.watch(logs);
    await app.loaded();
    expect(await app.mutation('useInsertMutation', 'logs', [], 'message')({ message: 'a' })).toEqual([
      { message: 'a' },
    ]);
    await app.fresh();
    const from = list.history.length;
    expect(await optimistic(app, 'useInsertMutation', 'logs', null, [])({ message: 'b' })).toBeNull();
    await app.fresh();
    expect(list.history[from]).toEqual([{ message: 'a' }, { message: 'b' }]);
  });
});
