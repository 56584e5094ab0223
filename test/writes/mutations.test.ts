import { hosts } from '../support/app';
import { describe, expect, test, vi } from 'vitest';
import { byId, headCount, idsOf, tickets, useDesk } from '../support/desk';

const desk = useDesk({
  sql: `create table slots (n int, flag boolean, word text, "order" text, primary key (n, flag, word));
    create table words (word text primary key, "a,b" int);
    create table notes (id int generated always as identity primary key, slug text unique, body text default 'empty', locked boolean default false);
    alter table notes enable row level security;
    create policy anyone_reads on notes for select using (true);
    create policy anyone_adds on notes for insert with check (not locked);
    create policy edit_unlocked on notes for update using (not locked);
    create policy delete_unlocked on notes for delete using (not locked);
    create table letters (id int generated always as identity primary key, body text);
    alter table letters enable row level security;
    create policy anyone_posts on letters for insert with check (true);
    create table big (id int8 primary key, body text);`,
  seed: `truncate slots, words, notes, letters, big restart identity;
    insert into slots values (0, false, '', 'zero'), (0, true, '', 'other'), (1, false, 'a,b)', 'odd');
    insert into notes (slug, locked) values ('open', false), ('locked', true);
    insert into big values (9007199254740992, 'even'), (9007199254740993, 'odd');`,
});
const { stack } = desk;
const notes = (db) => db.from('notes').select('id,slug,body').order('id');

