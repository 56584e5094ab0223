// Real Vue, Svelte and Solid apps on their own TanStack adapters. Realtime is the local stack's stand-in.

import { loadApp } from './bundle';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { readSchema } from '../../../src/cli/read-schema';
import { network } from '../../support/network';
import { useStack } from '../../support/stack';

const stack = useStack({
  services: ['realtime', 'auth'],
  sql: `create table tickets (id int primary key, title text not null, owner uuid);
    alter table tickets enable row level security;
    create policy own on tickets using (owner is null or owner = auth.uid()) with check (title <> 'refused');
    alter publication supabase_realtime add table tickets;`,
});
beforeEach(async () => {
  await stack.sql(`truncate tickets;
    insert into tickets values (10, 'a'), (20, 'b'), (30, 'c'), (40, 'd'), (50, 'e')`);
  await stack.realtime.drained();
});

const until = (check) => vi.waitFor(check, { timeout: 8000, interval: 10 });

describe.each(['vue', 'svelte', 'solid'])('%s', (name) => {
  let app;
  beforeAll(async () => void (app = await loadApp(name)));

  async function open() {
    const net = network();
    const db = stack.client({ fetch: net.fetch });
    const client = new app.QueryClient({ defaultOptions: { queries: { staleTime: Infinity } } });
    const target = document.createElement('div');
    const { handles, unmount } = app.mount(target, client, db);
    onTestFinished(async () => {
      unmount();
      client.clear();
      await db.removeAllChannels();
    });
    const shows = (expected) => until(() => expect(JSON.parse(target.textContent)).toMatchObject(expected));
    await shows({ list: 'a,b,c,d,e', count: 5, offset: 'a,b', cursor: 'a,b' });
    net.reset();
    const more = () => Promise.all([handles.offset.fetchNextPage(), handles.cursor.fetchNextPage()]);
    return { ...handles, net, db, client, shows, more };
  }

  test('the app holds no React', () => {
    expect(app.inputs).toContain('src/entries/query-core.ts');
    expect(app.inputs.filter((path) => /(node_modules|@tanstack|src)\/react[-/]/.test(path))).toEqual([]);
  });

  test('writes patch a list, its count and both kinds of pages with no read', async () => {
    const { update, insert, net, shows } = await open();
    await update.mutateAsync({ id: 10, title: 'A' });
    await insert.mutateAsync([{ id: 15, title: 'new' }]);
    await shows({ list: 'A,new,b,c,d,e', count: 6, offset: 'A,new', cursor: 'A,new' });
    expect(net.reads()).toEqual([]);
  });

  test('paging goes on to the end with no row repeated or lost, though writes land meanwhile', async () => {
    const { insert, remove, net, shows, more } = await open();
    const held = [net.hold('read'), net.hold('read')];
    const loading = more();
    await Promise.all(held.map(({ reached }) => reached));
    await insert.mutateAsync([{ id: 5, title: 'first' }]);
    for (const { release } of held) release();
    await loading;
    await shows({ offset: 'first,a,b,c', cursor: 'first,a,b,c' });
    await remove.mutateAsync({ id: 20 });
    await more();
    await shows({ list: 'first,a,c,d,e', offset: 'first,a,c,d,e', cursor: 'first,a,c,d,e' });
  });

  test('an optimistic edit shows before its reply, and a refusal takes it back', async () => {
    const { update, net, shows } = await open();
    const { release } = net.hold('write');
    const outcome = update.mutateAsync({ id: 20, title: 'refused' }).catch((error) => error);
    await shows({ list: 'a,refused,c,d,e', offset: 'a,refused', cursor: 'a,refused' });
    release();
    expect(await outcome).toMatchObject({ code: '42501' });
    await shows({ list: 'a,b,c,d,e', offset: 'a,b', cursor: 'a,b' });
  });

  test('subscribe follows another writer, and stops', async () => {
    const { db, client, shows } = await open();
    const states = [];
    const onState = ({ status }) => states.push(status);
    const stop = app.core.subscribe(client, db, { table: 'tickets', onState });
    await until(() => expect(states).toContain('SUBSCRIBED'));
    await stack.sql("update tickets set title = 'theirs' where id = 10");
    await shows({ list: 'theirs,b,c,d,e', offset: 'theirs,b', cursor: 'theirs,b' });
    stop();
    await until(() => expect(db.getChannels()).toEqual([]));
  });

  test('revalidateTables reads a table that was written some other way', async () => {
    const { client, shows } = await open();
    await stack.sql('delete from tickets where id = 10');
    await app.core.revalidateTables(client, ['tickets']);
    await shows({ list: 'b,c,d,e', count: 4, offset: 'b,c', cursor: 'b,c' });
  });

  test('configure adds the schema file, the reports and the reset on a change of user', async () => {
    const { db, client, update, net, shows } = await open();
    const decisions = [];
    const schema = await readSchema(stack.dbUrl);
    expect(() => app.core.configure(client, { schema: {} })).toThrow('is not a schema file');
    onTestFinished(app.core.configure(client, { client: db, schema, onDecision: (d) => decisions.push(d) }));
    await update.mutateAsync({ id: 10, title: 'A' });
    expect(decisions.at(-1).queries.map(({ verdict }) => verdict)).toEqual(['patch', 'patch', 'patch']);

    const { data } = await db.auth.signUp({ email: `${name}@example.com`, password: 'a long password' });
    await stack.sql(`insert into tickets values (1, 'mine', '${data.user.id}')`);
    await app.core.revalidateTables(client, ['tickets']);
    await shows({ list: 'mine,A,b,c,d,e', offset: 'mine,A' });

    const held = [net.hold('read'), net.hold('read'), net.hold('read')];
    await db.auth.signOut();
    await shows(expect.not.objectContaining({ list: expect.anything() }));
    await shows(expect.not.objectContaining({ offset: expect.anything() }));
    for (const { release } of held) release();
    await shows({ list: 'A,b,c,d,e', offset: 'A,b', cursor: 'A,b' });
  });
});
