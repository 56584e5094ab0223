// With no schema file, whatever a write may have reached is read again.

import { hosts } from '../support/app';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { all, useDatabase } from './support';

const database = useDatabase({
  sql: `
    create table authors (id int primary key, name text, handle text unique);
    create table posts (id int primary key, author_id int references authors on delete cascade, title text, draft boolean default false);
    create table replies (
      id int primary key, post_id int references posts on delete cascade, parent_id int references replies on delete cascade);
    create table mentions (id int primary key, handle text references authors (handle) on update cascade on delete cascade);
    create table tags (id int primary key, name text);
    create table links (id int unique, post_id int references posts on delete cascade, tag_id int references tags, primary key (id, post_id, tag_id));
    create table secrets (id int primary key, shown text, hidden text);
    revoke select on secrets from anon, authenticated;
    grant select (id, shown) on secrets to anon, authenticated;
    create view published as select * from posts where not draft;
    create function post_count() returns bigint language sql stable as 'select count(*) from posts';`,
  seed: `
    truncate authors, tags, secrets cascade;
    insert into authors values (1, 'Ada', 'ada'), (2, 'Bo', 'bo');
    insert into posts values (1, 1, 'One'), (2, 2, 'Two');
    insert into replies values (1, 1, null), (2, 1, 1), (3, 2, null);
    insert into mentions values (1, 'ada');
    insert into tags values (1, 'News');
    insert into secrets values (1);`,
});

const probed = (app) => app.net.probes().map(({ path, search }) => path.replace('/rest/v1/', '') + search);
const postCount = (db) => db.rpc('post_count');

describe.each(hosts)('$name', (host) => {
  const open = (builds, options) => database.open(host, builds, { withFile: false, ...options });

  test('a view and a function are read again after any write, and a table is not', async () => {
    const app = await open([all('published'), postCount, all('posts'), all('tags')]);
    for (const id of [3, 4]) {
      const { reads, changed } = await app.insert('posts', { id, author_id: 1 });
      expect([reads.sort(), changed]).toEqual([['published?select=*&order=id.asc', 'rpc/post_count'], 3]);
    }
  });

  test('each name is probed once, and not before a write', async () => {
    const app = await open([all('published'), all('posts'), all('posts', 'id'), all('secrets', 'id,shown')]);
    expect(probed(app)).toEqual([]);
    const { reads } = await app.update('posts', { id: 1, title: 'Uno' });
    expect(probed(app).sort()).toEqual(
      ['posts', 'published', 'secrets'].map((name) => `${name}?select=tableoid&limit=0`),
    );
    expect(reads).toHaveLength(1);
    await app.update('posts', { id: 1, title: 'Eins' });
    expect(probed(app)).toEqual([]);
  });

  test('if a probe fails, the name is taken for a view this time, and probed again at the next write', async () => {
    const app = await open([all('published')]);
    app.net.once(
      ({ method, path }) => method === 'HEAD' && path.endsWith('published'),
      () => new Response(null, { status: 503 }),
    );
    expect((await app.update('posts', { id: 1, title: 'Uno' })).changed).toBe(1);
    expect((await app.update('posts', { id: 1, title: 'Eins' })).changed).toBe(1);
    expect(probed(app)).toEqual(['published?select=tableoid&limit=0']);
  });

  test('`dependsOn`, even an empty one, narrows that to the tables that it names', async () => {
    for (const dependsOn of [['posts'], []]) {
      const app = await open([all('published'), postCount], { queryOptions: { dependsOn } });
      expect((await app.update('tags', { id: 1, name: 'Other' })).reads).toEqual([]);
    }
  });

  test("a write through a view reaches its table, and a row that fails the view's filter leaves", async () => {
    const app = await open([all('published'), all('posts')]);
    for (const id of [1, 2]) expect((await app.update('published', { id, draft: true })).changed).toBe(2);
  });

  test('a many-to-many embed follows its junction, whatever its key, and no other table', async () => {
    const app = await open([
      all('posts', 'id,tags(id)'),
      all('posts', 'id,tags!links(id)'),
      all('posts', 'id,replies(id)'),
    ]);
    expect((await app.insert('links', { id: 1, post_id: 1, tag_id: 1 })).changed).toBe(2);
    const { reads, changed } = await app.insert('links', { id: 2, post_id: 2, tag_id: 1 });
    expect([reads.length, changed, probed(app)]).toEqual([2, 2, []]);
    expect((await app.insert('mentions', { id: 2, handle: 'bo' })).reads).toEqual([]);
  });

  test('a cascade is followed through a table that no query names', async () => {
    const app = await open([all('replies'), all('authors')]);
    expect((await app.remove('authors', { id: 1 })).changed).toBe(2);
  });

  test('a cascade within one table is followed', async () => {
    const app = await open([all('replies', 'id')]);
    await app.remove('replies', { id: 1 });
    expect(app.probes[0].current.data).toEqual([{ id: 3 }]);
  });

  test("a delete needs no read for its own table or for that table's parents", async () => {
    const app = await open([all('posts', 'id,authors(name)'), all('authors')]);
    expect(await app.remove('posts', { id: 1 })).toEqual({ reads: [], changed: 1 });
  });

  test('an edit of a key that other rows refer to is followed', async () => {
    const app = await open([all('mentions')]);
    expect((await app.update('authors', { id: 1, handle: 'lovelace' })).changed).toBe(1);
  });

  test('a cascade is followed after a lost reply too', async () => {
    const app = await open([all('replies')]);
    app.net.lose('write');
    const remove = app.mutation('useDeleteMutation', 'authors');
    expect((await app.after(() => expect(remove({ id: 1 })).rejects.toThrow())).changed).toBe(1);
  });

  test('in development it says once what the file would save', async () => {
    const info = vi.spyOn(console, 'info').mockImplementation(() => {});
    onTestFinished(() => info.mockRestore());
    const app = await open([postCount]);
    for (const id of [3, 4]) await app.insert('posts', { id });
    expect(info.mock.calls).toEqual([[expect.stringContaining('npx supafresh schema')]]);
  });
});
