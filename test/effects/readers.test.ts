// With the schema file, views, functions, computed columns and policies are read only when they may have changed.

import { hosts } from '../support/app';
import { describe, expect, test, vi } from 'vitest';
import { DefaultStatefulContext, QueryCache } from 'supafresh/server';
import { all, ME, useDatabase, where } from './support';

const database = useDatabase({
  services: ['realtime'],
  sql: `
    create table teams (id int primary key, name text, motto text, size int not null default 0);
    create table members (team_id int references teams, user_id uuid, nick text, primary key (team_id, user_id));
    create table docs (
      id int primary key, team_id int references teams, title text, body text, draft boolean not null default false);
    create table tags (id int primary key, name text);
    create table doc_tags (
      doc_id int references docs on delete cascade, tag_id int references tags, hidden boolean not null default false,
      primary key (doc_id, tag_id));
    create function is_member(team int) returns boolean language sql stable security definer as $$
      select exists (select from members where team_id = team and user_id = auth.uid()) $$;
    alter table docs enable row level security;
    create policy by_team on docs using (is_member(team_id));
    create function count_members() returns trigger language plpgsql as $$
      begin update teams set size = size + 1 where id = new.team_id; return null; end $$;
    create trigger count_members after insert on members for each row execute function count_members();

    create view published with (security_invoker) as select id, team_id, title as heading from docs where not draft;
    create view team_summaries as
      select t.id, t.name, count(d.id) as doc_count from teams t left join docs d on d.team_id = t.id group by t.id;
    create view shown_tags as select doc_id, tag_id from doc_tags where not hidden;
    create function titles(team int) returns table (id int, title text) language sql stable as $$
      select id, title from docs where team_id = team order by id $$;
    create function tag_count(doc docs) returns bigint language sql stable as $$
      select count(*) from doc_tags where doc_id = doc.id $$;

    create domain cents as int;
    create function cents_to_json(cents) returns json language sql immutable as $$ select to_json($1 / 100) $$;
    create cast (cents as json) with function cents_to_json as implicit;
    create table prices (id int primary key, amount cents, label text);
    drop publication if exists supabase_realtime;
    create publication supabase_realtime for table docs, members;`,
  seed: `
    truncate teams, tags, prices cascade;
    insert into teams values (1, 'Red'), (2, 'Blue'), (3, 'Green');
    insert into members values (1, '${ME}'), (3, '${ME}');
    insert into docs (id, team_id, title, draft) values (1, 1, 'One', false), (2, 1, 'Two', true), (3, 2, 'Three', false), (4, 3, 'Four', false);
    insert into tags values (1, 'Old'), (2, 'New');
    insert into doc_tags values (1, 1);
    insert into prices values (1, 500), (2, 5);`,
});

const MEMBER_KEYS = ['team_id', 'user_id'];
const published = [
  all('published'),
  where('published', 'team_id', 1, 'id,heading'),
  (db) => db.from('published').select('*', { count: 'exact', head: true }),
];
const summaries = [all('team_summaries'), (db) => db.from('team_summaries').select().eq('id', 1).single()];
const titles = (team, options) => (db) => db.rpc('titles', { team }, options);

