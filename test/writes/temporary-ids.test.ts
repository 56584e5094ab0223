import { isPending } from 'supafresh';
import { describe, expect, test } from 'vitest';
import { byId } from '../support/desk';
import { failureOf, modes, optimistic, useShop } from './shop';

const desk = useShop();
const { stack } = desk;
const lines = (db) => db.from('lines').select('id,note,products(name)').order('id');
const notes = async () => (await stack.sql('select note from lines order by id')).map(({ note }) => note);

/** Starts an insert, and gives the pending rows that `list` shows before its request leaves. */
async function pendingInsert(app, list, insert, input) {
  const gate = app.net.hold('write', { before: true });
  const call = insert(input);
  await gate.reached;
  await app.idle();
  const rows = list.current.data.filter(isPending);
  gate.release();
  return { rows, call };
}

describe.each(modes)('$name, with the schema file: $withSchema', ({ host, withSchema }) => {
  const open = () => desk.open(host, { provider: withSchema && { schema: desk.schema } });
  const batch = [
    { note: 'keep', product_id: 3 },
    { note: 'drop', product_id: 1 },
  ];

  test.each([
    undefined,
    'note',
    'note,products(name)',
    'note,products!inner(name)',
    'note,...products(name)',
  ])('a temporary id names its own row of a batch, with the select %s', async (select) => {
    const app = open();
    const list = app.watch(lines);
    await app.loaded();
    const { rows, call } = await pendingInsert(
      app,
      list,
      optimistic(app, 'useInsertMutation', 'lines', select),
      batch,
    );
    await app.mutation('useDeleteMutation', 'lines')({ id: rows.find(({ note }) => note === 'drop').id });
    await call;
    await app.fresh();
    expect(await notes()).toEqual(['keep']);
  });

  test("a batch resolves in supabase-js's order, whatever embeds are cached", async () => {
    const app = open();
    app.watch(lines);
    await app.loaded();
    expect(await app.mutation('useInsertMutation', 'lines', ['id'], 'note')(batch)).toEqual([
      { note: 'keep' },
      { note: 'drop' },
    ]);
    await app.fresh();
  });

  test('the rows of a batch stay on screen while their embeds are read', async () => {
    const app = open();
    const list = app.watch(lines);
    await app.loaded();
    const { call } = await pendingInsert(app, list, optimistic(app, 'useInsertMutation', 'lines'), batch);
    const from = list.history.length - 1;
    await call;
    await app.fresh();
    for (const rows of list.history.slice(from))
      expect(rows.map(({ note }) => note)).toEqual(['keep', 'drop']);
  });

  test("a row that a trigger left out never takes its neighbour's id", async () => {
    const app = open();
    const list = app.watch(lines);
    await app.loaded();
    const input = [{ note: 'skip' }, { note: 'a' }, { note: 'b' }];
    const { rows, call } = await pendingInsert(
      app,
      list,
      optimistic(app, 'useInsertMutation', 'lines'),
      input,
    );
    await call;
    const remove = app.mutation('useDeleteMutation', 'lines');
    await expect(remove({ id: rows[0].id })).rejects.toThrow(/real id is not known/);
    await remove({ id: rows[1].id });
    await app.fresh();
    expect(await notes()).toEqual(['b']);
  });

  test('rows that a trigger edits are paired by their order, when the reply is whole and has no join', async () => {
    const app = open();
    const list = app.watch(lines);
    await app.loaded();
    const input = [{ note: ' a ' }, { note: ' b ' }];
    const { rows, call } = await pendingInsert(
      app,
      list,
      optimistic(app, 'useInsertMutation', 'lines'),
      input,
    );
    await Promise.all([call, app.mutation('useDeleteMutation', 'lines')({ id: rows[0].id })]);
    expect(await notes()).toEqual(['b']);
  });

  test('two equal inserts show as two rows throughout', async () => {
    const app = open();
    const list = app.watch((db) => db.from('lines').select('id,note').order('id'));
    await app.loaded();
    const insert = optimistic(app, 'useInsertMutation', 'lines');
    const first = app.net.hold('write', { before: true });
    const second = app.net.hold('write', { before: true });
    const calls = [insert({ note: '+1' })];
    await first.reached;
    calls.push(insert({ note: '+1' }));
    await second.reached;
    first.release();
    await calls[0];
    await app.idle();
    expect(list.current.data.map(isPending)).toEqual([false, true]);
    second.release();
    await calls[1];
    await app.fresh();
  });

  test('a temporary id is the real one in a foreign key of any name, and only a number in another column', async () => {
    const app = open();
    const list = app.watch(byId);
    await app.loaded();
    const { rows, call } = await pendingInsert(
      app,
      list,
      optimistic(app, 'useInsertMutation', 'tickets'),
      {},
    );
    const [{ id }] = rows;
    const insert = app.mutation('useInsertMutation', 'reviews', ['id'], 'subject,stars');
    const results = await Promise.all([
      insert({ subject: id }),
      insert({ stars: id }),
      insert({ stars: -2147483647 }),
    ]);
    await call;
    expect(results.flat()).toEqual([
      { subject: 1000, stars: null },
      { subject: null, stars: id },
      { subject: null, stars: -2147483647 },
    ]);
  });

  test('a delete waits for an earlier insert that names its row by a temporary id', async () => {
    const app = open();
    const list = app.watch(byId);
    await app.loaded();
    const { rows, call } = await pendingInsert(
      app,
      list,
      optimistic(app, 'useInsertMutation', 'tickets'),
      {},
    );
    await call;
    const gate = app.net.hold('write', { before: true });
    const review = app.mutation('useInsertMutation', 'reviews')({ subject: rows[0].id });
    await gate.reached;
    const removal = failureOf(app.mutation('useDeleteMutation', 'tickets')({ id: rows[0].id }));
    await app.idle();
    gate.release();
    await review;
    expect((await removal).code).toBe('23503');
  });

  test('one row may have a temporary id both as a foreign key and as a number', async () => {
    const app = open();
    const list = app.watch(byId);
    await app.loaded();
    const { rows } = await pendingInsert(app, list, optimistic(app, 'useInsertMutation', 'tickets'), {});
    const [{ id }] = rows;
    const insert = app.mutation('useInsertMutation', 'reviews', ['id'], 'subject,stars');
    expect(await insert({ subject: id, stars: id })).toEqual([{ subject: 1000, stars: id }]);
  });

  test('a temporary uuid is the real one in a reference that has no constraint', async () => {
    await stack.sql("insert into albums (title) values ('old')");
    const app = open();
    const list = app.watch((db) => db.from('albums').select('id::text,title').order('title'));
    await app.loaded();
    const { rows } = await pendingInsert(app, list, optimistic(app, 'useInsertMutation', 'albums'), {
      title: 'new',
    });
    await app.mutation('useInsertMutation', 'stars')({ target: rows[0].id });
    expect(await stack.sql('select title from stars join albums on albums.id = target')).toEqual([
      { title: 'new' },
    ]);
  });

  test("a function's argument may be a temporary id", async () => {
    const app = open();
    const list = app.watch(byId);
    const rename = app.mount((hooks) => hooks.useRpcMutation(app.db, 'rename_ticket'));
    await app.loaded();
    const { rows } = await pendingInsert(app, list, optimistic(app, 'useInsertMutation', 'tickets'), {});
    expect(await host.call(rename.current, { ticket_id: rows[0].id, title: 'renamed' })).toBe(1000);
    await app.fresh();
  });

  test('an edit by the real id waits for an earlier one by the temporary id', async () => {
    const app = open();
    const list = app.watch(byId);
    await app.loaded();
    const { rows, call } = await pendingInsert(
      app,
      list,
      optimistic(app, 'useInsertMutation', 'tickets'),
      {},
    );
    const update = app.mutation('useUpdateMutation', 'tickets');
    const gate = app.net.hold(({ method }) => method === 'PATCH', { before: true });
    const first = update({ id: rows[0].id, title: 'first' });
    await call;
    const second = update({ id: 1000, title: 'second' });
    await app.idle();
    gate.release();
    await Promise.all([first, second]);
    expect(await stack.sql('select title from tickets where id = 1000')).toEqual([{ title: 'second' }]);
  });

  test('an id past 2^53 that a query shows as text deletes its own row', async () => {
    const app = open();
    const list = app.watch((db) => db.from('flakes').select('id::text,body').order('body'));
    await app.loaded();
    const { rows } = await pendingInsert(app, list, optimistic(app, 'useInsertMutation', 'flakes'), {
      body: 'new',
    });
    await app.mutation('useDeleteMutation', 'flakes')({ id: rows[0].id });
    await app.fresh();
    expect(await stack.sql('select body from flakes')).toEqual([{ body: 'neighbour' }]);
  });

  test('so does one whose insert had to be sent again with a narrower select', async () => {
    const app = open();
    const list = app.watch((db) => db.from('flakes').select('id::text,body').order('body'));
    app.query((db) => db.from('flakes').select('id,size:body::int').neq('body', 'neighbour'));
    await app.loaded();
    const { rows } = await pendingInsert(app, list, optimistic(app, 'useInsertMutation', 'flakes'), {
      body: 'no number',
    });
    await app.mutation('useDeleteMutation', 'flakes')({ id: rows[0].id });
    expect(await stack.sql('select body from flakes')).toEqual([{ body: 'neighbour' }]);
  });

  test('an id past 2^53 that arrived rounded is refused', async () => {
    const app = open();
    const list = app.watch((db) => db.from('flakes').select('id,body').order('body'));
    await app.loaded();
    const { rows } = await pendingInsert(app, list, optimistic(app, 'useInsertMutation', 'flakes'), {
      body: 'new',
    });
    const error = await failureOf(app.mutation('useDeleteMutation', 'flakes')({ id: rows[0].id }));
    expect(error.message).toMatch(/id::text/);
    expect(await stack.sql('select from flakes')).toHaveLength(2);
  });

  test.each(['ada\0x', 'ada\ud800'])(
    'a key that a URL would cut or mangle is refused: %j',
    async (handle) => {
      const error = await failureOf(open().mutation('useDeleteMutation', 'handles', ['handle'])({ handle }));
      expect(error.code).toBe('SUPAFRESH_INPUT');
      expect(await stack.sql('select from handles')).toHaveLength(2);
    },
  );

  test.each(['*', '_key,_f0', '*,id::text', 'id:body,*'])(
    "columns named like the library's aliases come back as they are, with the select %s",
    async (select) => {
      const app = open();
      app.watch((db) => db.from('aliases').select('*,size:id::text'));
      await app.loaded();
      const row = { id: 1, _key: 'k', _f0: 'f', body: 'b' };
      const twin = await stack
        .client()
        .from('aliases')
        .insert({ ...row, id: 2 })
        .select(select);
      await stack.sql('delete from aliases');
      const result = await app.mutation('useInsertMutation', 'aliases', ['id'], select)({ ...row, id: 2 });
      expect(result).toEqual(twin.data);
      await app.fresh();
    },
  );
});

test('a temporary id that is too old to be remembered is refused, and never stored', async () => {
  const app = desk.open(modes[0].host, { provider: { schema: desk.schema } });
  const list = app.watch((db) => db.from('lines').select('id,note').eq('note', 'first'));
  await app.loaded();
  const insert = optimistic(app, 'useInsertMutation', 'lines');
  const { rows, call } = await pendingInsert(app, list, insert, [{ note: 'first' }]);
  await call;
  await insert(Array.from({ length: 10_000 }, (_, index) => ({ note: `line ${index}` })));
  await insert([{ note: 'last' }]);

  const error = await failureOf(
    app.mutation('useUpsertMutation', 'lines')([{ id: rows[0].id, note: 'new' }]),
  );
  expect(error?.message).toContain('its real id is not known exactly');
  expect(await stack.sql('select from lines where id < 0')).toEqual([]);
});
