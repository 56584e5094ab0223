// Schemas in which a write does more than it says: triggers, views and text foreign keys.

import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { useDesk } from '../support/desk';

const desk = useDesk({
  sql: `create table cities (name text primary key);
    create table "Category" (name text primary key);
    create table shops (id int primary key, city text references cities, category text references "Category");
    create table drafts (id int primary key, title text, updated_by int references people, gone bool default false);
    create function stamp() returns trigger language plpgsql as $$ begin new.updated_by = 2; return new; end $$;
    create trigger stamp before update on drafts for each row execute function stamp();
    create function soften() returns trigger language plpgsql as
      $$ begin update drafts set gone = true where id = old.id; return null; end $$;
    create trigger soften before delete on drafts for each row execute function soften();
    create view unfinished as select id, done from tickets where not done;`,
  seed: `truncate cities, "Category", shops;
    insert into cities values ('oslo'), ('rome');
    insert into "Category" values ('toys'), ('food');
    insert into shops values (1, 'oslo', 'toys');
    insert into drafts values (1, 'draft', 1);`,
});

describe.each(hosts)('$name', (host) => {
  describe.each([false, true])('with the schema file: %s', (withSchema) => {
    async function open(build, options) {
      const app = desk.open(host, { provider: withSchema && { schema: desk.schema } });
      app.watch(build, options);
      await app.loaded();
      return app;
    }

    test.each([
      ['cities', { city: 'rome' }],
      ['Category', { category: 'food' }],
    ])('a child moves between %s by a text key named like that table', async (table, values) => {
      const app = await open((db) => db.from(table).select('name,shops(*)').order('name'));
      await app.mutation('useUpdateMutation', 'shops')({ id: 1, ...values });
      await app.fresh();
    });

    test('a child moves when a trigger changes its foreign key', async () => {
      const app = await open((db) => db.from('people').select('id,drafts(id,title,updated_by)').order('id'));
      await app.mutation('useUpdateMutation', 'drafts')({ id: 1, title: 'new' });
      await app.fresh();
    });

    test('a write through a view takes the row out of it', async () => {
      const app = await open((db) => db.from('unfinished').select('id').order('id'), {
        dependsOn: ['tickets'],
      });
      await app.mutation('useUpdateMutation', 'unfinished')({ id: 1, done: true });
      await app.fresh();
    });

    test('revalidateTables holds when a trigger does the work and no row comes back', async () => {
      const app = await open((db) => db.from('drafts').select('id').eq('gone', false));
      const remove = app.mutation('useDeleteMutation', 'drafts', ['id'], null, {
        revalidateTables: ['drafts'],
      });
      await expect(remove({ id: 1 })).rejects.toMatchObject({ code: 'PGRST116' });
      await app.fresh();
    });
  });
});
