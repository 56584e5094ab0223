import { createApp, expectFresh } from './app';
import { beforeAll, beforeEach } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { helpDesk, useStack } from './stack';

/** The help desk, seeded anew for each test. `sql` adds to its schema, and `seed` to its rows. */
export function useDesk({ sql = '', seed = '', ...options } = {}) {
  const stack = useStack({ sql: helpDesk.schema + sql, ...options });
  const desk = {
    stack,
    schema: undefined,
    /** An app, with `watch` to mount a query that `fresh` then holds against a fresh read. */
    open(host, appOptions) {
      const app = createApp(host, stack, appOptions);
      const watched = [];
      return Object.assign(app, {
        watch(build, queryOptions) {
          const probe = app.query(build, queryOptions);
          watched.push([probe, build]);
          return probe;
        },
        /** Waits for the first loads, and forgets their requests. */
        async loaded() {
          await app.idle();
          app.net.reset();
        },
        async fresh() {
          if (!watched.length) throw new Error('fresh() has nothing to check. Mount a query with watch().');
          for (const [probe, build] of watched) await expectFresh(app, stack, probe, build);
        },
      });
    },
  };
  beforeAll(async () => {
    desk.schema = await readSchema(stack.dbUrl, options.schemas);
  });
  beforeEach(() => stack.sql(helpDesk.seed + seed));
  return desk;
}

export const tickets = (db, select = 'id,title', options) => db.from('tickets').select(select, options);
export const byId = (db) => tickets(db).order('id');
export const headCount = (db) => tickets(db, '*', { count: 'exact', head: true });
export const idsOf = (rows) => rows?.map((row) => row.id);
