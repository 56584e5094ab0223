import { hosts } from '../support/app';
import * as fakeIndexedDb from 'fake-indexeddb';
import { describeError } from 'supafresh';
import { offline } from 'supafresh/plugins';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { indexedDbStorage } from '../../src/plugins/offline/store';
import {
  column,
  createDevice,
  eventually,
  failureOf,
  history,
  NOTE,
  notes,
  openNotes,
  titlesOf,
  useNotes,
} from './device';

const desk = useNotes();
const STORAGE = 'SUPAFRESH_DEVICE_STORAGE';
const full = (method) => method === 'setItem' && new DOMException('No room.', 'QuotaExceededError');
const forbidden = () => new DOMException('Access is denied.', 'SecurityError');

describe.each(hosts)('$name', (host) => {
  describe.each([
    ['full', full, 'is full', true],
    ['forbidden', forbidden, "can't be used", true],
    ['forbidden, with no Web Locks', forbidden, "can't be used", false],
  ])('with storage that is %s', (_, storageFault, words, hasLocks) => {
    test('online writes work, in order, and offline ones fail with the reason', async () => {
      const device = Object.assign(createDevice(desk, host, { hasLocks }), { storageFault });
      const tab = device.open();
      const list = tab.watch(notes);
      const insert = tab.writer('Insert', 'notes');
      await Promise.all(['one', 'two', 'three'].map((title) => insert({ title })));
      expect(await history(desk)).toEqual(['insert one', 'insert two', 'insert three']);
      await eventually(() => tab.outbox.current.error?.message).toContain(words);
      await tab.fresh();

      device.goOffline();
      const error = await failureOf(insert({ title: 'four' }));
      expect(error).toMatchObject({ code: STORAGE, message: expect.stringContaining(words) });
      expect(describeError(error).message).toContain('cannot be kept on this device');
      await eventually(() => titlesOf(list)).toHaveLength(5);
      await eventually(() => tab.outbox.current.failed).toMatchObject([{ input: { title: 'four' } }]);

      device.storageFault = () => undefined;
      device.goOnline();
      await tab.outbox.current.retry(tab.outbox.current.failed[0].id);
      expect(await tab.drained()).toEqual([]);
      expect((await history(desk)).slice(3)).toEqual(['insert four']);
      expect(tab.outbox.current.error).toBeNull();
    });
  });
});

const [host] = hosts;

test('cached rows make room for a write', async () => {
  const { device, tab } = await openNotes(desk, host);
  device.storageFault = (method) => device.keys('/queries/').length > 0 && full(method);
  device.goOffline();
  tab.writer('Insert', 'notes')({ title: 'new' });
  await tab.hasPending(1);
  expect(device.keys('/queue/')).toHaveLength(1);
});

test('a queue that has filled the storage still drains, once', async () => {
  const { device, tab } = await openNotes(desk, host);
  device.goOffline();
  for (const label of ['one', 'refused', 'two']) tab.writer('Insert', 'marks')({ label });
  await tab.hasPending(3);
  device.storageFault = (method, key, text) =>
    text?.length > (device.data.get(key)?.length ?? 0) && full(method);
  const next = await tab.reload();
  await next.hasPending(3);
  device.goOnline();
  expect(await next.drained()).toEqual(['23514']);
  expect(await column(desk, 'select label from marks order by id')).toEqual(['one', 'two']);
  const last = await next.reload();
  await eventually(() => last.outbox.current.failed).toMatchObject([{ input: { label: 'refused' } }]);
});

test('when storage stops working, new writes pass the stored ones, unless they are to the same table', async () => {
  const { device, tab } = await openNotes(desk, host);
  device.goOffline();
  const stored = tab.writer('Update', 'notes')({ id: NOTE, title: 'stored' });
  await tab.hasPending(1);
  device.storageFault = forbidden;
  device.goOnline();
  await tab.writer('Insert', 'marks')({ label: 'passes' });
  expect((await failureOf(tab.writer('Update', 'notes')({ id: NOTE, title: 'later' }))).code).toBe(STORAGE);
  device.storageFault = () => undefined;
  await stored;
  expect(await history(desk)).toEqual(['update stored']);
});

test('a write that storage will not remove is not sent again', async () => {
  const { device, tab } = await openNotes(desk, host);
  device.storageFault = (method) => method === 'removeItem' && forbidden();
  const insert = tab.writer('Insert', 'notes');
  await insert({ title: 'one' });
  await tab.writer('Insert', 'history', {}, null, [])({ what: 'no key' });
  expect(tab.net.writes()).toHaveLength(2);
  device.storageFault = () => undefined;
  const next = await tab.reload();
  await eventually(() => device.keys('/queue/')).toEqual([]);
  expect(await next.drained()).toEqual([]);
  expect(await history(desk)).toEqual(['insert one', 'no key']);
});

