// A write is bound at its call to its client, its user and a copy of its input, and is shown from then on.

import { hosts, tick } from '../support/app';
import { dehydrate, hydrate, MutationObserver, onlineManager } from '@tanstack/react-query';
import { useLayoutEffect } from 'react';
import { describeError, isPending } from 'supafresh';
import { deleteMutationOptions, updateMutationOptions } from 'supafresh/query-core';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { byId, idsOf, tickets } from '../support/desk';
import { answerAfterCommit, failureOf, optimistic, useShop } from './shop';

const desk = useShop({ services: ['auth', 'storage'] });
const { stack } = desk;
const [onTanStack] = hosts;
const tenant = (name) => stack.client({ global: { headers: { 'x-tenant': name } } });
const tenantsLeft = async () => (await stack.sql('select tenant from tenants_rows')).map((row) => row.tenant);
const titleOf = async (id) => (await stack.sql('select title from tickets where id = $1', [id]))[0].title;

function goOffline() {
  onlineManager.setOnline(false);
  onTestFinished(() => onlineManager.setOnline(true));
}

/** An app whose client takes its token from a callback, as with Clerk or Auth0. */
function openWithToken(host, claims, provider = true) {
  const session = { token: stack.tokenFor(claims, { expiresIn: claims.exp ? -1 : 3600 }) };
  const app = desk.open(host, { provider, clientOptions: { accessToken: async () => session.token } });
  return Object.assign(app, { become: (next) => (session.token = stack.tokenFor(next)) });
}

