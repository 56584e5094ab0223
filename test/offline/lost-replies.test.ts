// What becomes of a write that fails on the way. Gateways are stand-ins, which answer in PostgREST's place.

import { hosts } from '../support/app';
import { describeError } from 'supafresh';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  ADA,
  column,
  eventually,
  failureOf,
  history,
  marks,
  NOTE,
  openNotes,
  OTHER_NOTE,
  skipAhead,
  until,
  useNotes,
} from './device';

const desk = useNotes({
  moreSql: `
    create table rekeyed (id uuid primary key default gen_random_uuid(), title text);
    create function rekey() returns trigger language plpgsql as $$ begin new.id = gen_random_uuid(); return new; end $$;
    create trigger rekey before insert on rekeyed for each row execute function rekey();
    create table prices (id int primary key, amount numeric(8,2), due timestamp, day date, revision int default 1 check (revision > 0));`,
});
const UNKNOWN = 'SUPAFRESH_UNKNOWN_OUTCOME';
const NEW_NOTE = '10000000-0000-4000-8000-000000000003';
const VERSION = { version: 'revision' };

/** The next write fails before it reaches the server, in a way that doesn't show that. */
const drop = (tab, meanwhile) =>
  tab.net.once('write', async () => {
    await meanwhile?.();
    skipAhead();
    throw new TypeError('fetch failed');
  });

/** The next write is committed, and its reply is lost. */
const lose = (tab, meanwhile) =>
  tab.net.once('write', async (send) => {
    await send();
    await meanwhile?.();
    throw new TypeError('fetch failed');
  });

const answer = (tab, status, body = '') => tab.net.once('write', async () => new Response(body, { status }));

const WRITES = [
  ['an insert with a made key', 'Insert', {}, { title: 'new' }, [{ title: 'new' }], ['insert new']],
  ['an upsert with a made key', 'Upsert', {}, { title: 'new' }, [{ title: 'new' }], ['insert new']],
  ['a delete', 'Delete', {}, { id: NOTE }, expect.objectContaining({ title: 'first' }), ['delete first']],
  [
    'an update with a version',
    'Update',
    VERSION,
    { id: NOTE, title: 'new' },
    { title: 'new' },
    ['update new'],
  ],
  [
    'an update',
    'Update',
    {},
    { id: NOTE, title: 'new', remind_at: new Date(0) },
    { title: 'new' },
    ['update new'],
  ],
];

