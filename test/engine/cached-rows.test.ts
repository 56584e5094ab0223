// What one cached query shows of a row helps to settle the others, as far as it really applies to them.

import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { headCount, tickets, useDesk } from '../support/desk';

const desk = useDesk({ seed: "insert into tickets (id, title, priority, owner_id) values (7, 'x', 5, 1);" });

describe.each(hosts)('$name', (host) => {
  test('a list that holds a row vouches for a filter on a column that it does not select', async () => {
    const app = desk.open(host);
    app.watch((db) => tickets(db).gte('priority', 5).order('id'));
    app.watch((db) => headCount(db).gte('priority', 5));
    await app.loaded();
    await app.mutation('useUpdateMutation', 'tickets')({ id: 7, priority: 1 });
    await app.fresh();
    expect(app.net.reads()).toEqual([]);
  });

  test('it does not vouch for a test of an embed, whose alias means something else elsewhere', async () => {
    const app = desk.open(host);
    app.watch((db) => tickets(db, 'id,link:comments(id)').is('link', null).order('id'));
    app.watch((db) => tickets(db, 'id,link:people(id)', { count: 'exact', head: true }).is('link', null));
    await app.loaded();
    await app.mutation('useUpdateMutation', 'tickets')({ id: 7, owner_id: null });
    await app.fresh();
  });
});
