// With the schema file, what triggers write is followed with no hint.

import { hosts } from '../support/app';
import { describe, expect, test, vi } from 'vitest';
import { all, useDatabase, where } from './support';

const trigger = (name, when, body) => `
  create function ${name}() returns trigger language plpgsql security definer as $$ begin ${body} end $$;
  create trigger ${name} ${when} execute function ${name}();`;

const database = useDatabase({
  sql: `
    create table bills (id int primary key, payer text, total int not null default 0, state text not null default 'open');
    create table items (id int primary key, bill_id int references bills on delete cascade, name text, price int not null default 0);
    create table notes (id int primary key, slug text, body text, archived boolean not null default false);
    create table folders (id int primary key);
    create table files (id int primary key, folder_id int references folders on delete cascade);
    create table stats (id int primary key, paid int not null default 0, removed int not null default 0, tries int not null default 0);
    create schema private;
    create table private.ledger (bill_id int);
    ${trigger(
      'sum_items',
      'after insert or delete or update of price, bill_id on items for each row',
      `
      update bills b set total = (select coalesce(sum(price), 0) from items where bill_id = b.id) where id = new.bill_id;
      update bills b set total = (select coalesce(sum(price), 0) from items where bill_id = b.id) where id = old.bill_id;
      return null;`,
    )}
    ${trigger('count_removed', 'after delete on items for each row', 'update stats set removed = removed + 1; return null;')}
    ${trigger('book', "after update on bills for each row when (new.state = 'paid' and old.state <> new.state)", 'insert into private.ledger values (new.id); return null;')}
    ${trigger('count_paid', 'after insert on private.ledger for each row', 'update stats set paid = paid + 1; return null;')}
    ${trigger('name_note', 'after insert on notes for each row', "update notes set slug = 'note-' || new.id where id = new.id; return null;")}
    ${trigger('archive', 'before delete on notes for each row', 'update notes set archived = true where id = old.id; return null;')}
    ${trigger('count_tries', 'before insert on folders for each row', 'update stats set tries = tries + 1; return new;')}
    ${trigger('unhook', 'before delete on folders for each row', 'update files set folder_id = null where folder_id = old.id; return old;')}
    create function drop_bill(bill int) returns void language sql as $$ delete from bills where id = bill $$;
    create function rename_payer(bill int, name text) returns void language sql as $$ update bills set payer = name where id = bill $$;`,
  seed: `
    truncate bills, notes, folders, stats, private.ledger cascade;
    insert into bills values (1, 'Ada'), (2, 'Bo');
    insert into items values (1, 1, 'Tea', 3), (2, 1, 'Cake', 4), (3, 2, 'Soup', 5);
    insert into notes values (1, null, 'First');
    insert into folders values (1), (2);
    insert into files values (1, 1), (2, 2);
    insert into stats values (1);`,
});

const onBills = [
  all('bills'),
  all('bills', 'id,total'),
  (db) => db.from('bills').select('id,payer,total').eq('id', 1).single(),
  all('items', 'id,bill_id,bills(id,total)'),
];