// The hosts share all of this, so each case runs on one of them in turn.
describe.each([
  ['lost', lose, 0],
  ['dropped', drop, 1],
])('a %s request', (_, fail, offset) => {
  test.each(WRITES.map((write, i) => [...write, hosts[(i + offset) % 2]]))(
    '%s is stored once',
    async (_name, hook, options, input, result, log, host) => {
      const { tab } = await openNotes(desk, host);
      fail(tab);
      expect(await tab.writer(hook, 'notes', options, 'title')(input)).toEqual(result);
      expect(await history(desk)).toEqual(log);
      expect(await tab.drained()).toEqual([]);
      await tab.fresh();
    },
  );

  test("an insert with the app's own key is stored once with no schema file", async () => {
    const { tab } = await openNotes(desk, hosts[offset], { withSchema: false });
    fail(tab);
    await tab.writer('Insert', 'notes')({ id: crypto.randomUUID(), title: 'new' });
    expect(await history(desk)).toEqual(['insert new']);
    await tab.fresh();
  });

  test('an insert into a table that its user cannot read is stored once', async () => {
    const { tab } = await openNotes(desk, hosts[offset]);
    tab.net.once('write', (send) => send());
    fail(tab);
    await tab.writer('Insert', 'drops')({ title: 'new' });
    expect(await column(desk, 'select title from drops')).toEqual(['new']);
  });

  test('an insert with no key is of unknown outcome, and goes again only when the app says so', async () => {
    const { tab } = await openNotes(desk, hosts[offset]);
    tab.watch(marks);
    await tab.fresh();
    fail(tab);
    const error = await failureOf(tab.writer('Insert', 'marks')({ label: 'new' }));
    expect(describeError(error)).toMatchObject({
      code: UNKNOWN,
      message: expect.stringContaining('may or may not'),
    });
    expect(await tab.drained()).toEqual([UNKNOWN]);
    expect(tab.net.writes()).toHaveLength(1);
    await tab.fresh();
    await tab.outbox.current.retry(tab.outbox.current.failed[0].id);
    expect(await tab.drained()).toEqual([]);
    expect(tab.net.writes()).toHaveLength(2);
  });

  test('an upsert by another column gives its row the real id', async () => {
    const { tab } = await openNotes(desk, hosts[offset]);
    const list = tab.watch((db) => db.from('settings').select('id,name,value').order('id'));
    await tab.fresh();
    fail(tab);
    tab.writer('Upsert', 'settings', { onConflict: 'name' })({ name: 'font', value: 'serif' });
    await eventually(() => list.current.data.length).toBe(2);
    await tab.writer('Update', 'settings')({ id: list.current.data[1].id, value: 'mono' });
    expect(await column(desk, 'select value from settings order by id')).toEqual(['light', 'mono']);
    await tab.fresh();
  });

  test("an update does not overwrite someone's later edit", async () => {
    const { tab } = await openNotes(desk, hosts[offset]);
    fail(tab, () => desk.stack.sql(`update notes set title = 'theirs' where id = '${NOTE}'`));
    expect((await failureOf(tab.writer('Update', 'notes')({ id: NOTE, title: 'mine' }))).code).toBe(UNKNOWN);
    expect((await history(desk)).at(-1)).toBe('update theirs');
    await tab.fresh();
  });

  test('of many updates, only those that are missing go again', async () => {
    const { tab } = await openNotes(desk, hosts[offset]);
    fail(tab);
    const rows = [
      { id: NOTE, title: 'one' },
      { id: OTHER_NOTE, title: 'two' },
    ];
    expect(await tab.writer('UpdateMany', 'notes', {}, 'id,title')(rows)).toEqual(rows);
    expect((await history(desk)).sort()).toEqual(['update one', 'update two']);
    await tab.fresh();
  });

  test.each([
    ['notes', 'revision', NOTE],
    ['stamped', 'updated_at', 1],
  ])('a run of edits to %s does not conflict with itself', async (table, version, id) => {
    const { tab } = await openNotes(desk, hosts[offset]);
    tab.watch((db) => db.from(table).select(`id,title,body,${version}`).order('id'));
    await tab.fresh();
    fail(tab);
    const update = tab.writer('Update', table, { version });
    await Promise.all([update({ id, title: 'one' }), update({ id, title: 'two' })]);
    await tab.fresh();
  });
});

const [host] = hosts;

test.each([WRITES[0], WRITES[2], WRITES[3]])(
  '%s that commits late, after it was looked for, is stored once',
  async (_, hook, options, input, result, log) => {
    const { tab } = await openNotes(desk, host);
    let commit;
    tab.net.once('write', async (send) => {
      commit = send;
      return new Response('', { status: 504 });
    });
    tab.net.once('write', async (send) => {
      await commit();
      return send();
    });
    expect(await tab.writer(hook, 'notes', options, 'title')(input)).toEqual(result);
    expect(await history(desk)).toEqual(log);
    await tab.fresh();
  },
);

test('an update with no version goes again only when the first can no longer commit', async () => {
  await desk.stack.sql(`update notes set body = repeat('x', 1000); truncate history`);
  const { device, tab } = await openNotes(desk, host);
  answer(tab, 504);
  const call = tab.writer('Update', 'notes')({ id: NOTE, body: 'short' });
  await until(() =>
    expect(tab.net.reads().filter(({ search }) => search.includes('id=eq')).length).toBeGreaterThan(1),
  );
  expect(tab.net.writes()).toHaveLength(1);
  skipAhead();
  device.goOnline();
  await call;
  expect(await history(desk)).toEqual(['update first']);
});

test("a lost edit's version is not taken for the user's own when someone has written since", async () => {
  const { tab } = await openNotes(desk, host);
  lose(tab, () =>
    desk.stack.sql(`update notes set body = 'theirs', revision = revision + 1 where id = '${NOTE}'`),
  );
  const update = tab.writer('Update', 'notes', VERSION);
  const calls = [update({ id: NOTE, title: 'one' }), update({ id: NOTE, body: 'mine' })];
  expect((await Promise.all(calls.map(failureOf))).map((error) => error?.code)).toEqual([
    undefined,
    'SUPAFRESH_CONFLICT',
  ]);
});

