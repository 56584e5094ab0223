// Writes that depend on each other go out in the order of their calls, and others side by side.

import { describe, expect, test } from 'vitest';
import { modes, useShop } from './shop';

const desk = useShop();
const { stack } = desk;
const [OLD, NEW] = ['0a000000-0000-4000-8000-000000000001', '0b000000-0000-4000-8000-000000000002'];

const insert = (table, input, keys) => ['useInsertMutation', table, input, keys];
const update = (table, input, keys) => ['useUpdateMutation', table, input, keys];
const upsert = (table, input, keys) => ['useUpsertMutation', table, input, keys];
const remove = (table, input, keys) => ['useDeleteMutation', table, input, keys];
const rename = (id) => ['useRpcMutation', 'rename_ticket', { ticket_id: id, title: 'a' }];
const INVOICE = { tenant_id: 1, invoice_id: 2 };

describe.each(modes)('$name, with the schema file: $withSchema', ({ host, withSchema }) => {
  /** Makes two writes, and tells whether the second left while the first was held back. Both must succeed. */
  async function overtakes(first, second) {
    await stack.sql(`insert into albums values ('${OLD}'); insert into photos values (50, '${OLD}')`);
    const clientOptions = { key: stack.tokenFor({ sub: OLD }) };
    const app = desk.open(host, { provider: withSchema && { schema: desk.schema }, clientOptions });
    const call = ([hook, table, input, keys]) => {
      if (hook !== 'useRpcMutation') return app.mutation(hook, table, keys)(input);
      return host.call(app.mount((hooks) => hooks.useRpcMutation(app.db, table)).current, input);
    };
    const gate = app.net.hold(() => true, { before: true });
    const calls = [call(first), call(second)];
    await gate.reached;
    await app.idle();
    const sent = app.net.log.length;
    gate.release();
    await Promise.all(calls);
    return sent > 1;
  }

  test.each([
    ['a photo, for the album that it names', insert('albums', { id: NEW }), insert('photos', { album: NEW })],
    [
      'a review, for its ticket, by a key of any name',
      insert('tickets', { id: 7 }),
      insert('reviews', { subject: 7 }),
    ],
    [
      'a comment, for an edit of its ticket',
      update('tickets', { id: 1, done: true }),
      insert('comments', { ticket_id: 1, body: 'x' }),
    ],
    [
      'an edit, for the insert of its row',
      insert('albums', { id: NEW }),
      update('albums', { id: NEW.toUpperCase(), title: 'x' }),
    ],
    [
      'an edit, for one of the revision before',
      update('tickets', { id: 1, revision: 0, title: 'a' }, ['id', 'revision']),
      update('tickets', { id: 1, revision: 1, title: 'b' }, ['id', 'revision']),
    ],
    [
      'an upsert by a default key, for another',
      upsert('profiles', { nick: 'a' }, ['user_id']),
      upsert('profiles', { nick: 'b' }, ['user_id']),
    ],
    [
      'an edit, for an insert by a default key',
      insert('profiles', { nick: 'a' }, ['user_id']),
      update('profiles', { user_id: OLD, nick: 'b' }, ['user_id']),
    ],
    [
      "an album's delete, for a photo that is added to it",
      insert('photos', { album: OLD }),
      remove('albums', { id: OLD }),
    ],
    [
      "an album's delete, for a photo that is moved out",
      update('photos', { id: 50, album: null }),
      remove('albums', { id: OLD }),
    ],
    ["an album's delete, for its photo's", remove('photos', { id: 50 }), remove('albums', { id: OLD })],
    [
      'a function, for the row that it names',
      insert('tickets', { id: 7 }),
      ['useRpcMutation', 'rename_ticket', { ticket_id: 7, title: 'x' }],
    ],
    ['a function, for another on its row', rename(1), rename(1)],
    ['an edit, for a function on its row', rename(1), update('tickets', { id: 1, title: 'b' })],
    [
      'a photo, for a function that inserts its album',
      ['useRpcMutation', 'add_album', { id: NEW }],
      insert('photos', { album: NEW }),
    ],
    [
      'a charge, for the invoice that it names by two columns',
      insert('invoices', INVOICE, Object.keys(INVOICE)),
      insert('charges', { id: 9, ...INVOICE }),
    ],
    [
      'a post, for a profile with a default key',
      insert('profiles', {}, ['user_id']),
      insert('posts', { id: 1, user_id: OLD }),
    ],
    [
      'a price, for a currency that it names by a unique column',
      insert('currencies', { id: 1, code: 'EUR' }),
      insert('prices', { id: 2, unit: 'EUR' }),
    ],
  ])('it waits: %s', async (_, first, second) => {
    expect(await overtakes(first, second)).toBe(false);
  });

  test.each([
    [
      'edits of two rows',
      update('tickets', { id: 1, title: 'a' }),
      update('tickets', { id: 2, priority: 1 }),
    ],
    [
      'edits of two tables, with one id',
      update('tickets', { id: 1, title: 'a' }),
      update('people', { id: 1, name: 'b' }),
    ],
    ['deletes of two rows', remove('tickets', { id: 1 }), remove('tickets', { id: 2 })],
    ['inserts with no id', insert('tickets', { title: 'a' }), insert('tickets', { title: 'a' })],
    [
      'an insert with no id, and an edit',
      insert('tickets', { title: 'a' }),
      update('tickets', { id: 2, title: 'b' }),
    ],
    ['two photos of one album', insert('photos', { album: OLD }), insert('photos', { album: OLD })],
    [
      'two tags of one ticket',
      insert('ticket_tags', { ticket_id: 3, tag_id: 1 }, ['ticket_id', 'tag_id']),
      insert('ticket_tags', { ticket_id: 3, tag_id: 2 }, ['ticket_id', 'tag_id']),
    ],
    [
      "an edit of a ticket, and another's comment",
      update('tickets', { id: 1, done: true }),
      insert('comments', { ticket_id: 2, body: 'x' }),
    ],
    ['functions on two rows', rename(1), rename(2)],
  ])('they run side by side: %s', async (_, first, second) => {
    expect(await overtakes(first, second)).toBe(true);
  });
});
