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
