// format-1.json is what a device held, as the first release of offline() wrote it. Users still have such records, so it
// is never edited or recorded again: if this fails, fix the source. A new format adds a file.

import { hosts } from '../support/app';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  ADA,
  column,
  createDevice,
  eventually,
  history,
  NOTE,
  notes,
  OTHER_NOTE,
  titlesOf,
  useNotes,
} from './device';
import recorded from './format-1.json';

const desk = useNotes();

/** Keys are made from the project's URL. So clients name a fixed one, and their requests go to the local stack. */
const PROJECT = 'http://127.0.0.1:1';

test.each(hosts)('format 1 opens on $name', async (host) => {
  const device = createDevice(desk, host, { projectUrl: PROJECT, pluginOptions: { maxAge: Infinity } });
  for (const [key, value] of Object.entries(recorded)) device.data.set(key, JSON.stringify(value));
  // The database as it was then: a mark and an edit had been stored, and a note's reply had been lost.
  await desk.stack.sql(`
    insert into marks (label, author) values ('parent', '${ADA}');
    update notes set body = 'stored', revision = 2 where id = '${NOTE}';
    insert into notes (id, title, author) values ('10000000-0000-4000-8000-000000000003', 'lost reply', '${ADA}');
    truncate history`);
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { accessToken } = device;
  device.accessToken = () => Promise.reject(new TypeError('Failed to fetch'));
  device.goOffline();

  const tab = device.open();
  const list = tab.watch(notes);
  await eventually(() => titlesOf(list)?.sort()).toEqual(['edited', 'lost reply', 'made key']);
  expect(tab.outbox.current.error).toBeNull();
  expect(tab.outbox.current.pending.map(({ op, table }) => `${op} ${table}`)).toEqual([
    'insert notes',
    'insert marks',
    'update notes',
    'insert notes',
    'upsert settings',
    'delete notes',
  ]);
  expect(tab.outbox.current.failed).toMatchObject([
    {
      input: { id: OTHER_NOTE, title: 'stale' },
      error: { code: 'SUPAFRESH_CONFLICT', current: { title: 'second' } },
    },
  ]);

  device.accessToken = accessToken;
  device.goOnline();
  expect(await tab.drained()).toEqual(['SUPAFRESH_CONFLICT']);
  expect(await history(desk)).toEqual(['update edited', 'insert made key', 'delete second']);
  expect(await column(desk, "select parent_id from marks where label = 'child'")).toEqual([1]);
  expect(await column(desk, 'select value from settings')).toEqual(['dark']);
  await tab.fresh();
});