describe.each(hosts)('$name', (host) => {
  test('the row that a trigger writes is read once, by key, for every query', async () => {
    const app = await database.open(host, onBills);
    const { reads, changed } = await app.insert('items', { id: 4, bill_id: 1, price: 10 });
    expect(changed).toBe(4);
    expect(reads).toEqual([expect.stringMatching(/^bills\?select=.*&id=eq\.1$/)]);
  });

  test('a row that moves has both of its parents read, in one request', async () => {
    const app = await database.open(host, onBills);
    const { reads } = await app.update('items', { id: 1, bill_id: 2 });
    expect(reads).toEqual([expect.stringMatching(/id=in\.\([12],[12]\)$/)]);
  });

  test("a query that doesn't use the trigger's column is not read", async () => {
    const app = await database.open(host, [all('bills', 'id,payer'), where('bills', 'id', 2)]);
    expect((await app.insert('items', { id: 4, bill_id: 1, price: 10 })).reads).toEqual([]);
  });

  test('`update of` and `when` are honoured, and a write is followed through a schema that is not served', async () => {
    const app = await database.open(host, [...onBills, all('stats')]);
    expect((await app.update('items', { id: 1, name: 'Coffee' })).reads).toEqual([]);
    expect((await app.update('bills', { id: 1, state: 'due' })).reads).toEqual([]);
    expect((await app.update('bills', { id: 1, state: 'paid' })).reads).toEqual([
      'stats?select=*&order=id.asc',
    ]);
  });

  test("an after trigger's edit of its own row shows", async () => {
    const app = await database.open(host, [all('notes')]);
    await app.insert('notes', { id: 2, body: 'Second' });
    expect(app.probes[0].current.data[1].slug).toBe('note-2');
  });

  test('a delete that a trigger makes soft is followed, though no query holds the row', async () => {
    const app = await database.open(host, [where('notes', 'archived', true)]);
    const remove = app.mutation('useDeleteMutation', 'notes');
    const { changed } = await app.after(() => expect(remove({ id: 1 })).rejects.toThrow('matched no row'));
    expect(changed).toBe(1);
  });

  test('children that a trigger unhooks outlive the cascade', async () => {
    const app = await database.open(host, [all('files', 'id'), all('files')]);
    await app.remove('folders', { id: 1 });
    expect(app.probes[0].current.data).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test('an upsert runs the before insert triggers even if it inserts nothing', async () => {
    const app = await database.open(host, [all('folders'), all('stats')]);
    for (const ignoreDuplicates of [false, true]) {
      const upsert = app.mutation('useUpsertMutation', 'folders', ['id'], undefined, { ignoreDuplicates });
      expect((await app.after(() => upsert([{ id: 1 }]))).changed).toBe(1);
    }
  });

  test("a function's delete is followed through a cascade into the child's trigger", async () => {
    const app = await database.open(host, [all('stats'), all('items'), all('bills')]);
    expect((await app.call('drop_bill', { bill: 1 })).changed).toBe(3);
  });

  test("the row that a function's argument names is read by key, however the argument is spelled", async () => {
    const app = await database.open(host, onBills);
    for (const bill of [1, '1']) {
      const { reads } = await app.call('rename_payer', { bill, name: `Cy ${typeof bill}` });
      expect(reads).toEqual(['rpc/rename_payer', expect.stringMatching(/&id=eq\.1$/)]);
    }
    expect((await app.call('rename_payer', { bill: ' 01', name: 'Di' })).changed).toBe(2);
  });

  test('if the read by key fails, the queries are refetched', async () => {
    const app = await database.open(host, onBills);
    app.net.once('read', () => new Response('{}', { status: 503 }));
    expect((await app.insert('items', { id: 4, bill_id: 1, price: 10 })).reads).toHaveLength(5);
  });

  test('a write that lands during the read by key is not undone by it', async () => {
    const app = await database.open(host, onBills);
    await app.after(async () => {
      const read = app.net.hold('read');
      await app.mutation('useInsertMutation', 'items')([{ id: 4, bill_id: 1, price: 10 }]);
      await read.reached;
      await app.mutation('useUpdateMutation', 'bills')({ id: 1, payer: 'Late', total: 99 });
      read.release();
    });
  });

  test('a value that waits for a row is stored as doubted, and is not once it has the row', async () => {
    const app = await database.open(host, [all('bills'), all('bills', 'id,total')]);
    const values = () =>
      app.cache.getQueryCache
        ? app.cache
            .getQueryCache()
            .getAll()
            .map(({ state }) => state)
        : [...app.cache.values()];
    const doubted = () => values().filter(({ data }) => data?.doubted).length;
    const read = app.net.hold('read');
    await app.mutation('useInsertMutation', 'items')([{ id: 4, bill_id: 1, price: 10 }]);
    await read.reached;
    expect(doubted()).toBe(2);
    read.release();
    await app.idle();
    expect(doubted()).toBe(0);
  });

  test('onDecision tells the chain behind a read', async () => {
    const onDecision = vi.fn();
    const app = await database.open(host, [all('bills')], { onDecision });
    await app.insert('items', { id: 4, bill_id: 1, price: 10 });
    expect(onDecision.mock.lastCall[0].queries).toMatchObject([
      { verdict: 'refetch', byKey: true, chain: ['items', 'trigger sum_items', 'bills.total'] },
    ]);
  });
});