describe.each(hosts)('$name', (host) => {
  test('the input is copied at the call', async () => {
    const app = desk.open(host);
    const rename = app.mount((hooks) => hooks.useRpcMutation(app.db, 'rename_ticket'));
    const row = { id: 1, meta: { kept: true } };
    const args = { ticket_id: 2, title: 'kept' };
    const calls = [
      app.mutation('useUpdateMutation', 'tickets', ['id'], 'id,meta')(row),
      host.call(rename.current, args),
    ];
    row.id = args.ticket_id = 3;
    row.meta.kept = false;
    expect(await Promise.all(calls)).toEqual([{ id: 1, meta: { kept: true } }, 2]);
  });

  test('a call in the effect of a render uses the client of that render', async () => {
    const app = desk.open(host);
    let call;
    const probe = app.mount((hooks, db) => {
      const remove = hooks.useDeleteMutation(db.from('tenants_rows'), ['id']);
      useLayoutEffect(() => {
        if (db !== app.db) call ??= host.call(remove, { id: 1 });
      });
    }, app.db);
    probe.rerender(tenant('b'));
    await call;
    expect(await tenantsLeft()).toEqual(['a']);
  });

  test('a refused widening is not sent again as the next user', async () => {
    const app = desk.open(host, { provider: true });
    await app.db.auth.signInWithPassword(await stack.createUser());
    app.query((db) => db.from('authored').select('id,body::int'));
    await app.loaded();
    const gate = app.net.hold('write');
    const call = failureOf(app.mutation('useInsertMutation', 'authored')({ body: 'no number' }));
    await gate.reached;
    await app.db.auth.signInWithPassword(await stack.createUser());
    gate.release();
    expect(describeError(await call).kind).toBe('abort');
    expect(await stack.sql('select from authored')).toEqual([]);
  });

  test("a new user's write through a second client is sent, though the provider hears of them only later", async () => {
    let token = stack.tokenFor({ sub: 'ann' });
    const clientOptions = { accessToken: async () => token };
    const app = desk.open(host, { provider: true, clientOptions });
    const second = stack.client(clientOptions);
    const insert = app.mutation('useInsertMutation', 'authored');
    const insertOnSecond = app.mount((hooks) => hooks.useInsertMutation(second.from('authored'), ['id']));
    await insert({ body: 'first' });

    token = stack.tokenFor({ sub: 'bob' });
    await Promise.all([host.call(insertOnSecond.current, { body: 'second' }), insert({ body: 'third' })]);
    expect(await stack.sql('select author from authored order by body')).toEqual([
      { author: 'ann' },
      { author: 'bob' },
      { author: 'bob' },
    ]);
  });

  /** Has an update wait behind an insert while `change` runs, and gives the update's error. */
  async function changeWhileQueued(app, change) {
    const gate = app.net.hold('write');
    const first = app.mutation('useInsertMutation', 'tickets')({ id: 7 });
    const second = failureOf(app.mutation('useInsertMutation', 'authored')({ id: 7 }));
    await gate.reached;
    change();
    gate.release();
    await first;
    return second;
  }

  test('a write that waits is not sent for another organisation when its own token has expired', async () => {
    const app = openWithToken(host, { sub: 'ann', org: 'first', exp: Math.floor(Date.now() / 1000) - 1 });
    const error = await changeWhileQueued(app, () => app.become({ sub: 'ann', org: 'second' }));
    expect(describeError(error).kind).toBe('abort');
    expect(await stack.sql('select from authored')).toEqual([]);
  });

  test.each([true, false])(
    "a write that waits is not sent with another user's token (provider: %s)",
    async (provider) => {
      const app = openWithToken(host, { sub: 'ann' }, provider);
      const error = await changeWhileQueued(app, () => app.become({ sub: 'bob' }));
      expect(describeError(error).kind).toBe('abort');
      expect(await stack.sql('select from authored')).toEqual([]);
    },
  );

  test("a write that waits is sent for the organisation of its call, though the user's token has moved on", async () => {
    const app = openWithToken(host, { sub: 'ann', org: 'first' });
    await changeWhileQueued(app, () => app.become({ sub: 'ann', org: 'second' }));
    expect(await stack.sql('select author, org from authored')).toEqual([{ author: 'ann', org: 'first' }]);
  });

  test("the rest of an upload is not sent with another user's third-party token", async () => {
    const app = openWithToken(host, { sub: crypto.randomUUID() });
    const upload = app.mount((hooks) => hooks.useUpload(app.db.storage.from('files'), { concurrency: 1 }));
    const gate = app.net.hold(() => true);
    const call = host.call(upload.current, { files: ['a', 'b'].map((name) => ({ name, data: name })) });
    await gate.reached;
    app.become({ sub: crypto.randomUUID() });
    gate.release();
    expect(describeError((await call)[1].error).kind).toBe('abort');
    expect(app.net.log).toHaveLength(1);
  });

  test.each([
    ['useRemoveFiles', ['folder/a'], 1],
    ['useRemoveDirectory', 'folder', 1],
    ['useRemoveFiles', ['folder/b'], 2],
  ])(
    'after an upload of folder/a, %s of %j makes %i requests before its reply',
    async (hook, input, requests) => {
      const app = desk.open(host);
      const bucket = app.db.storage.from('files');
      const [upload, remove] = ['useUpload', hook].map((name) => app.mount((hooks) => hooks[name](bucket)));
      const gate = app.net.hold(() => true, { before: true });
      const calls = [
        host.call(upload.current, { path: 'folder', files: { name: 'a', data: 'a' } }),
        failureOf(host.call(remove.current, input)),
      ];
      await gate.reached;
      await app.idle();
      expect(app.net.log).toHaveLength(requests);
      gate.release();
      await Promise.all(calls);
    },
  );

  test('an optimistic write is rendered before any timer can run', async () => {
    const app = desk.open(host);
    const list = app.watch((db) => tickets(db, 'id,priority').order('priority').order('id').limit(6));
    const reorder = optimistic(app, 'useUpdateManyMutation', 'tickets');
    await app.loaded();
    const call = reorder([
      { id: 1, priority: 2 },
      { id: 2, priority: 1 },
    ]);
    await Promise.resolve();
    expect(idsOf(list.current.data).slice(0, 2)).toEqual([2, 1]);
    await call;
    await app.fresh();
  });

  test("a listener's error fails no write", async () => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => vi.restoreAllMocks());
    const onDecision = () => {
      throw new Error('A fault in the app.');
    };
    const app = desk.open(host, { provider: { onDecision } });
    app.watch(byId);
    await app.loaded();
    await optimistic(app, 'useUpdateMutation', 'tickets')({ id: 1, title: 'new' });
    await app.fresh();
  });
});

