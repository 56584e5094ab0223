import { createApp } from '../support/app';
import { beforeAll, beforeEach, expect } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { useStack } from '../support/stack';

export const ME = '00000000-0000-4000-8000-000000000001';

/** A database with its schema file, seeded anew for each test. Its apps are signed in as `ME`. */
export function useDatabase({ sql, seed, ...options }) {
  const stack = useStack({ sql, ...options });
  const database = {
    stack,
    schema: undefined,
    /** An app with these queries mounted and loaded. */
    async open(host, builds, { withFile = true, queryOptions, ...provider } = {}) {
      const token = stack.tokenFor({ sub: ME });
      const clientOptions = { accessToken: async () => token };
      const app = createApp(host, stack, {
        provider: { schema: withFile ? database.schema : undefined, ...provider },
        clientOptions,
      });
      const oracle = stack.client(clientOptions);
      const probes = builds.map((build) => app.query(build, queryOptions));
      const readAll = async () =>
        (await Promise.all(builds.map((build) => build(oracle).throwOnError()))).map(({ data, count }) => ({
          data,
          count,
        }));
      const shown = () => probes.map(({ current: { data, count } }) => ({ data, count }));
      await app.idle();
      return Object.assign(app, {
        probes,
        shown,
        readAll,
        /** Runs a write, and expects every query to be right. Gives the reads that it took, and how many results changed. */
        async after(write) {
          const before = await readAll();
          app.net.reset();
          await write();
          await app.idle();
          const fresh = await readAll();
          expect(shown()).toEqual(fresh);
          const reads = app.net.reads().map(({ path, search }) => path.replace('/rest/v1/', '') + search);
          return {
            reads,
            changed: fresh.filter((result, i) => JSON.stringify(result) !== JSON.stringify(before[i])).length,
          };
        },
        insert: (table, row, keys) => app.after(() => app.mutation('useInsertMutation', table, keys)([row])),
        update: (table, row, keys) => app.after(() => app.mutation('useUpdateMutation', table, keys)(row)),
        remove: (table, row, keys) => app.after(() => app.mutation('useDeleteMutation', table, keys)(row)),
        /** The call itself is the first of the reads. */
        call(name, args) {
          const probe = app.mount((hooks) => hooks.useRpcMutation(app.db, name));
          return app.after(() => host.call(probe.current, args));
        },
      });
    },
  };
  beforeAll(async () => {
    database.schema = await readSchema(stack.dbUrl, options.schemas);
  });
  beforeEach(() => stack.sql(seed));
  return database;
}

export const all =
  (table, select = '*') =>
  (db) =>
    db.from(table).select(select).order('id');
export const where =
  (table, column, value, select = '*') =>
  (db) =>
    all(table, select)(db).eq(column, value);