test('a pending write that is cleared from storage moves to failed, and is not taken for stored', async () => {
  const { device, tab } = await openNotes(desk, host);
  device.goOffline();
  const call = tab.writer('Insert', 'marks')({ label: 'new' });
  await tab.hasPending(1);
  device.data.clear();
  device.goOnline();
  expect((await failureOf(call)).message).toContain("has gone from the device's storage");
  expect(await tab.drained()).toEqual(['SUPAFRESH_UNKNOWN_OUTCOME']);
  await tab.outbox.current.retry(tab.outbox.current.failed[0].id);
  expect(await tab.drained()).toEqual([]);
  expect(await column(desk, 'select label from marks')).toEqual(['new']);
});

test('records that cannot be read are kept and reported, and the rest go on', async () => {
  const { device, tab } = await openNotes(desk, host);
  device.goOffline();
  for (const title of ['later format', 'cut off', 'no rows', 'fine'])
    tab.writer('Insert', 'notes')({ title });
  await tab.hasPending(4);
  await tab.kill();
  const damage = [
    (text) => text.replace('"format":1', '"format":2'),
    (text) => text.slice(0, 50),
    (text) => text.replace('"rows":[', '"rows":[null,'),
  ];
  const keys = device.keys('/queue/').sort();
  damage.forEach((edit, i) => device.data.set(keys[i], edit(device.data.get(keys[i]))));
  const damaged = keys.slice(0, 3).map((key) => device.data.get(key));

  device.goOnline();
  const next = device.open();
  await eventually(() => device.keys('/queue/').map((key) => device.data.get(key))).toEqual(damaged);
  expect(next.outbox.current.error.message).toContain("3 of the stored writes can't be read");
  expect(await history(desk)).toEqual(['insert fine']);
});

test('a write comes after the stored ones, though the clock was set back', async () => {
  const { device, tab } = await openNotes(desk, host);
  device.goOffline();
  tab.writer('Update', 'notes')({ id: NOTE, title: 'one' });
  await tab.hasPending(1);
  const { now } = Date;
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() - 3_600_000);
  onTestFinished(() => clock.mockRestore());
  const next = await tab.reload();
  const call = next.writer('Update', 'notes')({ id: NOTE, title: 'two' });
  const list = next.watch(notes);
  await next.hasPending(2);
  await eventually(() => titlesOf(list)).toEqual(['two', 'second']);
  device.goOnline();
  await call;
  expect(await history(desk)).toEqual(['update one', 'update two']);
});

test('receipts are removed after a day', async () => {
  const { device, tab } = await openNotes(desk, host);
  await tab.writer('Insert', 'marks')({ label: 'new' });
  expect(device.keys('/receipts/')).toHaveLength(1);
  const { now } = Date;
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + 25 * 3_600_000);
  onTestFinished(() => clock.mockRestore());
  await tab.reload();
  await eventually(() => device.keys('/receipts/')).toEqual([]);
});

test.each([
  [{ storage: { getItem() {}, setItem() {}, removeItem() {} } }, 'lacks getAllKeys'],
  [{ storage: null }, 'lacks getItem'],
  [{ maxAge: -1 }, '`maxAge`'],
  [{ maxSize: '5MB' }, '`maxSize`'],
  [{ isOnline: true }, '`isOnline`'],
])('offline(%j) is refused', (options, words) => {
  expect(() => offline(options)).toThrow(words);
});

describe('in IndexedDB, for which fake-indexeddb stands in', () => {
  const options = { pluginOptions: { storage: undefined } };

  test('with none, online writes work', async () => {
    const tab = createDevice(desk, host, options).open();
    await tab.writer('Insert', 'notes')({ title: 'new' });
    await eventually(() => tab.outbox.current.error?.message).toContain('Pass `storage`');
  });

  test('rows and writes survive a reload, and the database can be deleted and made anew', async () => {
    for (const [name, value] of Object.entries(fakeIndexedDb)) vi.stubGlobal(name, value);
    const device = createDevice(desk, host, options);
    let tab = device.open();
    tab.watch(notes);
    await tab.fresh();
    // Rows are saved a moment after they are read.
    const rows = indexedDbStorage()('rows');
    await eventually(async () => JSON.stringify(await rows.entries())).toContain('second');
    device.goOffline();
    const insert = tab.writer('Insert', 'notes');
    // More than are read one by one.
    const titles = Array.from({ length: 25 }, (_, i) => `n${i}`);
    for (const title of titles) insert({ title });
    await tab.hasPending(25);

    tab = await tab.reload();
    const list = tab.watch(notes);
    await eventually(() => titlesOf(list)?.sort()).toEqual(['first', 'second', ...titles].sort());
    device.goOnline();
    expect(await tab.drained()).toEqual([]);
    expect(await history(desk)).toEqual(titles.map((title) => `insert ${title}`));

    await new Promise((resolve) => (indexedDB.deleteDatabase('supafresh').onsuccess = resolve));
    device.goOffline();
    tab.writer('Insert', 'notes')({ title: 'after' });
    await tab.hasPending(1);
    await (await tab.reload()).hasPending(1);
  });
});
