import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { byId, tickets, useDesk } from '../support/desk';

const desk = useDesk({ services: ['auth'] });

describe.each(hosts)('$name', (host) => {
  test("onDecision names none of the last user's keys", async () => {
    const decisions = [];
    const app = desk.open(host, { provider: { onDecision: (decision) => decisions.push(decision) } });
    app.watch(byId);
    const search = app.query((db) => tickets(db).eq('title', 'secret'));
    await app.idle();
    search.unmount();
    await app.db.auth.signInWithPassword(await desk.stack.createUser());
    await app.idle();
    await app.mutation('useInsertMutation', 'tickets')({ id: 7, title: 'secret' });
    expect(decisions.at(-1).queries.map(({ key }) => key[4])).toEqual(['order=id.asc&select=id%2Ctitle']);
  });
});
