import { createApp, hosts } from '../support/app';
import { describeError, SupafreshError } from 'supafresh';
import { requireUser } from 'supafresh/auth';
import { describe, expect, test } from 'vitest';
import { useStack } from '../support/stack';

const stack = useStack({
  services: ['auth', 'storage', 'graphql'],
  sql: `
    create table teams (id int primary key);
    create table people (
      id int primary key,
      email text unique,
      "fullName" text not null default 'x',
      age int constraint adults_only check (age >= 18),
      team_id int references teams,
      desk int,
      nick text,
      stay int4range,
      unique (team_id, desk),
      exclude using gist (stay with &&)
    );
    create unique index nick_in_any_case on people (lower(nick));
    insert into teams values (1);
    insert into people values (1, 'a@example.com', 'A', 20, 1, 1, 'a', '[1,5)'), (2, null, 'B', 20, 1, 2, 'b', null);

    create table guarded (id int primary key);
    alter table guarded enable row level security;
    create policy low on guarded using (id < 10);
    insert into guarded values (1);
    create table closed (id int primary key);
    revoke all on closed from anon;

    create function refuse() returns void language plpgsql as $$ begin raise 'The shop is closed.'; end $$;
    create function slow() returns void language sql as 'select pg_sleep(3)';
    alter role service_role set statement_timeout = '50ms';

    insert into storage.buckets (id, name, file_size_limit) values ('files', 'files', 10);
    create policy open on storage.objects using (true) with check (name <> 'forbidden');`,
});

const add = (row) => (db) => db.from('people').insert({ id: 9, ...row });
const errorOf = async (reply) => (await reply).error;
const expired = () => stack.client({ key: stack.tokenFor({ role: 'authenticated' }, { expiresIn: -60 }) });
const failing = (thrown) => stack.client({ fetch: () => Promise.reject(thrown) });

describe('errors from PostgREST', () => {
  test.each([
    [
      'a duplicate',
      add({ email: 'a@example.com' }),
      {
        kind: 'unique',
        column: 'email',
        constraint: 'people_email_key',
        message: 'That email is already in use.',
      },
    ],
    [
      'a duplicate pair',
      add({ team_id: 1, desk: 1 }),
      {
        kind: 'unique',
        columns: ['team_id', 'desk'],
        message: 'That combination of team and desk is already in use.',
      },
    ],
    [
      'a missing parent',
      add({ team_id: 7 }),
      {
        kind: 'foreign-key',
        column: 'team_id',
        constraint: 'people_team_id_fkey',
        table: 'people',
        message: 'The chosen team does not exist.',
      },
    ],
    [
      'a parent in use',
      (db) => db.from('teams').delete().eq('id', 1),
      {
        kind: 'foreign-key',
        constraint: 'people_team_id_fkey',
        table: 'teams',
        message: expect.stringContaining('still in use'),
      },
    ],
    ['a failed check', add({ age: 3 }), { kind: 'check', constraint: 'adults_only', table: 'people' }],
    [
      'a null',
      add({ fullName: null }),
      {
        kind: 'not-null',
        column: 'fullName',
        table: 'people',
        message: 'A value for full name is required.',
      },
    ],
    [
      'an overlap',
      add({ stay: '[2,3)' }),
      { kind: 'conflict', column: 'stay', constraint: 'people_stay_excl' },
    ],
    ['a word for a number', add({ age: 'jwt expired' }), { kind: 'invalid-input', code: '22P02' }],
    ['row security', (db) => db.from('guarded').insert({ id: 11 }), { kind: 'permission', table: 'guarded' }],
    ['no grant', (db) => db.from('closed').select(), { kind: 'permission', table: 'closed' }],
    ['a missing table', (db) => db.from('nope').select(), { kind: 'missing-table', table: 'nope' }],
    [
      'a missing embed',
      (db) => db.from('people').select('nope(id)'),
      { kind: 'missing-table', table: 'nope' },
    ],
    [
      'a missing column in a read',
      (db) => db.from('people').select('nope'),
      { kind: 'missing-column', column: 'nope' },
    ],
    [
      'a missing column in a write',
      add({ nope: 1 }),
      { kind: 'missing-column', column: 'nope', table: 'people' },
    ],
    ['a missing function', (db) => db.rpc('nope'), { kind: 'missing-function' }],
    ['no row', (db) => db.from('people').select().eq('id', 0).single(), { kind: 'no-row' }],
    ['two rows for single', (db) => db.from('people').select().single(), { kind: 'many-rows' }],
    ['two rows for maybeSingle', (db) => db.from('people').select().maybeSingle(), { kind: 'many-rows' }],
    ["the app's own exception", (db) => db.rpc('refuse'), { kind: 'raised', message: 'The shop is closed.' }],
    ['an expired token', () => expired().from('people').select(), { kind: 'expired-token' }],
    [
      'a malformed token',
      () => stack.client({ key: 'a.b.c' }).from('people').select(),
      { kind: 'signed-out' },
    ],
    [
      'a statement timeout',
      () => stack.client({ key: stack.serviceKey }).rpc('slow'),
      { kind: 'timeout', code: '57014' },
    ],
    ['an abort', (db) => db.from('people').select().abortSignal(AbortSignal.abort()), { kind: 'abort' }],
    [
      'a signal that times out',
      (db) => db.rpc('slow').abortSignal(AbortSignal.timeout(1)),
      { kind: 'timeout' },
    ],
    ['no network', () => add()(failing(new TypeError('Load failed'))), { kind: 'network', status: 0 }],
  ])('%s is sorted', async (_, send, expected) => {
    expect(describeError(await errorOf(send(stack.client())))).toMatchObject(expected);
  });

  test('a column is given only when the error names exactly one', async () => {
    const db = stack.client();
    const described = async (query) => describeError(await errorOf(query));
    expect(await described(add({ team_id: 1, desk: 1 })(db))).not.toHaveProperty('column');
    const base = { kind: 'unique', message: 'That already exists.', code: '23505', status: 0 };
    expect(await described(add({ nick: 'A' })(db))).toEqual({ ...base, constraint: 'nick_in_any_case' });
    // Row security keeps the key out of the details.
    expect(await described(db.from('guarded').insert({ id: 1 }))).toEqual({
      ...base,
      constraint: 'guarded_pkey',
    });
  });
});

