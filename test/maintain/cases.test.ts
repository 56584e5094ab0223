import { createApp, hosts } from '../support/app';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { cases } from '../fixtures/cases.mjs';
import { helpDesk, useStack } from '../support/stack';

const stack = useStack({ sql: helpDesk.schema, aggregates: true });
let schema;
beforeAll(async () => {
  schema = await readSchema(stack.dbUrl);
});
beforeEach(() => stack.sql(helpDesk.seed));

const HOOKS = {
  insert: 'useInsertMutation',
  update: 'useUpdateMutation',
  upsert: 'useUpsertMutation',
  delete: 'useDeleteMutation',
};

describe.each(hosts)('$name', (host) => {
  describe.each([
    { withSchema: false, own: cases.filter(({ needs }) => needs !== 'schema!') },
    { withSchema: true, own: cases },
  ])('with the schema file: $withSchema', ({ withSchema, own }) => {
    test.each(own)('$name', async ({ query, write, reads, needs }) => {
      const app = createApp(host, stack, { provider: withSchema && { schema } });
      const result = app.query(query);
      const send = app.mutation(
        HOOKS[write.op],
        write.table,
        write.table === 'ticket_tags' ? ['ticket_id', 'tag_id'] : ['id'],
      );
      await app.idle();
      app.net.reset();

      await send(write.row);
      await app.idle();

      const { data, count, error } = await query(stack.client());
      expect(error).toBeNull();
      expect({ data: result.current.data, count: result.current.count }).toEqual({ data, count });
      expect(app.net.writes()).toHaveLength(1);
      if (reads === 0 && (withSchema || needs === 'nothing')) expect(app.net.reads()).toEqual([]);
    });
  });
});
