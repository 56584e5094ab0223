import { createApp, tick } from '../support/app';
import { beforeAll, beforeEach, expect, vi } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { useStack } from '../support/stack';

const sql = `
  create table people (id int primary key, name text not null);
  create table tasks (
    id int primary key,
    title text not null default 'untitled',
    rank int not null default 0,
    body text,
    owner_id int references people on delete cascade on update cascade
  );
  alter table tasks alter body set storage external;
  create function shout(tasks) returns text language sql immutable as $$ select upper($1.title) $$;
  create view top_tasks as select id, title from tasks where rank > 0;
  create function all_tasks() returns setof tasks language sql stable as $$ select * from tasks $$;

  create table odd (
    id int primary key, raw bytea, f float8, j jsonb, c char(3), b bit(3), list text[], word text,
    loud text generated always as (upper(word)) stored
  );
  create table pairs (a text, b int8, note text, primary key (a, b));
  create table unpublished (id int primary key, task_id int references tasks on delete cascade);
  create table secrets (id int primary key, owner uuid, note text);
  alter table secrets enable row level security;
  create policy own on secrets using (owner = auth.uid());
  alter publication supabase_realtime add table people, tasks, odd, pairs, secrets;
`;

const seed = `
  truncate people, tasks, odd, pairs, secrets, unpublished;
  insert into people values (1, 'Ada'), (2, 'Bo');
  insert into tasks (id, title, rank, owner_id) values (1, 'one', 1, 1), (2, 'two', 2, 2);
`;

export const until = (check) => vi.waitFor(check, { timeout: 8000, interval: 10 });

/** A stack with Realtime, reseeded before each test. */
export function useRealtime(services = []) {
  const stack = useStack({ sql, services: ['realtime', ...services] });
  const file = {};
  beforeAll(async () => void Object.assign(file, await readSchema(stack.dbUrl)));
  beforeEach(async () => {
    stack.realtime.setReadyDelay(0);
    stack.realtime.setEventDelay(0);
    await stack.sql(seed);
    await stack.realtime.drained();
  });

  /** An app under a provider, with ways to wait on Realtime. */
  function open(host, { withSchema, ...options } = {}) {
    const app = createApp(host, stack, {
      provider: { schema: withSchema ? file : undefined },
      ...options,
      clientOptions: { realtime: { reconnectAfterMs: () => 20 }, ...options.clientOptions },
    });
    /** Waits for a probe's subscription and its catch-up, and then forgets the requests so far. */
    async function ready(probe) {
      await until(() =>
        expect(probe.current.liveStatus ?? probe.current.status).toMatch(/^(live|SUBSCRIBED)$/),
      );
      await app.idle();
      app.net.reset();
      return probe;
    }
    return {
      ...app,
      ready,
      live: (build, more) => ready(app.query(build, { live: true, ...more })),
      /** Waits until the events of everything committed have had their effect. */
      async settle() {
        await stack.realtime.drained();
        await tick(80);
        await app.idle();
      },
    };
  }

  /** Waits until a probe shows what a fresh read returns. */
  async function agrees(probe, build) {
    const { data } = await build(stack.client()).throwOnError();
    await until(() => expect(probe.current.data).toEqual(data));
  }
  return { stack, open, agrees };
}

export const tasks = (db) => db.from('tasks').select('id,title').order('id');
export const withOwners = (db) => db.from('tasks').select('id,title,owner_id,people(id,name)').order('id');