describe.each(hosts)('$name', (host) => {
  test('rows appear when the user joins a group, and leave with them', async () => {
    const app = await database.open(host, [
      all('docs'),
      all('published'),
      titles(2),
      where('docs', 'team_id', 1),
    ]);
    const membership = { team_id: 2, user_id: ME };
    const { reads, changed } = await app.insert('members', membership, MEMBER_KEYS);
    expect([reads.length, changed]).toEqual([3, 3]);
    expect((await app.remove('members', membership, MEMBER_KEYS)).changed).toBe(3);
  });

  test("someone else's membership is not the user's business", async () => {
    const app = await database.open(host, [all('docs'), all('published')]);
    const membership = { team_id: 2, user_id: ME.replace(/1$/, '2') };
    expect((await app.insert('members', membership, MEMBER_KEYS)).reads).toEqual([]);
  });

  test('an edit of a column that nothing reads costs nothing', async () => {
    const app = await database.open(host, [
      ...published,
      ...summaries,
      titles(1),
      all('docs', 'id,tag_count'),
    ]);
    expect((await app.update('docs', { id: 1, body: 'Text' })).reads).toEqual([]);
    expect((await app.update('teams', { id: 1, motto: 'Go' })).reads).toEqual([]);
    expect((await app.update('members', { team_id: 1, user_id: ME, nick: 'Me' }, MEMBER_KEYS)).reads).toEqual(
      [],
    );
  });

  test('a view that selects and filters one table is patched with no read', async () => {
    const app = await database.open(host, [...published, all('docs')]);
    const outcomes = [
      await app.insert('docs', { id: 5, team_id: 1, title: 'Five' }),
      await app.update('docs', { id: 1, title: 'Uno' }),
      await app.update('docs', { id: 2, draft: false }),
      await app.update('docs', { id: 1, draft: true }),
      await app.remove('docs', { id: 5 }),
    ];
    expect(outcomes).toEqual([4, 3, 4, 4, 4].map((changed) => ({ reads: [], changed })));
  });

  test('an optimistic write shows in such a view before its reply', async () => {
    const app = await database.open(host, [...published, all('docs')]);
    await app.after(async () => {
      const write = app.net.hold('write', { before: true });
      const done = app.mutation('useUpdateMutation', 'docs', ['id'], undefined, { optimistic: true })({
        id: 1,
        title: 'Uno',
      });
      await write.reached;
      await vi.waitFor(() => expect(app.probes[0].current.data[0].heading).toBe('Uno'));
      write.release();
      await done;
    });
  });

  test("a summary view's row is read once by key, and its own columns are patched", async () => {
    const app = await database.open(host, [...summaries, all('team_summaries', 'id,name')]);
    const { reads, changed } = await app.insert('docs', { id: 5, team_id: 1 });
    expect([reads, changed]).toEqual([[expect.stringMatching(/^team_summaries\?.*&id=eq\.1$/)], 2]);
    expect(await app.update('teams', { id: 1, name: 'Crimson' })).toEqual({ reads: [], changed: 3 });
  });

  test('only the calls whose argument names the changed row are read again', async () => {
    const app = await database.open(host, [
      titles(1),
      titles('1', { get: true }),
      titles(3),
      titles(3, { get: true }),
    ]);
    const { reads, changed } = await app.update('docs', { id: 1, title: 'Uno' });
    expect([reads.length, changed]).toEqual([2, 2]);
  });

  test('a computed column follows the table that it reads', async () => {
    const app = await database.open(host, [
      all('docs', 'id,tag_count'),
      all('docs', 'id,title'),
      where('docs', 'id', 4, 'id,tag_count'),
    ]);
    const { reads, changed } = await app.insert('doc_tags', { doc_id: 1, tag_id: 2 }, ['doc_id', 'tag_id']);
    expect([reads.length, changed]).toEqual([1, 1]);
  });

  test('a many-to-many embed follows a junction that is a view', async () => {
    const app = await database.open(host, [all('docs', 'id,tags!shown_tags(id,name)')]);
    expect(
      (await app.update('doc_tags', { doc_id: 1, tag_id: 1, hidden: true }, ['doc_id', 'tag_id'])).changed,
    ).toBe(1);
    expect((await app.insert('doc_tags', { doc_id: 4, tag_id: 2 }, ['doc_id', 'tag_id'])).changed).toBe(1);
  });

  test('a write through a view reaches its table', async () => {
    const app = await database.open(host, [all('docs'), ...published]);
    expect((await app.update('published', { id: 1, heading: 'Uno' })).changed).toBe(3);
  });

  test('a filter on a domain that a cast shows proves nothing', async () => {
    const app = await database.open(host, [
      where('prices', 'amount', 5),
      where('prices', 'amount', 500),
      all('prices'),
    ]);
    await app.update('prices', { id: 1, label: 'Dear' });
    expect((await app.insert('prices', { id: 3, amount: 500 })).changed).toBe(2);
  });

  test("`live` follows the tables that a policy reads, so someone else's grant shows", async () => {
    const app = await database.open(host, [all('docs', 'id')], { queryOptions: { live: true } });
    await vi.waitFor(() => expect(app.probes[0].current.liveStatus).toBe('live'), 10_000);
    await app.idle();
    await database.stack.sql(`insert into members values (2, '${ME}')`);
    await vi.waitFor(() => expect(app.probes[0].current.data).toContainEqual({ id: 3 }), 10_000);
  });
});

test("the server cache's invalidation follows triggers, policies, views and functions", async () => {
  const { stack, schema } = database;
  const token = stack.tokenFor({ sub: ME });
  const db = stack.client({ accessToken: async () => token });
  const cache = new QueryCache(new DefaultStatefulContext(), { fresh: 60_000, stale: 60_000, schema });
  const builds = [all('teams'), all('docs'), all('published'), titles(2), all('tags')];
  const read = () =>
    Promise.all(builds.map(async (build) => (await cache.query(build(db), { scope: db })).data));
  const before = await read();
  await stack.sql(`insert into members values (2, '${ME}'); update tags set name = 'Unseen'`);
  await cache.invalidateQueries({ table: 'members' });

  const fresh = await Promise.all(builds.map(async (build) => (await build(db)).data));
  expect(fresh.filter((rows, i) => JSON.stringify(rows) !== JSON.stringify(before[i]))).toHaveLength(5);
  expect(await read()).toEqual([...fresh.slice(0, 4), before[4]]);
});
