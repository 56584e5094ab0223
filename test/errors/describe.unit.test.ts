import { describeError, SupafreshError } from 'supafresh';
import { expect, test } from 'vitest';

test.each([
  [429, 'rate-limit'],
  [502, 'unavailable'],
  [504, 'timeout'],
  [414, 'too-large'],
  [500, 'unknown'],
])('a gateway\'s %i is "%s", and its page is not shown', (status, kind) => {
  const described = describeError(new SupafreshError({ message: '<html>', status }));
  expect(described).toMatchObject({ kind, status, message: expect.not.stringContaining('<') });
});

test.each([
  ['insufficient_aal', 401, 'permission', /two-step/],
  ['conflict', 409, 'conflict', /conflicts with another change/],
  ['signup_disabled', 422, 'permission', /New accounts/],
  ['email_provider_disabled', 422, 'permission', /turned off/],
  ['anonymous_provider_disabled', 422, 'permission', /turned off/],
  ['user_banned', 400, 'permission', /suspended/],
  ['reauthentication_needed', 400, 'permission', /Confirm that it is you/],
  ['mfa_verification_failed', 422, 'credentials', /code is wrong/],
  ['flow_state_not_found', 404, 'credentials', /Start it again/],
  ['identity_already_exists', 422, 'unique', /already linked/],
  ['hook_timeout', 422, 'timeout', /too long/],
  ['PGRST123', 400, 'missing-function', /aggregate functions are turned off/],
  ['PGRST124', 400, 'many-rows', /More than one/],
])('%s is described by its cause, and not by its status', (code, status, kind, words) => {
  expect(describeError({ code, status, message: 'text' })).toMatchObject({
    kind,
    message: expect.stringMatching(words),
  });
});

test.each([
  ['PGRST303', 'JWT issued at future'],
  ['PGRST301', 'JWTIssuedAtFuture'],
  ['PGRST303', 'JWT not yet valid'],
])('%s "%s" does not say that the user is signed out', (code, message) => {
  expect(describeError({ code, message, status: 401 }).kind).toBe('unavailable');
});

test('any other value is unknown, and its text is not shown', () => {
  const loop = new Error('loop');
  loop.cause = loop;
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const odd = { code: 23505, message: {}, status: 'x' };
  for (const value of [
    null,
    undefined,
    0,
    'boom',
    Symbol(),
    1n,
    [],
    odd,
    loop,
    proxy,
    new TypeError('x is null'),
  ])
    expect(describeError(value)).toEqual({
      kind: 'unknown',
      message: 'Something went wrong. Try again.',
      code: '',
      status: 0,
    });
});
