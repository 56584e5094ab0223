// A fault is put into each part of the cache work that a write sets off. `fetch` is a stand-in for PostgREST.

import { PostgrestClient } from '@supabase/postgrest-js';
import { MutationObserver, QueryClient, QueryObserver } from '@tanstack/query-core';
import { queryOptions, updateMutationOptions } from 'supafresh/query-core';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Layers } from '../../src/engine/applying/layers';
import { QueryIndex } from '../../src/engine/indexing/query-index';
import * as needs from '../../src/engine/selecting/needs';
import * as deciding from '../../src/maintain/decide';
import * as reconciling from '../../src/writes/table/reconcile';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

/** One ticket, with a mounted query that has loaded it. */
async function openTicket() {
  const row = { id: 1, title: 'old' };
  const methods = [];
  async function fetch(url, { method, headers, body }) {
    // The probe for whether the name is a view's.
    if (method === 'HEAD') return new Response(null);
    methods.push(method);
    if (body) Object.assign(row, JSON.parse(body));
    const selected = new URL(url).searchParams.get('select').split(',');
    const reply = Object.fromEntries(selected.map((name) => [name, row[name]]));
    const wantsOneRow = new Headers(headers).get('accept')?.includes('pgrst.object');
    return Response.json(wantsOneRow ? reply : [reply]);
  }
  const db = new PostgrestClient('http://127.0.0.1:1', { fetch });
  const client = new QueryClient();
  const query = new QueryObserver(client, queryOptions(db.from('tickets').select('id,title')));
  onTestFinished(query.subscribe(() => {}));
  const shows = (title) =>
    vi.waitFor(() => expect(query.getCurrentResult().data?.data).toEqual([{ id: 1, title }]));
  await shows('old');
  methods.length = 0;
  const update = (input, options) =>
    new MutationObserver(
      client,
      updateMutationOptions(client, db.from('tickets'), ['id'], 'id', options),
    ).mutate(input);
  return { methods, shows, update };
}

test('with no fault, the write is patched in and nothing is read', async () => {
  const { methods, shows, update } = await openTicket();
  await update({ id: 1, title: 'new' });
  await shows('new');
  expect(methods).toEqual(['PATCH']);
});

describe.each([
  { mode: 'development', isReported: true },
  { mode: 'production', isReported: false },
])('in $mode (reported: $isReported)', ({ mode, isReported }) => {
  async function writeWithFault(owner, name, options) {
    vi.stubEnv('NODE_ENV', mode);
    const { methods, shows, update } = await openTicket();
    // This also keeps the report from test/support/faults.ts, which would fail the test.
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    const fault = new Error('a bug');
    const faulty = vi.spyOn(owner, name).mockImplementation(() => {
      throw fault;
    });

    expect(await update({ id: 1, title: 'new' }, options)).toEqual({ id: 1 });
    await shows('new');
    expect(faulty).toHaveBeenCalled();
    if (isReported)
      expect(logged).toHaveBeenCalledWith(expect.stringMatching(/^supafresh hit an internal fault/), fault);
    else expect(logged).not.toHaveBeenCalled();
    return methods;
  }

  test.each([
    ['choosing what to select', needs, 'needsOn'],
    ['turning the reply into changes', reconciling, 'reconcile'],
    ['finding the queries', QueryIndex.prototype, 'reach'],
    ['patching a query', deciding, 'decide'],
  ])('after a fault in %s, the write succeeds and the query is refetched', async (_, owner, name) => {
    expect(await writeWithFault(owner, name)).toEqual(['PATCH', 'GET']);
  });

  test('after a fault in showing an optimistic write, it is sent all the same', async () => {
    expect(await writeWithFault(Layers.prototype, 'add', { optimistic: true })).toEqual(['PATCH']);
  });
});
