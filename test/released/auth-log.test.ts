// The auth log's table as each release made it, under today's handler and today's migration.

import { createAuthLogHandler } from 'supafresh/auth';
import { beforeEach, describe, expect, test } from 'vitest';
import { useStack } from '../support/stack';
import { releases } from './project';
import { supafresh } from './support';

const REPORT = {
  type: 'sign_in',
  message: 'Invalid login credentials',
  code: 'invalid_credentials',
  status: 400,
  email: 'ada@example.com',
  page: '/sign-in',
};
const RELATIONS = ['auth_error_log', 'auth_common_errors', 'auth_repeated_sign_in_failures'];

describe.each(releases)('the auth log that $version made', (release) => {
  const stack = useStack();
  const rows = () => stack.sql('select * from auth_error_log order by id');

  beforeEach(async () => {
    await stack.sql(`
      drop table if exists auth_error_log cascade;
      drop function if exists record_auth_error, clean_auth_error_log;
      ${release.text('auth-log.sql')}`);
    await stack.reloadSchema();
  });

  async function send(report) {
    const handler = createAuthLogHandler({ client: stack.client({ key: stack.serviceKey }) });
    const init = { method: 'POST', headers: { 'user-agent': 'A browser' }, body: JSON.stringify(report) };
    return (await handler(new Request('http://localhost/', init))).status;
  }

  /** The table and its views, as an admin reads them. */
  async function readAsAdmin() {
    const admin = stack.client({ key: stack.tokenFor({ app_metadata: { admin: true } }) });
    const replies = await Promise.all(RELATIONS.map((name) => admin.from(name).select().throwOnError()));
    return replies.map(({ data }) => data);
  }

  test("today's handler stores every field of a report in it", async () => {
    expect(await send(REPORT)).toBe(204);
    expect(await rows()).toMatchObject([{ ...REPORT, user_agent: 'A browser' }]);
  });

  test("today's handler cuts long fields to what its checks allow", async () => {
    const long = 'x'.repeat(1500);
    expect(await send({ ...REPORT, message: long, code: long, email: long, page: `/${long}` })).toBe(204);
  });

  test("today's migration runs over it, and keeps its rows and what its views show", async () => {
    await stack.sql('select record_auth_error($1, 100) from generate_series(1, 5)', [REPORT]);
    const before = await readAsAdmin();
    expect(before.map((data) => data.length)).toEqual([5, 1, 1]);

    await stack.sql(await supafresh('sql', 'auth-log'));
    await stack.reloadSchema();
    expect(await readAsAdmin()).toMatchObject(before);
    expect(await send(REPORT)).toBe(204);
    expect(await rows()).toHaveLength(6);
  });
});
