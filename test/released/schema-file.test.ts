// The schema files that each release wrote, given to today's provider and command.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createApp, expectFresh, hosts } from '../support/app';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { useStack } from '../support/stack';
import { releases, SCHEMAS } from './project';
import { supafresh } from './support';

const tickets = (db, select, options) => db.from('tickets').select(select, options);
const update = (table, input) => (app) => app.mutation('useUpdateMutation', table)(input);
const insert = (table, input, keys) => (app) => app.mutation('useInsertMutation', table, keys)(input);
const remove = (table, id) => (app) => app.mutation('useDeleteMutation', table)({ id });
const closeTicket = (app, host) =>
  host.call(app.mount((hooks) => hooks.useRpcMutation(app.db, 'close_ticket')).current, { ticket: 1 });

const view = (db) => db.from('open_tickets').select().order('id');
const rpc = (db) => db.rpc('tickets_from', { least_priority: 1 }).select('id,title').order('id');

/** What the file proves: a query, and a write that costs it no read. */
const SAVED = [
  [
    'a row moves in a list that is ordered by an enum',
    (db) => tickets(db, 'id,state').order('state').order('id'),
    update('tickets', { id: 1, state: 'closed' }),
  ],
  [
    'a row moves in a list that is ordered by ICU text',
    (db) => tickets(db, 'id,title').order('title'),
    update('tickets', { id: 1, title: 'Cider' }),
  ],
  [
    'a row moves in a list that is ordered by code point',
    (db) => tickets(db, 'id,code').order('code'),
    update('tickets', { id: 1, code: 'E' }),
  ],
  [
    "a row moves in a list that is ordered by the database's collation",
    (db) => tickets(db, 'id,area:meta->>area').order('meta->>area'),
    update('tickets', { id: 1, meta: { area: 'Email' } }),
  ],
  ['a delete cascades', (db) => db.from('comments').select('id,ticket_id').order('id'), remove('tickets', 1)],
  [
    'a delete sets a foreign key to null',
    (db) => tickets(db, 'id,owner_id').order('id'),
    remove('people', 1),
  ],
  [
    'a new child joins its parent',
    (db) => tickets(db, 'id,comments(id,body)').eq('id', 3),
    insert('comments', { ticket_id: 3, body: 'added' }),
  ],
  [
    'a filtered count outlasts an edit of another column, on a table with no row security',
    (db) => tickets(db, '*', { count: 'exact', head: true }).eq('state', 'open'),
    update('tickets', { id: 1, title: 'renamed' }),
  ],
  ['a function writes to another table', (db) => db.from('people').select().order('id'), closeTicket],
  ['a table that a view does not read changes', view, update('people', { id: 1, name: 'Al' })],
  ['a table that a function does not read changes', rpc, update('people', { id: 1, name: 'Al' })],
];

/** What only the file shows: a query, and a write that changes its result. */
const FOLLOWED = [
  ['a view follows its table', view, update('tickets', { id: 1, state: 'closed' })],
  ['a function follows the table that it reads', rpc, update('tickets', { id: 1, title: 'renamed' })],
  ['a list follows a function that writes it', (db) => tickets(db, 'id,state').order('id'), closeTicket],
  [
    'a computed column follows the table that it reads',
    (db) => tickets(db, 'id,comment_count').order('id'),
    insert('comments', { ticket_id: 3 }),
  ],
  [
    'a computed relationship follows the table that it returns',
    (db) => tickets(db, 'id,latest_comment(body)').order('id'),
    insert('comments', { ticket_id: 1, body: 'latest' }),
  ],
  [
    'a many-to-many embed follows its junction table',
    (db) => tickets(db, 'id,tags(name)').eq('id', 3),
    insert('ticket_tags', { ticket_id: 3, tag_id: 1 }, ['ticket_id', 'tag_id']),
  ],
  [
    'a partition follows its parent',
    (db) => db.from('early_events').select(),
    update('events', { id: 1, name: 'landing' }),
  ],
  [
    'a count follows a column that a trigger sets',
    (db) => tickets(db, '*', { count: 'exact', head: true }).eq('edits', 0),
    update('tickets', { id: 1, priority: 2 }),
  ],
];

describe.each(releases)('the schema file that $version wrote', (release) => {
  const stack = useStack({ sql: release.text('database.sql'), schemas: SCHEMAS });
  const schema = release.json('schema.json');
  beforeEach(() => stack.sql(release.text('rows.sql')));

  test('the module exports what the JSON holds, by name and as its default', async () => {
    expect({ ...(await import(release.path('schema.ts'))) }).toEqual({ schema, default: schema });
  });

  test.each(['schema.json', 'schema.ts'])(
    '%s is upgraded by the command, as --check advises',
    async (name) => {
      const folder = fs.mkdtempSync(join(tmpdir(), 'supafresh-released-'));
      onTestFinished(() => fs.rmSync(folder, { recursive: true }));
      const path = join(folder, name);
      fs.copyFileSync(release.path(name), path);
      const schemas = SCHEMAS.flatMap((each) => ['--schema', each]);
      const args = ['schema', '--db-url', stack.dbUrl, '--out', path, ...schemas];

      await expect(supafresh(...args, '--check')).rejects.toMatchObject({
        code: 1,
        stderr: expect.stringContaining(`has format ${schema.format}, and needs an upgrade`),
      });
      expect(await supafresh(...args)).toContain(`Upgraded it from format ${schema.format}`);
      expect(await supafresh(...args, '--check')).toContain('is up to date');
    },
  );

  test("today's file says all that it said of tables and functions", async () => {
    const { tables, functions } = await readSchema(stack.dbUrl, SCHEMAS);
    expect({ tables, functions }).toMatchObject({ tables: schema.tables, functions: schema.functions });
  });

  describe.each(hosts)('on $name', (host) => {
    async function open(build) {
      const app = createApp(host, stack, { provider: { schema } });
      const probe = app.query(build);
      await expectFresh(app, stack, probe, build);
      app.net.reset();
      return { app, probe };
    }

    test.each(SAVED)('no read is needed when %s', async (_, build, write) => {
      const { app, probe } = await open(build);
      await write(app, host);
      await expectFresh(app, stack, probe, build);
      expect(app.net.reads().filter(({ path }) => !path.endsWith('/close_ticket'))).toEqual([]);
    });

    test.each(FOLLOWED)('%s', async (_, build, write) => {
      const { app, probe } = await open(build);
      const { data, count } = probe.current;
      await write(app, host);
      await expectFresh(app, stack, probe, build);
      expect([probe.current.data, probe.current.count]).not.toEqual([data, count]);
    });

    test("an optimistic row shows its columns' defaults", async () => {
      const { app, probe } = await open((db) => tickets(db, 'id,title,state,priority,labels'));
      const reply = app.net.hold('write');
      const done = app.mutation('useInsertMutation', 'tickets', ['id'], null, { optimistic: true })({
        title: 'added',
      });
      await reply.reached;
      await app.idle();
      const pending = probe.current.data.find((row) => row.title === 'added');
      reply.release();
      await done;
      expect(pending).toMatchObject({ state: 'open', priority: 3, labels: [] });
    });
  });
});
