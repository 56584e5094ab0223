// The browser's side of offline.ts. A stand-in answers from memory, so that no figure holds any network.

import { createClient } from '@supabase/supabase-js';
import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { createElement as h } from 'react';
import { createRoot } from 'react-dom/client';
import { SWRConfig } from 'swr';
import { offline } from '../dist/plugins.js';
import * as reactQuery from '../dist/react-query.js';
import * as swr from '../dist/swr.js';

const LIST = 100;
const SAMPLES = 200;

const queryClient = new QueryClient();
const HOSTS = {
  'TanStack Query': {
    hooks: reactQuery,
    wrap: (child) => h(QueryClientProvider, { client: queryClient }, child),
    call: (mutation, input) => mutation.mutateAsync(input),
  },
  SWR: {
    hooks: swr,
    wrap: (child) => h(SWRConfig, null, child),
    call: (mutation, input) => mutation.trigger(input),
  },
};

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function until(isDone) {
  while (!isDone()) await pause(1);
}

/** A list of the newest rows and a count, with an insert and an update. */
function openApp(hostName, { hasPlugin = true, isOnline = true } = {}) {
  const { hooks, wrap, call } = HOSTS[hostName];
  const rows = Array.from({ length: LIST }, (_, i) => ({ id: i + 1, title: `Ticket ${i}` }));
  const app = { isOnline, written: 0, onWrite() {} };

  async function fetch(url, { method, body }) {
    if (!app.isOnline) throw new TypeError('Failed to fetch');
    if (method === 'HEAD') return new Response(null, { headers: { 'content-range': `*/${rows.length}` } });
    if (method === 'GET') return Response.json(rows.slice(-LIST).reverse());
    app.onWrite();
    app.written++;
    if (method === 'POST') {
      rows.push({ id: rows.length + 1, ...JSON.parse(body)[0] });
      return Response.json([rows.at(-1)], { status: 201 });
    }
    return Response.json(Object.assign(rows[Number(/id=eq\.(\d+)/.exec(url)[1]) - 1], JSON.parse(body)));
  }

  const db = createClient(location.origin, 'key', { global: { fetch } });
  function Screen() {
    app.list = hooks.useQuery(
      db.from('tickets').select('id,title').order('id', { ascending: false }).limit(LIST),
    ).data;
    app.count = hooks.useQuery(db.from('tickets').select('*', { count: 'exact', head: true })).count;
    app.outbox = hooks.useOutbox();
    const insert = hooks.useInsertMutation(db.from('tickets'), ['id'], null, { optimistic: true });
    const update = hooks.useUpdateMutation(db.from('tickets'), ['id'], null, { optimistic: true });
    app.write = (i) =>
      i % 2 ? call(update, { id: (i % LIST) + 1, title: `Edit ${i}` }) : call(insert, { title: `New ${i}` });
    return null;
  }
  const plugins = hasPlugin ? [offline({ isOnline: () => app.isOnline })] : undefined;
  createRoot(document.createElement('div')).render(
    wrap(h(hooks.SupafreshProvider, { client: db, plugins }, h(Screen))),
  );
  return app;
}

/** Leaves writes in storage. Half are inserts with no id, and half are updates. */
export async function enqueue(host, count) {
  const app = openApp(host);
  await until(() => app.list && app.count);
  await pause(500);
  app.isOnline = false;
  for (let i = 0; i < count; i++) {
    void app.write(i);
    if (i % 100 === 99) await pause(0);
  }
  await until(() => app.outbox.pending.length === count);
}

export async function restoreAndDrain(host, count) {
  const total = LIST + count / 2;
  const start = performance.now();
  const app = openApp(host, { isOnline: false });
  await until(
    () => app.outbox?.pending.length === count && app.count === total && app.list?.some(swr.isPending),
  );
  const restored = performance.now();

  app.isOnline = true;
  dispatchEvent(new Event('online'));
  await until(() => !app.outbox.pending.length);
  await until(() => app.outbox.failed.length || (app.count === total && app.list[0].id === total));
  if (app.written !== count || app.outbox.failed.length)
    throw new Error(`${app.written} of ${count} writes were sent.`);
  return { Restore: restored - start, Drain: performance.now() - restored };
}

/** The median, for writes that come one at a time. */
export async function timeToLeave(host, hasPlugin) {
  const app = openApp(host, { hasPlugin });
  await until(() => app.list && app.count);
  const samples = [];
  for (let i = 0; i < SAMPLES; i++) {
    const start = performance.now();
    app.onWrite = () => samples.push(performance.now() - start);
    await app.write(i);
    await pause(20);
  }
  return samples.sort((a, b) => a - b)[samples.length >> 1];
}
