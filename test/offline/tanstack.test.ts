// TanStack Query pauses, scopes, retries and persists mutations itself. None of that may lose a write or double it.

import { hosts } from '../support/app';
import { dehydrate, hydrate, MutationObserver, onlineManager, QueryClient } from '@tanstack/react-query';
import { offline } from 'supafresh/plugins';
import { configure, getOutbox, insertMutationOptions } from 'supafresh/query-core';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  BO,
  column,
  createDevice,
  eventually,
  failureOf,
  history,
  NOTE,
  openNotes,
  titlesOf,
  useNotes,
} from './device';

const desk = useNotes();
const [host] = hosts;

function pauseHost() {
  onlineManager.setOnline(false);
  onTestFinished(() => onlineManager.setOnline(true));
}

test('a paused mutation is stored, and its persisted copy is not sent too', async () => {
  const { device, tab } = await openNotes(desk, host);
  device.goOffline({ silently: true });
  pauseHost();
  tab.writer('Insert', 'marks', { mutationKey: ['mark'] })({ label: 'once' });
  await tab.hasPending(1);
  const persisted = JSON.parse(JSON.stringify(dehydrate(tab.cache)));
  expect(persisted.mutations).toHaveLength(1);

  const next = await tab.reload();
  await next.hasPending(1);
  next.cache.setMutationDefaults(['mark'], insertMutationOptions(next.cache, next.db.from('marks'), ['id']));
  hydrate(next.cache, persisted);
  device.goOnline();
  onlineManager.setOnline(true);
  await next.cache.resumePausedMutations();
  expect(await next.drained()).toEqual([]);
  expect(await column(desk, 'select label from marks')).toEqual(['once']);
});

test('writes in one scope are all stored, and call back in order', async () => {
  const { device, tab } = await openNotes(desk, host);
  const heard = [];
  const insert = tab.writer('Insert', 'notes', {
    scope: { id: 'one' },
    retry: 3,
    onSuccess: (_, { title }) => heard.push(title),
  });
  device.goOffline();
  const calls = ['a', 'refused', 'b'].map((title) => failureOf(insert({ title })));
  await tab.hasPending(3);
  device.goOnline();
  await Promise.all(calls);
  expect(heard).toEqual(['a', 'b']);
  expect(tab.net.writes()).toHaveLength(3);
});

test("the last user's waiting write does not hold up the next user's scope", async () => {
  const { device, tab } = await openNotes(desk, host);
  const insert = tab.writer('Insert', 'notes', { scope: { id: 'one' } });
  device.goOffline();
  insert({ title: 'by Ada' });
  await tab.hasPending(1);
  await device.signIn(BO);
  await eventually(() => tab.cache.getMutationCache().getAll()).toEqual([]);
  device.goOnline();
  await insert({ title: 'by Bo' });
  expect(await history(desk)).toEqual(['insert by Bo']);
  expect(device.keys('/queue/')).toHaveLength(1);
});

test('a write waits for onMutate, keeps its place meanwhile, and is dropped if that throws', async () => {
  const { device, tab, list } = await openNotes(desk, host);
  const gates = {};
  const onMutate = ({ title }) => new Promise((resolve, reject) => (gates[title] = { resolve, reject }));
  const held = tab.writer('Update', 'notes', { onMutate });
  const calls = [held({ id: NOTE, title: 'dropped' }), held({ id: NOTE, title: 'held' })];
  calls.push(tab.writer('Insert', 'notes')({ title: 'free' }));
  await tab.hasPending(3);
  expect(tab.net.writes()).toEqual([]);
  gates.dropped.reject(new Error('No.'));
  gates.held.resolve();
  expect((await Promise.all(calls.map(failureOf))).map((error) => error?.message)).toEqual([
    'No.',
    undefined,
    undefined,
  ]);
  expect(await history(desk)).toEqual(['update held', 'insert free']);
  expect(await tab.drained()).toEqual([]);
  expect(titlesOf(list)).toEqual(['held', 'second', 'free']);
  expect(device.keys('/queue/')).toEqual([]);
});

test('another tab does not send a write that onMutate may yet call off', async () => {
  const { device, tab } = await openNotes(desk, host);
  let callOff;
  const onMutate = () => new Promise((_, reject) => (callOff = reject));
  const call = tab.writer('Insert', 'notes', { onMutate })({ title: 'called off' });
  await tab.hasPending(1);
  const other = device.open();
  const later = other.writer('Insert', 'notes')({ title: 'later' });
  await other.hasPending(2);
  await other.idle();
  callOff(new Error('No.'));
  await Promise.all([failureOf(call), later]);
  expect(await history(desk)).toEqual(['insert later']);
});

test('an onMutate that awaits a later write does not wait for ever', async () => {
  const { tab } = await openNotes(desk, host);
  const inner = tab.writer('Insert', 'notes');
  await tab.writer('Insert', 'notes', { onMutate: () => inner({ title: 'inner' }) })({ title: 'outer' });
  expect(await history(desk)).toEqual(['insert inner', 'insert outer']);
});

test('with no React, configure, an option factory and getOutbox do the same', async () => {
  const device = createDevice(desk, host);
  const storage = {
    getItem: (key) => device.data.get(key),
    setItem: (key, value) => device.data.set(key, value),
    removeItem: (key) => device.data.delete(key),
    getAllKeys: () => [...device.data.keys()],
  };
  const db = desk.stack.client({ accessToken: device.accessToken });
  const queryClient = new QueryClient();
  const outbox = getOutbox(queryClient);
  const listener = vi.fn(() => outbox.getState().pending.length);
  outbox.subscribe(listener);
  const start = () =>
    configure(queryClient, {
      client: db,
      plugins: [offline({ storage, isOnline: () => device.saysOnline })],
    });
  expect(() => configure(new QueryClient(), { plugins: [offline({ storage })] })).toThrow(
    "needs the provider's `client`",
  );

  const stop = start();
  device.goOffline();
  const call = new MutationObserver(
    queryClient,
    insertMutationOptions(queryClient, db.from('notes'), ['id'], 'title'),
  ).mutate({ title: 'new' });
  await eventually(() => listener.mock.results.at(-1)?.value).toBe(1);
  expect(outbox.getState()).toBe(outbox.getState());
  stop();
  await eventually(() => listener.mock.results.at(-1).value).toBe(0);

  onTestFinished(start());
  device.goOnline();
  expect(await call).toEqual([{ title: 'new' }]);
});
