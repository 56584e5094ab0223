// A device with tabs, against real Postgres and PostgREST. Its storage and its Web Locks are stand-ins: the first has
// AsyncStorage's methods over a Map. storage.test.ts and the help desk's test in Chromium cover the real things.

import { createApp, expectFresh } from '../support/app';
import { createClient } from '@supabase/supabase-js';
import { offline } from 'supafresh/plugins';
import { expect, onTestFinished, vi } from 'vitest';
import ws from 'ws';
import { useDesk } from '../support/desk';

export const ADA = '00000000-0000-4000-8000-00000000000a';
export const BO = '00000000-0000-4000-8000-00000000000b';

const sql = `
  create table notes (
    id uuid primary key default gen_random_uuid(), title text check (title <> 'refused'), body text, meta jsonb,
    remind_at timestamptz, revision int not null default 1, author uuid default auth.uid(), org text default auth.jwt()->>'org',
    serial int generated always as identity);
  create table marks (
    id int generated always as identity primary key, note_id uuid references notes on delete cascade,
    parent_id int references marks on delete cascade, label text check (label <> 'refused'), author uuid default auth.uid());
  create table settings (id int generated always as identity primary key, name text unique, value text);
  create table sealed (id uuid primary key default gen_random_uuid(), title text);
  create table drops (id uuid primary key default gen_random_uuid(), title text);
  create table stamped (id int primary key, title text, body text, updated_at timestamptz default now());
  create table history (serial int generated always as identity, what text);
  create function stamp() returns trigger language plpgsql as $$ begin new.updated_at = clock_timestamp(); return new; end $$;
  create trigger stamp before update on stamped for each row execute function stamp();
  create function keep_history() returns trigger language plpgsql as
    $$ begin insert into history (what) values (lower(tg_op) || ' ' || coalesce(new.title, old.title)); return null; end $$;
  create trigger keep_history after insert or update or delete on notes for each row execute function keep_history();
  create function label_of(mark_id int) returns text language sql as $$ select label from marks where id = $1 $$;
  alter table notes enable row level security;
  alter table marks enable row level security;
  alter table drops enable row level security;
  create policy own on notes using (author = auth.uid());
  create policy own on marks using (author = auth.uid());
  create policy anyone_drops on drops for insert with check (true);
  revoke insert on sealed from authenticated;
  grant insert (title) on sealed to authenticated;`;

export const NOTE = '10000000-0000-4000-8000-000000000001';
export const OTHER_NOTE = '10000000-0000-4000-8000-000000000002';

const seed = `
  truncate notes, marks, settings, sealed, drops, stamped restart identity;
  insert into notes (id, title, author) values ('${NOTE}', 'first', '${ADA}'), ('${OTHER_NOTE}', 'second', '${ADA}');
  insert into stamped (id, title) values (1, 'first');
  insert into settings (name, value) values ('theme', 'light');
  truncate history;`;

export const useNotes = ({ moreSql = '', ...options } = {}) =>
  useDesk({ sql: sql + moreSql, seed, ...options });

export const notes = (db) => db.from('notes').select('id,title,body,revision').order('serial');
export const marks = (db) => db.from('marks').select('id,label,note_id,parent_id').order('id');
export const titlesOf = (probe) => probe.current.data?.map((row) => row.title);

const WAIT_MS = 30_000;
export const eventually = (read) => expect.poll(read, { timeout: WAIT_MS, interval: 10 });
export const until = (check) => vi.waitFor(check, { timeout: WAIT_MS, interval: 10 });

/** Gives the error that a call fails with, or `undefined`. */
export const failureOf = (call) =>
  call.then(
    () => undefined,
    (error) => error,
  );

function standInLocks() {
  const tails = new Map();
  return {
    // Older versions of Supabase Auth take a lock too, and give options before the task.
    request(name, ...rest) {
      const held = (tails.get(name) ?? Promise.resolve()).then(() => rest.at(-1)({ name }));
      tails.set(name, held);
      return held;
    },
  };
}

/** A stack whose clients name another URL. No request goes there. */
const underUrl = (stack, url) => ({
  client: ({ fetch, ...options }) =>
    createClient(url, stack.anonKey, {
      ...options,
      realtime: { transport: ws },
      global: { fetch: (given, init) => fetch(String(given).replace(url, stack.url), init) },
    }),
});

