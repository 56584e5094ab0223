import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { until } from '../realtime/support';
import { all, INFLECT, nodes, useGraphQLDesk } from './support';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const { stack, ask, open } = useGraphQLDesk({
  services: ['realtime'],
  sql: 'alter publication supabase_realtime add table tickets, people, ticket_tags, teams;',
  seed: INFLECT,
});

describe.each(hosts)('$name, on the stand-ins for pg_graphql and Realtime', (host) => {
  async function live(query, { dependsOn, ...options } = {}) {
    await stack.realtime.drained();
    const app = open(host, { ...(!options.withSchema && { provider: true }), ...options });
    const statuses = new Set();
    const probe = app.mount((hooks) => {
      const result = hooks.useGraphQLQuery(app.db, query, {}, { live: true, dependsOn });
      statuses.add(result.liveStatus);
      return result;
    });
    await until(() => expect(probe.current.liveStatus).not.toBe('connecting'));
    await app.loaded();
    async function follows(sql) {
      const before = probe.current.data;
      await stack.sql(sql);
      const after = await ask(query);
      expect(after).not.toEqual(before);
      await until(() => expect(probe.current.data).toEqual(after));
    }
    return { app, probe, statuses, follows };
  }

  test.each([false, true])(
    "someone else's write reaches a relation (schema file: %s)",
    async (withSchema) => {
      const { follows, statuses } = await live(all('tickets', 'title owner { name }'), { withSchema });
      await follows(`update people set name = 'Ida' where id = 1`);
      await follows(`update tickets set title = 'new' where id = 1`);
      expect([...statuses]).toEqual(['connecting', 'live']);
    },
  );

  test('wrong guesses at a name are no error, and their channels are closed', async () => {
    const { app, follows, statuses } = await live(all('ticketTags', 'tagId'));
    await until(() => expect(app.db.getChannels()).toHaveLength(1));
    await follows('delete from ticket_tags where tag_id = 2');
    expect([...statuses]).toEqual(['connecting', 'live']);
  });

  test('an unpublished table is an error that names it, though the others are live', async () => {
    const { probe } = await live(all('tickets', 'commentsCollection { edges { node { id } } }'));
    expect(probe.current.liveStatus).toBe('error');
    expect(probe.current.liveError.message).toContain('"public.comments"');
  });

  test.each([[{ withSchema: true }], [{ dependsOn: ['tickets'] }]])(
    'a view is live with %j',
    async (options) => {
      const { follows, statuses } = await live(all('openTickets'), options);
      await follows(`update tickets set state = 'closed' where id = 1`);
      expect([...statuses]).toEqual(['connecting', 'live']);
    },
  );

  test('a table that dependsOn names must be published', async () => {
    const { probe } = await live(all('comments'), { dependsOn: ['comments', 'tickets'] });
    expect(probe.current.liveError.message).toContain('"public.comments"');
  });

  test("a subscription's event refreshes the queries on its table alone", async () => {
    const app = open(host);
    const subscription = app.mount((hooks) =>
      hooks.useSubscription(app.db, 'teams', { table: 'teams' }, ['id']),
    );
    const probe = app.graphql(all('teams'));
    app.graphql(all('tags'));
    await until(() => expect(subscription.current.status).toBe('SUBSCRIBED'));
    await app.loaded();
    await stack.sql(`insert into teams values (3, 'Sales')`);
    await until(() => expect(nodes(probe.current.data.teamsCollection)).toHaveLength(3));
    expect(app.asked().filter(({ query }) => query.includes('tags'))).toEqual([]);
  });
});