test.each([
  ['an update', 'Update', { id: NOTE, title: 'b' }, 'Update', ['update b', 'update c']],
  ['an upsert', 'Upsert', { id: NEW_NOTE, title: 'b' }, 'Update', ['insert b', 'update c']],
  ['an insert', 'Insert', { id: NEW_NOTE, title: 'b' }, 'Delete', ['insert b', 'delete b']],
  ['a delete', 'Delete', { id: NOTE }, 'Insert', ['delete first', 'insert c']],
])('%s that commits late does not undo the write after it', async (_, hook, input, nextHook, log) => {
  const { device, tab } = await openNotes(desk, host);
  let commit;
  tab.net.once('write', async (send) => {
    commit = send;
    return new Response('', { status: 504 });
  });
  const calls = [
    tab.writer(hook, 'notes')(input),
    tab.writer(nextHook, 'notes')({ id: input.id, title: 'c' }),
  ];
  const looks = () =>
    tab.net.reads().filter(({ search }) => search.includes('select=*') && search.includes('id=eq'));
  // Either it has been looked for twice and not repeated, or its repeat is over.
  await until(() =>
    expect(looks().length > 1 || (commit && tab.outbox.current.pending.length === 1)).toBe(true),
  );
  await tab.idle();
  await commit();
  skipAhead();
  device.goOnline();
  await Promise.all(calls);
  expect(await history(desk)).toEqual(log);
  await tab.fresh();
});

test.each([
  [
    'a batch of which one row was there before',
    drop,
    'notes',
    ['id'],
    [{ id: NOTE, title: 'first' }, { id: NEW_NOTE }],
  ],
  ['a row like an older one, by keys that are not unique', drop, 'settings', ['value'], { value: 'light' }],
  ['a row whose key a trigger replaces', lose, 'rekeyed', ['id'], { id: NEW_NOTE, title: 'new' }],
])('the insert of %s is of unknown outcome', async (_, fail, table, keys, input) => {
  const { tab } = await openNotes(desk, host);
  fail(tab);
  expect((await failureOf(tab.writer('Insert', table, {}, null, keys)(input))).code).toBe(UNKNOWN);
  expect(tab.net.writes()).toHaveLength(1);
});

test('values that Postgres respells are known again', async () => {
  await desk.stack.sql('insert into prices (id) values (1)');
  const { tab } = await openNotes(desk, host);
  const update = tab.writer('Update', 'prices', VERSION);
  lose(tab);
  await update({ id: 1, revision: 1, amount: '9.50', due: '2026-01-02T10:00', day: new Date(0) });
  lose(tab);
  await update({ id: 1, revision: 1, due: new Date(0) });
  expect(await column(desk, 'select revision from prices where id = 1')).toEqual([3]);
});

test.each([
  ['a time, and a column that is not cached', lose, 'stamped', 'updated_at', 1, "body = 'theirs'"],
  [
    'a counter, and the same title',
    drop,
    'notes',
    'revision',
    NOTE,
    "title = 'same', body = 'theirs', revision = 2",
  ],
])("a queued edit does not overwrite someone's, with %s", async (_, fail, table, version, id, theirs) => {
  const { tab } = await openNotes(desk, host);
  tab.watch((db) => db.from(table).select(`id,title,${version}`).order('id'));
  await tab.fresh();
  const update = tab.writer('Update', table, { version });
  fail(tab, () => desk.stack.sql(`update ${table} set ${theirs} where id = '${id}'`));
  update({ id, title: 'same' });
  expect((await failureOf(update({ id, body: 'mine' }))).code).toBe('SUPAFRESH_CONFLICT');
});

test.each([
  ['lost', lose, UNKNOWN],
  ['dropped', drop, 'SUPAFRESH_CONFLICT'],
])("a %s update of a row that was pending goes by its insert's version", async (_, fail, code) => {
  const { device, tab } = await openNotes(desk, host);
  device.goOffline();
  tab.writer('Insert', 'notes')({ id: NEW_NOTE, title: 'new' });
  const call = tab.writer('Update', 'notes', VERSION)({ id: NEW_NOTE, title: 'mine' });
  await tab.hasPending(2);
  tab.net.once('write', (send) => send());
  fail(tab, () =>
    desk.stack.sql(`update notes set title = 'theirs', revision = revision + 1 where id = '${NEW_NOTE}'`),
  );
  device.goOnline();
  expect(await failureOf(call)).toMatchObject({ code, current: { title: 'theirs' } });
  expect((await history(desk)).at(-1)).toBe('update theirs');
});

