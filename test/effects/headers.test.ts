// What one query may see, by its headers or its token, doesn't pass to another by way of a write.

import { hosts } from '../support/app';
import { describe, expect, test } from 'vitest';
import { all, useDatabase, where } from './support';

const database = useDatabase({
  sql: `
    create table jobs (id int primary key, owner int);
    create table remarks (id int primary key, job_id int references jobs, body text, private boolean default false);
    alter table remarks enable row level security;
    create policy shown on remarks using (not private or current_setting('request.headers')::json ->> 'x-admin' = 'yes');`,
  seed: `
    truncate jobs cascade;
    insert into jobs values (1, 1);
    insert into remarks values (1, 1, 'Secret', true), (3, 1, 'Early', false);`,
});

const ownedBy = (owner) => where('jobs', 'owner', owner, 'id,owner,remarks(id,body)');

describe.each(hosts)('$name', (host) => {
  test.each(['x-admin', 'Authorization'])(
    'a row that moves to another list leaves behind the embeds that %s showed',
    async (name) => {
      const value = name === 'x-admin' ? 'yes' : `Bearer ${database.stack.serviceKey}`;
      const app = await database.open(host, [(db) => ownedBy(1)(db).setHeader(name, value), ownedBy(2)]);
      expect(JSON.stringify(app.shown())).toContain('Secret');
      await app.update('jobs', { id: 1, owner: 2 });
      expect(JSON.stringify(app.probes[1].history)).not.toContain('Secret');
    },
  );

  test('a row that was written under another header is not shown, even as a guess', async () => {
    const app = await database.open(host, [all('remarks')]);
    const admin = database.stack.client({ global: { headers: { 'x-admin': 'yes' } } });
    const insert = app.mount((hooks) => hooks.useInsertMutation(admin.from('remarks'), ['id']));
    await app.after(() => host.call(insert.current, [{ id: 2, job_id: 1, body: 'Secret', private: true }]));
    expect(JSON.stringify(app.probes[0].history)).not.toContain('Secret');
  });

  test('a row that moves brings the child that was edited while its write was on its way', async () => {
    const app = await database.open(host, [ownedBy(1), ownedBy(2)]);
    await app.after(async () => {
      const reply = app.net.hold('write');
      const moved = app.mutation('useUpdateMutation', 'jobs')({ id: 1, owner: 2 });
      await reply.reached;
      await app.mutation('useUpdateMutation', 'remarks')({ id: 3, body: 'Late' });
      reply.release();
      await moved;
    });
    expect(app.probes[1].current.data[0].remarks).toEqual([{ id: 3, body: 'Late' }]);
  });
});