/** `delay` is awaited before each use of storage, and `intercept` may take over each request. */
export function createDevice(
  desk,
  host,
  { user = ADA, hasLocks = true, delay, intercept, ...defaults } = {},
) {
  const { stack } = desk;
  Object.defineProperty(navigator, 'locks', {
    configurable: true,
    value: hasLocks ? standInLocks() : undefined,
  });
  const open = new Set();
  const device = {
    data: new Map(),
    tabs: open,
    /** What the device says, and what is so. */
    saysOnline: true,
    hasNetwork: true,
    /** Storage throws what this returns for a method's name and its arguments. */
    storageFault: () => undefined,
    token: null,
    accessToken: async () => device.token,
    signIn(id, claims, options) {
      device.token = id && stack.tokenFor({ sub: id, ...claims }, options);
      return Promise.all([...open].map((tab) => tab.db.accessToken?.()));
    },
    goOffline({ silently = false } = {}) {
      Object.assign(device, { hasNetwork: false, saysOnline: silently });
    },
    goOnline() {
      Object.assign(device, { hasNetwork: true, saysOnline: true });
      window.dispatchEvent(new window.Event('online'));
    },
    keys: (part) => [...device.data.keys()].filter((key) => key.includes(part)),
    /** Resolves once storage has a cached query that holds some text. */
    hasSaved: (text) =>
      until(() =>
        expect(
          device
            .keys('/queries/')
            .map((key) => device.data.get(key))
            .join(),
        ).toContain(text),
      ),
    open: (options) => openTab({ ...defaults, ...options }),
  };
  void device.signIn(user);

  function openTab({
    withSchema = true,
    pluginOptions,
    beside = [],
    clientOptions,
    projectUrl,
    ...appOptions
  }) {
    let isDead = false;
    const method =
      (name, run) =>
      async (...args) => {
        await delay?.();
        const fault = isDead ? new Error('The tab is gone.') : device.storageFault(name, ...args);
        if (fault) throw fault;
        return run(...args);
      };
    const storage = {
      getItem: method('getItem', (key) => device.data.get(key) ?? null),
      setItem: method('setItem', (key, value) => void device.data.set(key, value)),
      removeItem: method('removeItem', (key) => void device.data.delete(key)),
      getAllKeys: method('getAllKeys', () => [...device.data.keys()]),
    };
    const plugins = [offline({ storage, isOnline: () => device.saysOnline, ...pluginOptions }), ...beside];
    const app = createApp(host, projectUrl ? underUrl(stack, projectUrl) : stack, {
      manual: true,
      provider: { schema: withSchema ? desk.schema : undefined, plugins },
      clientOptions: { accessToken: () => device.accessToken(), ...clientOptions },
      ...appOptions,
    });
    app.net.intercept(async (send, request) => {
      if (isDead || !device.hasNetwork) throw new TypeError('fetch failed');
      const response = await (intercept ? intercept(send, request) : send());
      if (isDead) throw new TypeError('fetch failed');
      return response;
    });
    const outbox = app.mount((hooks) => hooks.useOutbox());
    const watched = [];
    const tab = Object.assign(app, {
      outbox,
      watch(build, queryOptions) {
        const probe = app.query(build, queryOptions);
        watched.push([probe, build]);
        return probe;
      },
      /** A mutation whose failure needn't be awaited. */
      writer(name, table, options, select, keys) {
        const mutate = app.mutation(`use${name}Mutation`, table, keys, select, options);
        return (input) => {
          const call = mutate(input);
          call.catch(() => {});
          return call;
        };
      },
      hasPending: (count) => eventually(() => outbox.current.pending.length).toBe(count),
      /** Resolves to the codes of the failed writes, once none is pending and storage agrees. */
      async drained() {
        await app.idle();
        await tab.hasPending(0);
        return outbox.current.failed.map(({ error }) => error.code);
      },
      /** Waits until every watched query equals a fresh read by the present user. */
      fresh() {
        if (!watched.length) throw new Error('fresh() has nothing to check. Mount a query with watch().');
        const asUser = { client: () => stack.client({ accessToken: async () => device.token }) };
        return until(async () => {
          for (const [probe, build] of watched) await expectFresh(app, asUser, probe, build);
        });
      },
      /** As in a crash: from now on it reaches neither storage nor the network, and gets no reply. */
      kill() {
        isDead = true;
        open.delete(tab);
        return app.close();
      },
      async reload(options) {
        await tab.kill();
        return device.open(options);
      },
    });
    open.add(tab);
    return tab;
  }

  onTestFinished(async () => {
    for (const tab of [...open]) {
      await tab.kill();
      expect(tab.net.unusedRules(), 'network rules that met no request').toBe(0);
    }
  });
  return device;
}

/** A device with one tab, which shows the notes and has stored them. */
export async function openNotes(desk, host, options) {
  const device = createDevice(desk, host, options);
  const tab = device.open();
  const list = tab.watch(notes);
  await device.hasSaved('second');
  tab.net.reset();
  return { device, tab, list };
}

/** Moves the clock on, past the time in which a request may still commit. */
export function skipAhead() {
  if (!vi.isMockFunction(Date.now)) onTestFinished(() => Date.now.mockRestore());
  const now = vi.isMockFunction(Date.now) ? Date.now.getMockImplementation() : Date.now;
  vi.spyOn(Date, 'now').mockImplementation(() => now() + 21_000);
}

export const column = async (desk, query) =>
  (await desk.stack.sql(query)).map((row) => Object.values(row)[0]);
export const history = (desk) => column(desk, 'select what from history order by serial');
