// The browser caches that each release persisted, restored into today's hooks.

import { createApp, hosts } from '../support/app';
import { persistQueryClientRestore } from '@tanstack/query-persist-client-core';
import * as core from 'supafresh/query-core';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { useStack } from '../support/stack';
import { projectOn, releases, SCHEMAS } from './project';
import { setClockAfter } from './support';

const [tanstack, swr] = hosts;

const CACHES = [
  {
    host: tanstack,
    restore: (queryClient, release) =>
      persistQueryClientRestore({
        queryClient,
        persister: { restoreClient: () => release.json('tanstack.json'), removeClient() {} },
      }),
    keysOf: (queryClient) =>
      queryClient
        .getQueryCache()
        .getAll()
        .map((query) => query.queryHash),
  },
  {
    host: swr,
    restore(map, release) {
      for (const [key, state] of release.json('swr.json')) map.set(key, state);
    },
    keysOf: (map) => [...map.keys()],
  },
];

/** A hook, its table and its input. Each changes what some restored query shows. */
const WRITES = [
  ['useUpdateMutation', 'tickets', { id: 1, title: 'renamed' }],
  ['useUpdateMutation', 'tickets', { id: 2, title: 'moved', priority: 9 }],
  ['useInsertMutation', 'tickets', { title: 'added', code: 'h', priority: 0, owner_id: 1 }],
  ['useUpdateMutation', 'people', { id: 1, name: 'Ada L.' }],
  ['useInsertMutation', 'comments', { ticket_id: 1, body: 'added' }],
  ['useDeleteMutation', 'tickets', { id: 2 }],
  ['useUpdateMutation', 'notes', { id: 1, body: 'edited' }],
  ['useUpdateMutation', 'invoices', { id: 1, total: 12 }, { schema: 'billing' }],
  ['useUpdateMutation', 'events', { id: 1, name: 'landing' }, { namespace: 'second project' }],
];

for (const release of releases) {
  const queries = await import(release.path('queries.js'));

  describe(`a cache that ${release.version} persisted`, () => {
    const stack = useStack({
      sql: release.text('database.sql'),
      schemas: SCHEMAS,
      services: ['storage', 'graphql'],
    });
    let project;
    beforeAll(() => {
      project = projectOn(stack);
    });
    beforeEach(() => stack.sql(release.text('rows.sql') + release.text('files.sql')));

    describe.each(CACHES)('on $host.name', ({ host, restore, keysOf }) => {
      const { refetchable, storage, untrusted } = queries;
      const patchable = { ...queries.patchable, ...(host === tanstack && queries.patchableOnTanStack) };

      async function reopen({ secondsLater = 60 } = {}) {
        setClockAfter(release, secondsLater);
        const app = createApp(host, project, { provider: { schema: release.json('schema.json') } });
        await restore(app.cache, release);
        const mounted = new Map();

        return Object.assign(app, {
          show(group) {
            for (const [name, query] of Object.entries(group)) {
              mounted.set(name, { query, probe: app.mount((hooks) => query.use(hooks, app.db, core)) });
            }
          },
          resultOf: (name) => mounted.get(name).probe.current,
          write([hook, table, input, { schema = 'public', namespace } = {}]) {
            const from = app.db.schema(schema).from(table);
            const probe = app.mount((hooks) => hooks[hook](from, ['id'], null, { namespace }));
            return host.call(probe.current, input);
          },
          async expectFresh() {
            expect(mounted.size, 'the queries to check').toBeGreaterThan(0);
            await app.idle();
            const db = project.client();
            for (const [name, { query, probe }] of mounted) {
              expect(query.shown(probe.current), name).toEqual(await query.fresh(db));
            }
          },
        });
      }

      test('every query is shown with no request, under the key that it was stored with', async () => {
        const app = await reopen();
        const stored = keysOf(app.cache);
        app.show({ ...patchable, ...refetchable, ...storage });
        await app.expectFresh();
        expect(app.net.log).toEqual([]);
        expect(keysOf(app.cache)).toEqual(stored);
      });

      test('an edit in place patches lists, single rows, embeds and pages with no read', async () => {
        const app = await reopen();
        app.show(patchable);
        await app.write(['useUpdateMutation', 'tickets', { id: 2, title: 'renamed' }]);
        await app.expectFresh();
        expect(app.net.reads()).toEqual([]);
      });

      test('every query equals a fresh read after each write', async () => {
        const app = await reopen();
        app.show({ ...patchable, ...refetchable });
        for (const write of WRITES) {
          await app.write(write);
          await app.expectFresh();
        }
      });

      test('writes reach the queries that are not mounted yet', async () => {
        const app = await reopen();
        for (const write of WRITES) await app.write(write);
        app.show({ ...patchable, ...refetchable });
        await app.expectFresh();
      });

      test('paging goes on from the last stored page, with one read', async () => {
        const app = await reopen();
        app.show({ offsetScroll: patchable.offsetScroll, cursorScroll: patchable.cursorScroll });
        for (const name of ['offsetScroll', 'cursorScroll']) {
          app.net.reset();
          await app.resultOf(name).loadMore();
          await app.idle();
          expect(app.resultOf(name).data.map((row) => row.id)).toEqual([1, 2, 3, 4, 5, 6]);
          expect(app.net.reads()).toHaveLength(1);
        }
      });

      test('an optimistic row that was never confirmed is dropped, and a download is fetched again', async () => {
        const file = host === tanstack ? 'tanstack.json' : 'swr.json';
        expect(release.text(file)).toContain('"body":"unsent"');
        const app = await reopen();
        app.show(untrusted);
        await app.expectFresh();
      });

      test('an upload shows in the stored listings', async () => {
        const app = await reopen();
        app.show(storage);
        for (const bucket of ['closed', 'open']) {
          const upload = app.mount((hooks) => hooks.useUpload(app.db.storage.from(bucket)));
          const files = [{ name: 'new.txt', data: 'new', type: 'text/plain' }];
          await host.call(upload.current, { files, path: 'docs' });
        }
        await app.expectFresh();
        expect(app.resultOf('directory').data.map((file) => file.name)).toContain('new.txt');
      });

      test('signed URLs that have expired since are signed again', async () => {
        const app = await reopen({ secondsLater: 3600 });
        app.show(storage);
        await app.expectFresh();
        for (const url of [app.resultOf('signedUrl').data, app.resultOf('signedUrls').data[0].url]) {
          expect((await project.fetch(url)).status).toBe(200);
        }
      });
    });
  });
}
