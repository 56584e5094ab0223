// Schemas on which a proof is tempting, and wrong. Each write must change a result, and leave every query right.

import { hosts } from '../support/app';
import { expect, test } from 'vitest';
import { all, useDatabase, where } from './support';

const trigger = (name, when, body) => `
  create function ${name}() returns trigger language plpgsql security definer as $$ begin ${body} end $$;
  create trigger ${name} ${when} for each row execute function ${name}();`;

const CASES = [
  {
    name: 'a view keeps its own order',
    sql: `create table players (id int primary key, score int);
      insert into players values (1, 10), (2, 20), (3, 30);
      create view leaders as select id, score from players order by score desc;`,
    queries: [(db) => db.from('leaders').select('id').limit(2), (db) => db.from('leaders').select()],
    writes: [
      (app) => app.update('players', { id: 3, score: 0 }),
      (app) => app.insert('players', { id: 4, score: 99 }),
    ],
  },
  {
    name: 'a cascade meets a citext key in another case',
    sql: `create extension citext;
      create table accounts (email citext primary key);
      create table invites (id int primary key, email citext references accounts on delete cascade);
      insert into accounts values ('ada@example.com');
      insert into invites values (1, 'Ada@example.com');`,
    queries: [all('invites')],
    writes: [(app) => app.remove('accounts', { email: 'ada@example.com' }, ['email'])],
  },
  {
    name: 'a date in a table that is not described has several spellings',
    sql: `create schema private;
      create table private.daily (day date primary key);
      create table sales (id int primary key, day date);
      ${trigger('count_day', 'after insert on sales', 'insert into private.daily values (new.day); return null;')}
      create function has_sales(wanted date) returns boolean language sql stable security definer as
        'select exists (select from private.daily where day = wanted)';`,
    queries: [(db) => db.rpc('has_sales', { wanted: '2025-01-05T00:00:00.000Z' })],
    writes: [(app) => app.insert('sales', { id: 1, day: '2025-01-05' })],
  },
  {
    name: 'a trigger puts another value in place of a `set null`',
    sql: `create table folders (id int primary key);
      create table files (id int primary key, folder_id int references folders on delete set null);
      insert into folders values (0), (1);
      insert into files values (1, 1);
      ${trigger('to_root', 'before update on files', 'new.folder_id := coalesce(new.folder_id, 0); return new;')}`,
    queries: [all('files')],
    writes: [(app) => app.remove('folders', { id: 1 })],
  },
  {
    name: 'a trigger that writes nothing calls a cascade off',
    sql: `create table boxes (id int primary key);
      create table relics (id int primary key, box_id int references boxes on delete cascade);
      insert into boxes values (1);
      insert into relics values (1, 1);
      ${trigger('keep', 'before delete on relics', 'return null;')}`,
    queries: [all('boxes'), all('relics')],
    writes: [(app) => app.remove('boxes', { id: 1 })],
  },
  {
    name: 'a rule makes a delete soft, and still returns the row',
    sql: `create table docs (id int primary key, deleted boolean default false);
      create table doc_notes (id int primary key, doc_id int references docs on delete cascade);
      insert into docs values (1);
      insert into doc_notes values (1, 1);
      create rule soft as on delete to docs do instead update docs set deleted = true where id = old.id returning docs.*;`,
    queries: [all('docs', 'id'), all('doc_notes'), where('docs', 'deleted', true)],
    writes: [(app) => app.remove('docs', { id: 1 })],
  },
  {
    name: "a delete from a partition cascades through its parent's foreign key",
    sql: `create table events (id int primary key) partition by range (id);
      create table early_events partition of events for values from (0) to (10);
      create table marks (id int primary key, event_id int references events on delete cascade);
      insert into events values (1);
      insert into marks values (1, 1);`,
    queries: [all('marks')],
    writes: [(app) => app.remove('early_events', { id: 1 })],
  },
  {
    name: 'with no file, a junction row is deleted while a query shows both of its parents',
    withFile: false,
    sql: `create table posts (id int primary key);
      create table tags (id int primary key);
      create table post_tags (post_id int references posts, tag_id int references tags, primary key (post_id, tag_id));
      insert into posts values (1);
      insert into tags values (1);
      insert into post_tags values (1, 1);`,
    queries: [
      all('posts', 'id,tags(id)'),
      (db) => db.from('post_tags').select('post_id,tag_id,posts(id),tags(id)'),
    ],
    writes: [(app) => app.remove('post_tags', { post_id: 1, tag_id: 1 }, ['post_id', 'tag_id'])],
  },
  {
    name: 'with no file, a junction is named like a column',
    withFile: false,
    sql: `create table fans (id int primary key);
      create table photos (id int primary key);
      create table liked_by (photo_id int references photos, fan_id int references fans, primary key (photo_id, fan_id));
      insert into fans values (1);
      insert into photos values (1);`,
    queries: [all('photos', 'id,fans!liked_by(id)')],
    writes: [(app) => app.insert('liked_by', { photo_id: 1, fan_id: 1 }, ['photo_id', 'fan_id'])],
  },
  {
    name: 'with no file, an edit of `name` cascades',
    withFile: false,
    sql: `create table categories (id int primary key, name text unique);
      create table goods (id int primary key, category text references categories (name) on update cascade);
      insert into categories values (1, 'Tea');
      insert into goods values (1, 'Tea');`,
    queries: [all('goods')],
    writes: ['Teas', 'Chai'].map((name) => (app) => app.update('categories', { id: 1, name })),
  },
  {
    name: 'with no file, a many-to-many neighbour is also a grandchild',
    withFile: false,
    sql: `create table folks (id int primary key);
      create table blogs (id int primary key, folk_id int references folks on delete cascade);
      create table entries (id int primary key, blog_id int references blogs on delete cascade);
      create table stars (folk_id int references folks, entry_id int references entries, primary key (folk_id, entry_id));
      insert into folks values (1);
      insert into blogs values (1, 1);
      insert into entries values (1, 1);`,
    queries: [all('entries', 'id,folks(id)')],
    writes: [(app) => app.remove('folks', { id: 1 })],
  },
  {
    name: "with no file, our own cascade is not taken for a replica's lag",
    withFile: false,
    sql: `create table lists (id int primary key);
      create table cards (id int primary key, list_id int references lists on delete cascade);
      insert into lists values (1);`,
    queries: [all('cards')],
    writes: [(app) => app.insert('cards', { id: 1, list_id: 1 }), (app) => app.remove('lists', { id: 1 })],
  },
];

const database = useDatabase({ sql: CASES.map(({ sql }) => sql).join('\n'), seed: 'select' });

test.each(CASES)('$name', async ({ name, queries, writes, withFile }) => {
  const host = hosts[name.length % hosts.length];
  const app = await database.open(host, queries, { withFile });
  for (const write of writes) expect((await write(app)).changed).toBeGreaterThan(0);
});
