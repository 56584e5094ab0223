// Optimistic inserts with no ids, into a list of 300. A stand-in answers from memory, so that no figure holds any network.

import { openApp } from '../test/support/harness';
import { hosts } from './contenders';
import { PostgrestClient } from '@supabase/postgrest-js';
import { isPending } from '../dist/index.js';
import { figure, goal, medians, print, timed, times } from './report';

const LIST = 300;
const nextTurn = () => new Promise(setImmediate);
const drafts = (length) => Array.from({ length }, (_, i) => ({ title: `New ${i}` }));

/** A table that holds its replies to inserts until `answerNext` is called. */
function standIn() {
  const rows = Array.from({ length: LIST }, (_, i) => ({ id: i + 1, title: `Ticket ${i}` }));
  const held = [];
  async function fetch(_, { method, body }) {
    if (method === 'GET') return Response.json(rows);
    await new Promise((answer) => held.push(answer));
    const inserted = JSON.parse(body).map((row, i) => ({ id: rows.length + i + 1, ...row }));
    for (const row of inserted) rows.push(row);
    return Response.json(inserted, { status: 201 });
  }
  const db = Object.assign(new PostgrestClient('http://127.0.0.1', { fetch }), { removeAllChannels() {} });
  async function answerNext() {
    while (!held.length) await nextTurn();
    held.shift()();
    await nextTurn();
  }
  return { client: () => db, answerNext };
}

/** Makes every call, answers them one by one, and gives the milliseconds until the list shows all as confirmed. */
async function insertAll(host, calls) {
  const table = standIn();
  const app = openApp(host, table, { provider: { maxRows: Infinity } });
  const list = app.query((db) => db.from('tickets').select('id,title').order('id'));
  const insert = app.mutation('useInsertMutation', 'tickets', ['id'], null, { optimistic: true });
  while (!list.current.data) await nextTurn();
  const total = LIST + calls.flat().length;
  const shows = (pending) =>
    list.current.data.length === total && list.current.data.some(isPending) === pending;

  const time = await timed(async () => {
    const results = [];
    for (const rows of calls) {
      results.push(insert(rows));
      await nextTurn();
    }
    if (!shows(true)) throw new Error('The pending rows are not on screen.');
    for (const _ of calls) await table.answerNext();
    await Promise.all(results);
    await nextTurn();
  });
  if (!shows(false)) throw new Error('The confirmed rows are not on screen.');
  await app.close();
  return time;
}

export async function optimistic() {
  const loads = [
    ['1,000 and 10,000 rows in one call', 1000, (count) => [drafts(count)]],
    ['20 and 200 overlapping calls', 20, (count) => drafts(count).map((row) => [row])],
  ];
  const rows = [];
  for (const host of hosts) {
    for (const [name, count, callsOf] of loads) {
      const { small, large } = await medians({
        small: () => insertAll(host, callsOf(count)),
        large: () => insertAll(host, callsOf(count * 10)),
      });
      rows.push([
        host.name,
        name,
        figure(small),
        figure(large),
        times(large / small),
        goal('15×', large <= 15 * small),
      ]);
    }
  }
  print(
    'Optimistic inserts with no ids, from the first call to the last confirmed row (ms)',
    ['Host', 'Work', 'Small', 'Large', 'Large ÷ small', 'Goal'],
    rows,
  );
}