describe.each(hosts)('$name', (host) => {
  test('the caller and each query see only the columns that they selected', async () => {
    const app = desk.open(host);
    app.watch((db) => tickets(db, 'id,cost:price::text,is_urgent,people(name)').order('id'));
    app.watch((db) => tickets(db, '*').order('id'));
    await app.loaded();
    const insert = app.mutation('useInsertMutation', 'tickets', ['id'], 'name:title,owner:people(id)');
    expect(await insert({ id: 7, title: 'a', price: 1, priority: 5, owner_id: 2 })).toEqual([
      { name: 'a', owner: { id: 2 } },
    ]);
    expect(await app.mutation('useInsertMutation', 'tickets')([{ id: 8 }, { id: 9 }])).toBeNull();
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('a select that can hide the written row is sent as given, and the table is refetched', async () => {
    const app = desk.open(host);
    app.watch(byId);
    await app.loaded();
    expect(
      await app.mutation('useInsertMutation', 'tickets', ['id'], 'id,people!inner(id)')({ id: 7 }),
    ).toEqual([]);
    expect(
      await app.mutation(
        'useUpdateMutation',
        'tickets',
        ['id'],
        'id,people!inner(id)',
      )({ id: 7, title: 'new' }),
    ).toBeNull();
    expect(
      await app.mutation('useUpdateMutation', 'tickets', ['id'], '...people(name)')({ id: 1, title: 'new' }),
    ).toEqual({ name: 'Ada' });
    await app.fresh();
  });

  test('concurrent calls from one hook each get their own result, error and callback', async () => {
    const app = desk.open(host);
    app.watch(byId);
    await app.loaded();
    const [onSuccess, onError] = [vi.fn(), vi.fn()];
    const insert = app.mutation('useInsertMutation', 'tickets', ['id'], 'id', { onSuccess, onError });
    const outcomes = await Promise.allSettled([insert({ id: 1 }), insert({ id: 7 }), insert({ id: 8 })]);
    expect(outcomes).toMatchObject([
      { reason: { code: '23505', status: 409 } },
      { value: [{ id: 7 }] },
      { value: [{ id: 8 }] },
    ]);
    expect([onSuccess.mock.calls.length, onError.mock.calls.length]).toEqual([2, 1]);
    await app.fresh();
    expect(app.net.writes()).toHaveLength(3);
  });

  test("0, false and '' are key values, and odd text stays text", async () => {
    const app = desk.open(host);
    const keys = ['n', 'flag', 'word'];
    const slots = app.watch((db) => db.from('slots').select('n,flag,word,order').order('n').order('flag'));
    await app.loaded();
    await app.mutation('useUpdateMutation', 'slots', keys)({ n: 0, flag: false, word: '', order: 'edited' });
    await app.fresh();
    expect(slots.current.data.map((slot) => slot.order)).toEqual(['edited', 'other', 'odd']);
    await app.mutation(
      'useDeleteManyMutation',
      'slots',
      keys,
    )([
      { n: 0, flag: false, word: '' },
      { n: 1, flag: false, word: 'a,b)' },
    ]);
    await app.fresh();
    expect(slots.current.data.map((slot) => slot.order)).toEqual(['other']);
    expect(app.net.reads()).toEqual([]);
  });

  test('keys that hold quotes, commas, brackets or backslashes name exactly their rows', async () => {
    const odd = ['', 'a,b', '"q"', 'x)', 'back\\slash', ' padded ', 'null', '*', 'a&b=c#d+e%'];
    await stack
      .client()
      .from('words')
      .insert([...odd, 'a', 'q', 'padded'].map((word) => ({ word })));
    const app = desk.open(host);
    const rows = odd.map((word) => ({ word, 'a,b': 1 }));
    expect(await app.mutation('useUpdateManyMutation', 'words', ['word'])(rows)).toHaveLength(odd.length);
    await app.mutation('useDeleteManyMutation', 'words', ['word'])(rows);
    expect(await stack.sql('select * from words order by word')).toEqual(
      ['a', 'padded', 'q'].map((word) => ({ word, 'a,b': null })),
    );
  });

  test('a long list of keys is split over URLs that fit, and lands as one change', async () => {
    await stack.sql('insert into tickets (id) select generate_series(100001, 103000)');
    const app = desk.open(host);
    const count = app.watch(headCount);
    await app.loaded();
    const gone = await app.mutation(
      'useDeleteManyMutation',
      'tickets',
    )(Array.from({ length: 3000 }, (_, i) => ({ id: 100001 + i })));
    await app.fresh();
    expect([gone.length, count.current.count, app.net.reads()]).toEqual([3000, 6, []]);
    expect(app.net.writes().length).toBeGreaterThan(1);
  });

  test('an identity key stays out of the update body', async () => {
    const app = desk.open(host);
    await app.mutation('useUpdateMutation', 'notes')({ id: 1, body: 'edited' });
    expect(app.net.writes()[0].body).toBe('{"body":"edited"}');
  });

  test('undefined fields take their defaults, in a batch too, unless defaultToNull says otherwise', async () => {
    const app = desk.open(host);
    const rows = (slug) => [{ id: undefined, slug, body: undefined }, { body: 'given' }];
    expect(await app.mutation('useInsertMutation', 'notes', ['id'], 'body')(rows('a'))).toEqual([
      { body: 'empty' },
      { body: 'given' },
    ]);
    const nulling = app.mutation('useInsertMutation', 'notes', ['id'], 'body', { defaultToNull: true });
    expect(await nulling(rows('b'))).toEqual([{ body: null }, { body: 'given' }]);
  });

  test('an upsert conflicts on the given keys, unless onConflict names others', async () => {
    const app = desk.open(host);
    const list = app.watch(notes);
    await app.loaded();
    await app.mutation('useUpsertMutation', 'notes', ['slug'])({ slug: 'open', body: 'by key' });
    await app.fresh();
    expect(list.current.data[0].body).toBe('by key');
    await app.mutation('useUpsertMutation', 'notes', ['id'], null, { onConflict: 'slug' })([
      { slug: 'open', body: 'by option' },
      { slug: 'new', body: 'added' },
    ]);
    await app.mutation('useUpsertMutation', 'notes', ['slug'], null, { ignoreDuplicates: true })({
      slug: 'open',
      body: 'ignored',
    });
    await app.fresh();
    expect(list.current.data.map((note) => note.body)).toEqual(['by option', 'empty', 'added']);
  });

  test.each([
    ['useUpdateMutation', ['id'], { title: 'x' }, /"id".*missing/],
    ['useUpdateMutation', ['id'], { id: null, title: 'x' }, /"id".*missing/],
    ['useUpdateMutation', ['id'], { id: 1 }, /sets no column/],
    ['useUpdateMutation', ['id'], [{ id: 1, title: 'x' }], /takes one row/],
    ['useDeleteMutation', [], { id: 1 }, /Name the key columns/],
    ['useDeleteMutation', ['id'], { id: 2 ** 53 }, /"id".*as a string/],
    ['useDeleteManyMutation', ['id'], [{ id: 1 }, {}], /"id".*missing/],
    ['useInsertMutation', ['id'], null, /must be an object/],
    ['useUpdateMutation', ['idd'], { idd: 1, title: 'x' }, /idd/],
    ['useInsertMutation', ['idd'], { title: 'x' }, /idd/],
    ['useUpsertMutation', ['idd'], { title: 'x' }, /idd/],
  ])('%s with keys %j refuses %j by name, and writes nothing', async (hook, keys, input, message) => {
    const app = desk.open(host);
    app.watch(byId);
    await app.loaded();
    const before = await stack.sql('select * from tickets order by id');
    await expect(app.mutation(hook, 'tickets', keys)(input)).rejects.toThrow(message);
    expect(await stack.sql('select * from tickets order by id')).toEqual(before);
  });

  test('an unknown key is refused even when the select is sent as given', async () => {
    const app = desk.open(host);
    await expect(
      app.mutation('useInsertMutation', 'tickets', ['idd'], '...people(name)')({ title: 'x' }),
    ).rejects.toThrow(/idd/);
    expect(await stack.sql('select from tickets')).toHaveLength(6);
  });

  test('a write that row security refuses fails, and leaves the cached rows as they are', async () => {
    const app = desk.open(host);
    const list = app.watch(notes);
    await app.loaded();
    const { data } = list.current;
    await expect(app.mutation('useUpdateMutation', 'notes')({ id: 2, body: 'x' })).rejects.toThrow(
      /row security/,
    );
    await expect(app.mutation('useDeleteMutation', 'notes')({ id: 2 })).rejects.toMatchObject({
      code: 'PGRST116',
    });
    await expect(app.mutation('useInsertMutation', 'notes')({ locked: true })).rejects.toMatchObject({
      code: '42501',
    });
    await app.idle();
    expect(list.current.data).toBe(data);
    // A reply with no row may also mean that the row is gone. The insert's error leaves no such doubt.
    expect(app.net.reads().filter(({ search }) => search.includes('slug'))).toHaveLength(2);
    expect(await app.mutation('useDeleteManyMutation', 'notes')([{ id: 1 }, { id: 2 }])).toEqual([{ id: 1 }]);
    await app.fresh();
  });

  test('an insert into a table that the user may not read succeeds once', async () => {
    const app = desk.open(host);
    app.watch((db) => db.from('letters').select('id,body'));
    await app.loaded();
    await app.mutation('useInsertMutation', 'letters')({ body: 'hello' });
    await app.fresh();
    expect(await stack.sql('select body from letters')).toEqual([{ body: 'hello' }]);
  });

  test('a widened select that the server refuses does not fail the write', async () => {
    const app = desk.open(host);
    app.watch((db) => tickets(db, 'id,code::int').eq('state', 'active').order('id'));
    app.watch(byId);
    await app.loaded();
    expect(
      await app.mutation('useInsertMutation', 'tickets', ['id'], 'id')({ id: 7, code: 'not a number' }),
    ).toEqual([{ id: 7 }]);
    await app.fresh();
    expect(app.net.writes()).toHaveLength(2);
  });

  test('a mounted query that names a missing column, or searches for "c++ (", breaks no write', async () => {
    const app = desk.open(host);
    const broken = app.query((db) => tickets(db, 'id,nope'));
    app.query((db) => tickets(db).textSearch('title', 'c++ ('));
    app.query((db) => tickets(db).filter('title', 'match', 'c++ ('));
    app.query((db) => tickets(db).or('title.ilike.%c++ (%,code.eq.c++ ('));
    app.watch((db) => byId(db).ilike('title', '%c++ (%'));
    await app.loaded();
    await app.mutation('useInsertMutation', 'tickets')({ id: 7, title: 'C++ (again)' });
    await app.fresh();
    expect(broken.current.error.code).toBe('42703');
    expect(app.net.writes()).toHaveLength(1);
  });

  test('the widened select stays within a URL, however many queries are mounted', async () => {
    const app = desk.open(host);
    const build = (db, i) => tickets(db, `id,v:meta->${'k'.repeat(150)}${i}`).eq('id', 1);
    for (let i = 0; i < 60; i++) app.watch((db) => build(db, i));
    await app.loaded();
    await app.mutation('useUpdateMutation', 'tickets')({ id: 1, meta: { [`${'k'.repeat(150)}59`]: 1 } });
    await app.fresh();
    expect(app.net.writes()).toHaveLength(1);
  });

  test('disableAutoQuery asks only for the keys and the select', async () => {
    const app = desk.open(host);
    app.watch(byId);
    await app.loaded();
    await app.mutation('useInsertMutation', 'tickets', ['id'], 'code', { disableAutoQuery: true })({ id: 7 });
    await app.fresh();
    expect(app.net.writes()[0].search).toMatch(/select=id,code$/);
  });

  test('a key past 2^53 identifies no cached row, so its table is refetched', async () => {
    const app = desk.open(host);
    const list = app.watch((db) => db.from('big').select('id,body').order('id'));
    await app.loaded();
    await app.mutation('useUpdateMutation', 'big')({ id: 9007199254740993n, body: 'edited' });
    await app.fresh();
    expect(list.current.data.map((row) => row.body)).toEqual(['even', 'edited']);
  });

  test('keys that are not unique do not mislead the cache', async () => {
    const app = desk.open(host);
    app.watch((db) => tickets(db, 'id,title,owner_id').order('id'));
    await app.loaded();
    await app.mutation('useUpdateManyMutation', 'tickets', ['owner_id'])([{ owner_id: 1, title: 'both' }]);
    await app.fresh();
    await app.mutation('useInsertMutation', 'tickets', ['owner_id'])({
      owner_id: 3,
      title: 'second of theirs',
    });
    await app.fresh();
  });

  test('when one request of an update-many fails, the cache shows those that did not', async () => {
    const app = desk.open(host);
    const list = app.watch(byId);
    await app.loaded();
    const update = app.mutation('useUpdateManyMutation', 'tickets');
    await expect(
      update([
        { id: 1, title: 'kept' },
        { id: 2, title: null },
      ]),
    ).rejects.toMatchObject({ code: '23502' });
    await app.fresh();
    expect(list.current.data[0].title).toBe('kept');
  });

  test('revalidateRelations refetches only the queries that may show the related row', async () => {
    const app = desk.open(host);
    app.query((db) => tickets(db).eq('id', 1).single());
    app.query((db) => tickets(db).eq('id', 2).single());
    await app.loaded();
    const revalidateRelations = [{ relation: 'tickets', relationIdColumn: 'id', fKeyColumn: 'ticket_id' }];
    await app.mutation('useInsertMutation', 'comments', ['id'], null, { revalidateRelations })({
      ticket_id: 2,
      body: 'x',
    });
    await app.idle();
    expect(app.net.reads().map((read) => read.search)).toEqual(['?select=id,title&id=eq.2']);
  });

  test('the cache-only hooks edit, add and remove rows with no request', async () => {
    const app = desk.open(host);
    const list = app.query((db) =>
      tickets(db, 'id,title,priority', { count: 'exact' }).lt('priority', 3).order('priority').order('id'),
    );
    const table = { schema: 'public', table: 'tickets', primaryKeys: ['id'] };
    const cache = app.mount((hooks) => ({
      upsert: hooks.useUpsertItem(table),
      remove: hooks.useDeleteItem(table),
      edit: hooks.useMutateItem(table),
      revalidate: hooks.useRevalidateTables([{ schema: 'public', table: 'tickets' }]),
    }));
    await app.loaded();
    const { upsert, remove, edit, revalidate } = cache.current;
    await upsert({ id: 1, title: 'partial' });
    await upsert({ id: 7, title: 'added', priority: 2 });
    await edit({ id: 7 }, (row) => ({ ...row, priority: row.priority - 2 }));
    await remove({ id: 2 });
    await app.idle();
    expect(list.current.data).toEqual([
      { id: 7, title: 'added', priority: 0 },
      { id: 1, title: 'partial', priority: 1 },
    ]);
    expect([list.current.count, app.net.log]).toEqual([2, []]);
    await expect(upsert({ title: 'no key' })).rejects.toThrow(/"id"/);

    await revalidate();
    await app.idle();
    expect(idsOf(list.current.data)).toEqual([1, 2]);
  });
});