test('a write whose reply was lost cannot be discarded', async () => {
  const { device, tab } = await openNotes(desk, host);
  lose(tab, () => device.goOffline());
  const call = tab.writer('Insert', 'notes')({ title: 'new' });
  await eventually(() => device.hasNetwork).toBe(false);
  await tab.idle();
  expect(await tab.outbox.current.discard(tab.outbox.current.pending[0].id)).toBe(false);
  device.goOnline();
  expect(await call).toBeNull();
});

test("a retry after a reload writes only the rows that are missing, and sign-out removes the conflict's row", async () => {
  const { device, tab } = await openNotes(desk, host);
  await desk.stack.sql(
    `update notes set body = 'theirs', revision = 2 where id = '${OTHER_NOTE}'; truncate history`,
  );
  await failureOf(
    tab.writer(
      'UpdateMany',
      'notes',
      VERSION,
    )([
      { id: NOTE, title: 'a' },
      { id: OTHER_NOTE, title: 'b' },
    ]),
  );
  const next = await tab.reload();
  await eventually(() => next.outbox.current.failed[0]?.error.current.body).toBe('theirs');
  await device.signIn(null);
  await eventually(() => JSON.stringify([...device.data])).not.toContain('theirs');
  await device.signIn(ADA);
  await eventually(() => next.outbox.current.failed.length).toBe(1);
  await next.outbox.current.retry(next.outbox.current.failed[0].id);
  expect(await next.drained()).toEqual([]);
  expect(await history(desk)).toEqual(['update a', 'update b']);
});

test.each([
  ['Update', { id: NOTE, title: 'new' }, 'update new'],
  ['Delete', { id: NOTE }, 'delete first'],
])(
  '%s: a write in doubt keeps no cached value after sign-out, and is still repeated',
  async (hook, input, log) => {
    const { device, tab } = await openNotes(desk, host);
    drop(tab, () => device.goOffline());
    tab.writer(hook, 'notes')(input);
    await eventually(() => device.hasNetwork).toBe(false);
    await device.signIn(null);
    await eventually(() => device.keys('supafresh/rows/')).toEqual([]);
    expect(device.keys('/queue/').map((key) => JSON.parse(device.data.get(key)).sent)).toEqual([
      expect.anything(),
    ]);
    expect(JSON.stringify([...device.data])).not.toContain('first');
    await device.signIn(ADA);
    device.goOnline();
    await eventually(() => history(desk)).toEqual([log]);
    expect(await tab.drained()).toEqual([]);
  },
);

test('a lost delete gives the cached row, after signing out and in too', async () => {
  const { device, tab } = await openNotes(desk, host);
  lose(tab, () => device.goOffline());
  const call = tab.writer('Delete', 'notes', {}, 'title')({ id: NOTE });
  await eventually(() => device.hasNetwork).toBe(false);
  await device.signIn(null);
  await eventually(() => device.keys('supafresh/rows/')).toEqual([]);
  await device.signIn(ADA);
  device.goOnline();
  expect(await call).toMatchObject({ title: 'first' });
});

test.each([
  ['a result', {}],
  ['a conflict', VERSION],
])('%s that comes after sign-out leaves no row in storage', async (_, options) => {
  const { device, tab } = await openNotes(desk, host);
  await desk.stack.sql(`update notes set revision = 5, body = 'private' where id = '${NOTE}'`);
  device.goOffline();
  tab.writer('Update', 'notes', options, '*')({ id: NOTE, title: 'new', revision: 1 });
  await eventually(() => device.keys('/queue/').length).toBe(1);
  const next = await tab.reload();
  const held = next.net.hold('write');
  device.goOnline();
  await held.reached;
  await device.signIn(null);
  await eventually(() => device.keys('supafresh/rows/')).toEqual([]);
  held.release();
  const isUnanswered = (key) => !JSON.parse(device.data.get(key)).error;
  await eventually(() => device.keys('/queue/').filter(isUnanswered)).toEqual([]);
  await eventually(() => JSON.stringify([...device.data])).not.toContain('private');
});

