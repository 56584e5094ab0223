import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { all, isGraphQL, isMutation, nodes, useGraphQLDesk } from './support';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const { stack, open } = useGraphQLDesk({
  services: ['auth'],
  sql: `
    create table notes (id serial primary key, body text, owner uuid default auth.uid());
    alter table notes enable row level security;
    create policy own on notes using (owner = auth.uid());`,
  seed: 'truncate notes;',
});

const NOTES = all('notes', 'body');
const ADD =
  'mutation ($body: String) { insertIntonotesCollection(objects: [{ body: $body }]) { records { body } } }';
const bodies = (data) => nodes(data?.notesCollection)?.map(({ body }) => body);

describe.each(hosts)('$name, on the stand-in for pg_graphql', (host) => {
  async function signedIn() {
    const app = open(host, { provider: true });
    const signIn = async () => {
      const { error } = await app.db.auth.signInWithPassword(await stack.createUser());
      expect(error).toBeNull();
      await app.idle();
    };
    await signIn();
    const [probe, add] = [app.graphql(NOTES), app.graphqlMutation(ADD)];
    await app.idle();
    return { app, probe, add, signIn };
  }

  test("each user reads and writes their own rows, and never sees the last user's", async () => {
    const { app, probe, add, signIn } = await signedIn();
    await add({ body: 'first' });
    await app.idle();
    expect(bodies(probe.current.data)).toEqual(['first']);
    await signIn();
    expect(bodies(probe.current.data)).toEqual([]);
    expect(add.probe.current.data).toBeUndefined();
    await app.db.auth.signOut();
    await expect(add({ body: 'nobody' })).rejects.toThrow('row-level security');
  });

  test("a reply to the last user's query is dropped", async () => {
    const { app, probe, add, signIn } = await signedIn();
    const held = app.net.hold((request) => isGraphQL(request) && !isMutation(request));
    await add({ body: 'private' });
    await held.reached;
    await signIn();
    held.release();
    await app.idle();
    expect(bodies(probe.current.data)).toEqual([]);
    expect(probe.history.flatMap(bodies)).not.toContain('private');
  });

  test("a reply to the last user's mutation has the next user's queries read again, and shows them nothing", async () => {
    const { app, probe, add, signIn } = await signedIn();
    const held = app.net.hold(isMutation);
    const adding = add({ body: 'private' });
    await held.reached;
    await signIn();
    app.net.reset();
    held.release();
    await adding;
    await app.idle();
    expect(app.asked()).toHaveLength(1);
    expect(bodies(probe.current.data)).toEqual([]);
    expect(add.probe.current.data).toBeUndefined();
  });
});
