import { createApp } from '../support/app';
import { beforeAll, beforeEach } from 'vitest';
import { useStack } from '../support/stack';

export { hosts } from '../support/app';

const sql = `
  insert into storage.buckets (id, name, public) values ('files', 'files', false), ('open', 'open', true);
  create policy own on storage.objects to authenticated
    using (owner = auth.uid()) with check (owner = auth.uid() and name not like '%forbidden%');`;

export const isList = ({ path }) => path.includes('/object/list/');
export const isSign = ({ path }) => path.includes('/object/sign/');
export const isUpload = ({ method, path }) => method === 'POST' && /\/object\/(files|open)\//.test(path);
export const names = (probe) => probe.current.data?.map(({ name }) => name);
export const textAt = async (url) => (await fetch(url)).text();
export const text = (name, data = name) => ({ name, data, type: 'text/plain' });

/** A stack with two users, a private and a public bucket, and a policy by which users see only their own files. */
export function useStorage() {
  const stack = useStack({ sql, services: ['auth', 'storage'] });
  const users = {};
  beforeAll(async () => {
    users.first = await stack.createUser();
    users.second = await stack.createUser();
  });
  beforeEach(() => stack.sql('truncate storage.objects cascade'));

  /** An app in which the first user is signed in. */
  async function open(host, options) {
    const app = createApp(host, stack, { provider: true, ...options });
    await app.db.auth.signInWithPassword(users.first);
    const bucket = (id = 'files') => app.db.storage.from(id);
    const hook = (id, name, ...args) => app.mount((hooks) => hooks[name](bucket(id), ...args));
    const inBucket = (id) => ({
      read: (name, ...args) => hook(id, name, ...args),
      write(name, own) {
        const probe = hook(id, name, own);
        return Object.assign((input) => host.call(probe.current, input), { probe });
      },
      /** Writes files behind the library's back. Each holds its own path. */
      async put(...paths) {
        for (const path of paths) {
          const { error } = await bucket(id).upload(path, path, { upsert: true });
          if (error) throw error;
        }
      },
    });
    return {
      ...app,
      ...inBucket('files'),
      inPublic: inBucket('open'),
      bucket,
      /** Waits until idle, and forgets the requests so far. */
      async settle() {
        await app.idle();
        app.net.reset();
      },
      /** The directories that have been listed, sorted. */
      listed: () =>
        app.net.log
          .filter(isList)
          .map(({ body }) => JSON.parse(body).prefix)
          .sort(),
    };
  }

  /** Gives the first user many empty files. */
  const fill = (directory, count) =>
    stack.sql(
      `insert into storage.objects (bucket_id, name, owner)
       select 'files', $1 || '/' || lpad(n::text, 4, '0'), $2 from generate_series(1, $3::int) n`,
      [directory, users.first.id, count],
    );
  const stored = async () =>
    (await stack.sql('select name from storage.objects order by name collate "C"')).map(({ name }) => name);

  return { stack, users, open, fill, stored };
}