test("a refusal's details, which may quote a row, survive a reload and not a sign-out", async () => {
  const { device, tab } = await openNotes(desk, host);
  await desk.stack.sql('insert into prices (id, amount) values (2, 4711) on conflict do nothing');
  await failureOf(tab.writer('Update', 'prices')({ id: 2, revision: -1 }));
  const next = await tab.reload();
  await eventually(() => next.outbox.current.failed[0]?.error.details).toContain('4711.00');
  await device.signIn(null);
  await eventually(() => JSON.stringify([...device.data])).not.toContain('4711.00');
  expect(device.keys('/queue/')).toHaveLength(1);
});

test('a page that dies with an insert on its way leaves it of unknown outcome', async () => {
  const { tab } = await openNotes(desk, host);
  const held = tab.net.hold('write');
  tab.writer('Insert', 'marks')({ label: 'new' });
  await held.reached;
  const next = await tab.reload();
  held.release();
  await eventually(() => next.outbox.current.failed[0]?.error.code).toBe(UNKNOWN);
  expect(await column(desk, 'select label from marks')).toEqual(['new']);
});

describe('an insert with no key is retried', () => {
  const postgrest = (code, message) => JSON.stringify({ code, message, details: null, hint: null });

  test.each([
    ['an outage of the database', 503, postgrest('PGRST000', 'Could not connect')],
    ['a schema cache that is loading', 503, postgrest('PGRST002', 'Could not query the database')],
    ['a deadlock', 500, postgrest('40P01', 'deadlock detected')],
    ['a rate limit', 429, 'Too many requests'],
    ['a gateway with no server', 521, '<html>'],
  ])('after %s', async (_, status, body) => {
    const { tab } = await openNotes(desk, host);
    answer(tab, status, body);
    await tab.writer('Insert', 'marks')({ label: 'new' });
    expect(await column(desk, 'select label from marks')).toEqual(['new']);
  });

  test('after a refused connection', async () => {
    const { tab } = await openNotes(desk, host);
    tab.net.once('write', async () => {
      throw new TypeError('fetch failed', {
        cause: Object.assign(new Error('connect'), { code: 'ECONNREFUSED' }),
      });
    });
    await tab.writer('Insert', 'marks')({ label: 'new' });
    expect(await column(desk, 'select label from marks')).toEqual(['new']);
  });

  test('after an expired token', async () => {
    const { device, tab } = await openNotes(desk, host);
    await device.signIn(ADA, {}, { expiresIn: -60 });
    const call = tab.writer('Insert', 'marks')({ label: 'new' });
    await until(() => expect(tab.net.log.length).toBeGreaterThan(1));
    await device.signIn(ADA);
    await call;
    expect(await column(desk, 'select author from marks')).toEqual([ADA]);
  });

  test('with longer and longer pauses, and is not risked while a read shows no network', async () => {
    const { device, tab, list } = await openNotes(desk, host);
    device.goOffline({ silently: true });
    await host.refetch(list.current);
    const timers = vi.spyOn(globalThis, 'setTimeout');
    onTestFinished(() => timers.mockRestore());
    const call = tab.writer('Insert', 'marks')({ label: 'new' });
    await until(() =>
      expect(tab.net.log.filter(({ path }) => path.endsWith('/marks')).length).toBeGreaterThan(2),
    );
    const hasPause = (ms) => timers.mock.calls.some(([, pause]) => pause > ms * 0.75 && pause < ms);
    await until(() => expect([250, 500, 1000].every(hasPause)).toBe(true));
    expect(tab.net.writes()).toEqual([]);
    device.hasNetwork = true;
    await call;
    expect(await column(desk, 'select label from marks')).toEqual(['new']);
  });
});

test.each([
  ['a firewall', 403, 'Blocked', 3],
  [
    'a statement timeout',
    500,
    '{"code":"57014","message":"canceling statement","details":null,"hint":null}',
    10,
  ],
])('a write that %s stops every time is given up, and the next one goes', async (_, status, body, tries) => {
  const isStopped = (request) => request.body?.includes('stopped');
  const intercept = (send, request) => (isStopped(request) ? new Response(body, { status }) : send());
  const { device, tab } = await openNotes(desk, host, { intercept });
  const insert = tab.writer('Insert', 'notes', { disableAutoQuery: true });
  const stopped = failureOf(insert({ title: 'stopped' }));
  const waking = setInterval(device.goOnline, 10);
  onTestFinished(() => clearInterval(waking));
  await insert({ title: 'next' });
  expect((await stopped).status).toBe(status);
  expect(tab.net.log.filter(isStopped)).toHaveLength(tries);
  expect(await history(desk)).toEqual(['insert next']);
});
