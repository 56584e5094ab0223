// The code for the schema file is a chunk of its own, and a write may come before it. The slow chunk is a stand-in.

import { hosts } from '../support/app';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as loader from '../../src/engine/applying/load-effects';
import * as effects from '../../src/engine/applying/schema-effects';
import { all, useDatabase } from './support';

const database = useDatabase({
  sql: `
    create table bills (id int primary key, total int not null default 0);
    create table items (id int primary key, bill_id int references bills on delete cascade, price int);
    create table notes (id int primary key);
    create view dear_items as select id, price from items where price > 5;
    create function add_item() returns trigger language plpgsql as $$ begin
      update bills set total = total + new.price where id = new.bill_id;
      return null;
    end $$;
    create trigger add_item after insert on items for each row execute function add_item();`,
  seed: 'truncate bills cascade; insert into bills values (1); insert into items values (1, 1, 3);',
});

const queries = [all('bills'), all('items'), all('dear_items'), all('notes')];
const tablesRead = (app) => [...new Set(app.net.reads().map(({ path }) => path.split('/').pop()))].sort();

/** Holds the chunk back until `arrive` is called, with the code or with nothing. */
function holdChunk() {
  let loaded, arrive;
  const arrival = new Promise((resolve) => (arrive = resolve)).then((code) => (loaded = code));
  const spies = [
    vi.spyOn(loader, 'loadedEffects').mockImplementation(() => loaded),
    vi.spyOn(loader, 'loadEffects').mockImplementation(() => arrival),
  ];
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
  return arrive;
}

describe.each(hosts)('$name', (host) => {
  test.each([
    ['comes late, the tables that a write reached are', effects, ['bills', 'dear_items']],
    ['fails, everything is', undefined, ['bills', 'dear_items', 'items', 'notes']],
  ])('if it %s read again', async (_, code, tables) => {
    const arrive = holdChunk();
    const app = await database.open(host, queries);
    app.net.reset();
    await app.mutation('useInsertMutation', 'items')([{ id: 2, bill_id: 1, price: 10 }]);
    arrive(code);
    await app.idle();
    expect(app.shown()).toEqual(await app.readAll());
    expect(tablesRead(app)).toEqual(tables);
  });

  test('if it never comes, the queries do not wait for ever', async () => {
    holdChunk();
    const app = await database.open(host, queries);
    await app.mutation('useInsertMutation', 'items')([{ id: 2, bill_id: 1, price: 10 }]);
    await expect.poll(app.shown, { timeout: 10_000 }).toEqual(await app.readAll());
  });

  test('a pending row shows in a view once the code has come', async () => {
    const arrive = holdChunk();
    const app = await database.open(host, queries);
    const request = app.net.hold('write', { before: true });
    const insert = app.mutation('useInsertMutation', 'items', ['id'], null, { optimistic: true });
    const inserting = insert([{ id: 2, bill_id: 1, price: 10 }]);
    await request.reached;
    await app.idle();
    expect(app.shown()[2].data).toEqual([]);

    arrive(effects);
    await app.idle();
    expect(app.shown()[2].data).toEqual([{ id: 2, price: 10 }]);
    await app.after(() => {
      request.release();
      return inserting;
    });
  });
});