describe('errors from Auth and Storage', () => {
  const files = (db) => db.storage.from('files');
  const twice = async (send) => (await send(), send());

  test.each([
    [
      'a wrong password',
      'credentials',
      (db) => db.auth.signInWithPassword({ email: 'a@example.com', password: 'wrong' }),
    ],
    ['a second sign-up', 'unique', async (db) => db.auth.signUp(await stack.createUser())],
    ['a short password', 'invalid-input', (db) => db.auth.signUp({ email: 'b@example.com', password: 'a' })],
    ['no session', 'signed-out', (db) => db.auth.getUser()],
    ['a refused guard', 'signed-out', (db) => requireUser(db).catch((error) => ({ error }))],
    ['a forged token', 'signed-out', (db) => db.auth.getUser('a.b.c')],
    ['Auth with no network', 'network', () => failing(new TypeError('offline')).auth.getUser('a.b.c')],
    ['an aborted Auth call', 'abort', () => failing(AbortSignal.abort().reason).auth.getUser('a.b.c')],
    ['a file that exists', 'unique', (db) => twice(() => files(db).upload('twice', 'a'))],
    ['a file that a policy refuses', 'permission', (db) => files(db).upload('forbidden', 'a')],
    ['a file over the limit', 'too-large', (db) => files(db).upload('big', 'a'.repeat(11))],
    ['a name that Storage refuses', 'invalid-input', (db) => files(db).upload('é', 'a')],
    ['a missing file', 'not-found', (db) => files(db).createSignedUrl('nope', 60)],
    ['Storage with no network', 'network', () => files(failing(new TypeError('Failed to fetch'))).list()],
    ['an aborted listing', 'abort', (db) => files(db).list('', {}, { signal: AbortSignal.abort() })],
  ])('%s is "%s"', async (_, kind, send) => {
    const error = await errorOf(send(stack.client()));
    expect(describeError(error).kind, JSON.stringify(error)).toBe(kind);
  });
});

describe.each(hosts)('the hooks of $name', (host) => {
  test("an error keeps PostgREST's four fields, and adds the status", async () => {
    const app = createApp(host, stack);
    const missing = (db) => db.from('people').select('emial');
    const read = app.query(missing);
    const insert = app.mutation('useInsertMutation', 'people');
    await insert([{ id: 1 }]).catch(() => {});
    await app.idle();
    for (const [{ error }, direct] of [
      [read.current, await missing(stack.client())],
      [insert.probe.current, await add({ id: 1 })(stack.client())],
    ]) {
      expect(error).toBeInstanceOf(SupafreshError);
      expect(error.toJSON()).toEqual({ name: 'SupafreshError', ...direct.error, status: direct.status });
    }
    expect(describeError(insert.probe.current.error)).toMatchObject({
      kind: 'unique',
      column: 'id',
      status: 409,
    });
  });

  test('errors of writes, Storage and the GraphQL stand-in are sorted too', async () => {
    const app = createApp(host, stack);
    const failure = (call) => call.then(expect.unreachable, describeError);
    const graphql = (objects) => {
      const document = `mutation { insertIntopeopleCollection(objects: [${objects}]) { affectedCount } }`;
      return failure(host.call(app.mount((hooks) => hooks.useGraphQLMutation(app.db, document)).current, {}));
    };
    const update = app.mutation('useUpdateMutation', 'people');
    const download = app.mount((hooks) => hooks.useDownload(app.db.storage.from('files'), 'nope'));

    expect(await failure(update({ id: 0, age: 30 }))).toMatchObject({ kind: 'no-row' });
    expect(await failure(update({ age: 30 }))).toMatchObject({
      kind: 'invalid-input',
      code: 'SUPAFRESH_INPUT',
    });
    expect(await graphql('{ id: 1 }')).toMatchObject({ kind: 'unique', constraint: 'people_pkey' });
    expect(await graphql('{ id: 9, age: 3 }')).toMatchObject({ kind: 'check', constraint: 'adults_only' });
    expect(await graphql('{ id: 9, fullName: null }')).toMatchObject({
      kind: 'not-null',
      column: 'fullName',
    });
    await app.idle();
    expect(describeError(download.current.error)).toMatchObject({ kind: 'not-found', status: 404 });
  });
});

describe('anything else', () => {
  test("fetch's own errors are sorted", async () => {
    const thrown = (init) => fetch(`${stack.restUrl}/rpc/slow`, init).then(expect.unreachable, describeError);
    expect((await thrown({ signal: AbortSignal.abort() })).kind).toBe('abort');
    expect((await thrown({ signal: AbortSignal.timeout(1) })).kind).toBe('timeout');
    for (const text of ['fetch failed', 'Failed to fetch', 'Load failed', 'Network request failed'])
      expect(describeError(new TypeError(text)).kind).toBe('network');
  });

  test('an error that the app has wrapped is sorted by its cause', async () => {
    const cause = await errorOf(add({ email: 'a@example.com' })(stack.client()));
    expect(describeError(new Error('Saving failed', { cause }))).toMatchObject({
      kind: 'unique',
      column: 'email',
    });
  });
});