describe('while TanStack Query holds a write back', () => {
  test("it stays the first client's, though the hook renders with another", async () => {
    const app = desk.open(onTanStack);
    const probe = app.mount(
      (hooks, db) => hooks.useDeleteMutation(db.from('tenants_rows'), ['id']),
      tenant('a'),
    );
    goOffline();
    const call = probe.current.mutateAsync({ id: 1 });
    probe.rerender(tenant('b'));
    await app.idle();
    onlineManager.setOnline(true);
    await call;
    expect(await tenantsLeft()).toEqual(['b']);
  });

  test('so does a write through an option factory', async () => {
    const { cache } = desk.open(onTanStack);
    const optionsFor = (name) =>
      deleteMutationOptions(cache, tenant(name).from('tenants_rows'), ['id'], null, {
        onMutate: () => tick(5),
      });
    const observer = new MutationObserver(cache, optionsFor('a'));
    const call = observer.mutate({ id: 1 });
    observer.setOptions(optionsFor('b'));
    await call;
    expect(await tenantsLeft()).toEqual(['b']);
  });

  async function openList() {
    const app = desk.open(onTanStack);
    const list = app.watch(byId);
    await app.loaded();
    const updateWith = (options) =>
      app.mutation('useUpdateMutation', 'tickets', ['id'], null, { optimistic: true, ...options });
    return { app, list, updateWith, titles: () => list.current.data.slice(0, 2).map(({ title }) => title) };
  }

  test('an optimistic one shows while offline', async () => {
    const { app, updateWith, titles } = await openList();
    goOffline();
    const call = updateWith()({ id: 1, title: 'offline' });
    await app.idle();
    expect([titles()[0], app.net.log]).toEqual(['offline', []]);
    onlineManager.setOnline(true);
    await call;
    await app.fresh();
  });

  test("an optimistic one shows while it waits in a scope, and an option factory's does too", async () => {
    const { app, updateWith, titles } = await openList();
    const options = { optimistic: true, scope: { id: 'edits' } };
    const observer = new MutationObserver(
      app.cache,
      updateMutationOptions(app.cache, app.db.from('tickets'), ['id'], null, options),
    );
    const gate = app.net.hold('write', { before: true });
    const calls = [
      updateWith(options)({ id: 1, title: 'first' }),
      observer.mutate({ id: 2, title: 'second' }),
    ];
    await app.idle();
    expect([titles(), app.net.log.length]).toEqual([['first', 'second'], 1]);
    gate.release();
    await Promise.all(calls);
    await app.fresh();
  });

  test('a later edit of its row waits for its slow onMutate', async () => {
    const { updateWith } = await openList();
    await Promise.all([
      updateWith({ onMutate: () => tick(50) })({ id: 1, title: 'first' }),
      updateWith()({ id: 1, title: 'second' }),
    ]);
    expect(await titleOf(1)).toBe('second');
  });

  test('an onMutate that awaits an edit of the same row does not hang', async () => {
    const { app, updateWith } = await openList();
    const inner = updateWith();
    await updateWith({ onMutate: () => inner({ id: 1, title: 'inner' }) })({ id: 1, title: 'outer' });
    await app.fresh();
    expect(await titleOf(1)).toBe('outer');
  });

  test('if onMutate throws, the layer is lifted, and onError may write the same row', async () => {
    const { app, updateWith } = await openList();
    const inner = updateWith();
    const onMutate = () => Promise.reject(new Error('Not now.'));
    const update = updateWith({ onMutate, onError: () => inner({ id: 1, priority: 9 }) });
    await expect(update({ id: 1, title: 'never' })).rejects.toThrow('Not now.');
    await app.fresh();
    expect(await titleOf(1)).toBe('apple pie');
  });

  test("a snapshot that onError puts back doesn't bring the refused row with it", async () => {
    const { app, updateWith } = await openList();
    const update = updateWith({
      onMutate: () => app.cache.getQueriesData({}),
      onError: (_error, _input, snapshot) =>
        snapshot.forEach(([key, data]) => app.cache.setQueryData(key, data)),
    });
    await failureOf(update({ id: 1, title: 'refused', owner_id: 99 }));
    await app.fresh();
  });

  /** Gives `app` the paused mutations of `earlier`, as a persister would after a reload. */
  function restore(app, earlier, options) {
    const defaults = updateMutationOptions(app.cache, app.db.from('tickets'), ['id'], null, options);
    app.cache.setMutationDefaults(defaults.mutationKey, defaults);
    hydrate(app.cache, {
      mutations: JSON.parse(JSON.stringify(dehydrate(earlier.cache).mutations)),
      queries: [],
    });
    earlier.cache.unmount();
  }

  test('a restored write shows, and goes out ahead of a newer edit', async () => {
    const [earlier, { app, updateWith, titles }] = [await openList(), await openList()];
    goOffline();
    void earlier.updateWith()({ id: 1, title: 'older' });
    restore(app, earlier.app, { optimistic: true });
    await app.idle();
    expect(titles()[0]).toBe('older');
    const newer = updateWith()({ id: 1, title: 'newer' });
    onlineManager.setOnline(true);
    await newer;
    await app.fresh();
    expect([await titleOf(1), app.net.writes().length]).toEqual(['newer', 2]);
  });

  test.each([false, true])(
    'a restored write is not sent as another user (after a sign-out: %s)',
    async (signsOut) => {
      const [earlier, app] = [1, 2].map(() => desk.open(onTanStack, { provider: true }));
      const update = earlier.mutation('useUpdateMutation', 'tickets');
      await earlier.db.auth.signInWithPassword(await stack.createUser());
      await app.db.auth.signInWithPassword(await stack.createUser());
      goOffline();
      void failureOf(update({ id: 1, title: 'secret' }));
      if (signsOut) {
        await earlier.db.auth.signOut({ scope: 'local' });
        await expect.poll(() => JSON.stringify(dehydrate(earlier.cache))).not.toContain('secret');
      }
      restore(app, earlier);
      onlineManager.setOnline(true);
      await app.cache.resumePausedMutations();
      const [{ state }] = app.cache.getMutationCache().getAll();
      expect([state.status, app.net.writes()]).toEqual(['error', []]);
      expect(JSON.stringify(state).includes('secret')).toBe(!signsOut);
    },
  );

  test('`retry` repeats an update that failed on a device with no network', async () => {
    const { app, updateWith } = await openList();
    vi.stubGlobal('navigator', { onLine: false });
    onTestFinished(() => vi.unstubAllGlobals());
    app.net.once('write', () => Promise.reject(new TypeError('Failed to fetch')));
    await updateWith({ networkMode: 'offlineFirst', retry: 1, retryDelay: 0 })({ id: 1, title: 'sent' });
    expect(await titleOf(1)).toBe('sent');
  });

  test('if the app clears the mutation cache, the layer is lifted and later writes go on', async () => {
    const { app, list, updateWith } = await openList();
    goOffline();
    void updateWith()({ id: 1, title: 'dropped' });
    await app.idle();
    app.cache.getMutationCache().clear();
    onlineManager.setOnline(true);
    await updateWith()({ id: 1, priority: 9 });
    await app.fresh();
    expect(list.current.data.some(isPending)).toBe(false);
  });

  test('`retry` repeats a write that PostgREST refused, with its layer and its place kept', async () => {
    const { app, list, updateWith } = await openList();
    const deadlock = { code: '40P01', message: 'deadlock detected', details: null, hint: null };
    app.net.once('write', () => Response.json(deadlock, { status: 500 }));
    const from = list.history.length;
    await Promise.all([
      updateWith({ retry: 1, retryDelay: 20 })({ id: 1, title: 'first', priority: 8 }),
      updateWith()({ id: 1, priority: 9 }),
    ]);
    await app.fresh();
    expect(await stack.sql('select title, priority from tickets where id = 1')).toEqual([
      { title: 'first', priority: 9 },
    ]);
    for (const [{ title }] of list.history.slice(from)) expect(title).toBe('first');
  });

  test.each([
    ['useUpdateMutation', 1],
    ['useDeleteMutation', 2],
  ])('after a lost reply, `retry` has %s sent %i times', async (hook, times) => {
    const app = desk.open(onTanStack, { provider: { schema: desk.schema } });
    answerAfterCommit(app, 504, '');
    await failureOf(
      app.mutation(hook, 'tickets', ['id'], null, { retry: 1, retryDelay: 0 })({ id: 1, title: 'x' }),
    );
    expect(app.net.writes()).toHaveLength(times);
  });
});
