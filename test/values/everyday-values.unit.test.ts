import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import {
  compare,
  isExact,
  JSON_NULL,
  likelyOrder,
  same,
  satisfies,
  spellingIn,
  walk,
} from '../../src/values';

/** Evaluates a filter as it is written in a URL, such as `like(any).{a*}` or `in.(1,2)`. */
function passes(value, filter, type?) {
  const [, operator, quantifier, text] = /^(\w+)(?:\((any|all)\))?\.(.*)$/s.exec(filter);
  const list = operator === 'in' ? text.slice(1, -1).split(',') : undefined;
  return satisfies(value, { operator, quantifier, text, list }, type);
}

const NOON = '2026-01-05T12:00:00+00:00';
const ID = '0b9f6c1e-5d0a-4c3b-9a57-3f2e1d0c9b8a';
const NEXT_ID = 'a1000000-5d0a-4c3b-9a57-3f2e1d0c9b8a';
const JSONB = { type: 'jsonb' };

afterEach(() => vi.unstubAllGlobals());

describe('with no type', () => {
  test.each([
    [2, 'eq.2', true],
    [9.5, 'eq.9.50', true],
    [1767225600001, 'gt.1767225600000', true],
    [2 ** 53, 'gt.5', true],
    [true, 'eq.false', false],
    ['b', 'eq.c', false],
    ['10', 'in.(7,10)', true],
    ['007', 'eq.7', false],
    [null, 'neq.1', null],
    [null, 'in.(1,2)', null],
    [null, 'in.()', false],
    [null, 'isdistinct.1', true],
    [null, 'wfts.pie', null],
    [1, 'eq(any).{2,NULL}', null],
    [undefined, 'gt(all).{}', true],
    ['fog', 'like.f_g*', true],
    ['😀', 'like._', true],
    ['Plum (BIG)', 'ilike.%(big%', true],
    ['axb', 'ilike.%a.b%', false],
    ['Fig roll', 'ilike(any).{%PIE%,%fig%}', true],
    ['beet', 'match.^be', true],
    [ID, `lt.${NEXT_ID}`, true],
    [NOON, 'gte.2026-01-01', true],
    [NOON, 'gte.2026-01-05T00:00:00.000Z', true],
    ['2026-01-01T10:00:00.00016+00:00', 'gt.2026-01-01T10:00:00.000150+00:00', true],
    ['2026-01-05', 'lte.2026-01-05', true],
    [['needs info'], 'ov.{"needs info",x}', true],
    [[3], 'cd.{1,2,3}', true],
    [{ color: 'red', weight: 1 }, 'cs.{"color":"red"}', true],
    ['[5,7)', 'ov.[4,6)', true],
  ])('%j with %s gives %s', (value, filter, answer) => expect(passes(value, filter)).toBe(answer));

  test.each([
    ['Bo', 'eq.bo', 'it may be citext'],
    ['a', 'lt.b', 'it may be an enum'],
    ['red', 'eq."red"', 'it may be jsonb'],
    ['1 day', 'eq.24 hours', 'it may be an interval'],
    [2 ** 53, 'eq.9007199254740992', 'it may have been rounded'],
    [0.1, 'eq.0.100000001', 'it may be a float4'],
    [NOON, 'gte.2026-01-05', "the session's time zone decides"],
    ['2026-01-03T23:15:00+00:00', 'gte.2026-01-04T01:00:00+02:00', 'it may be text'],
    ['[5,7)', 'adj.[1,4]', 'it may be discrete or continuous'],
    ['pork pie', 'plfts.pies', "the server's dictionaries decide"],
    ['beet', 'match.^[a-c]', 'the pattern is not literal'],
    [null, 'near.1', 'the operator is not one we know'],
  ])('%j with %s is unknown, as %s', (value, filter) => expect(passes(value, filter)).toBeUndefined());

  test('uuids, dates and timestamps have a known order, whatever their fractions', () => {
    const moments = ['', '.0001', '.00015', '.0002', '.5'].map((part) => `2026-01-01T10:00:00${part}+00:00`);
    for (const sorted of [moments, [ID, NEXT_ID], ['2025-12-31', '2026-01-05']]) {
      sorted.forEach((a, i) => sorted.forEach((b, j) => expect(compare(a, b)).toBe(Math.sign(i - j))));
    }
  });

  test('words have a likely order, but no proven one', () => {
    expect(compare('apple', 'Banana')).toBeUndefined();
    expect(likelyOrder('apple', 'Banana')).toBeLessThan(0);
    expect(likelyOrder('apple', 'Banana', { type: 'text', collation: 'C' })).toBeGreaterThan(0);
  });
});

describe('with a type', () => {
  test.each([
    ['2026-01-03T23:15:00+00:00', 'gte.2026-01-04T01:00:00+02:00', { type: 'timestamptz' }, true],
    ['bo@EXAMPLE.com', 'eq.BO@example.com', { type: 'citext' }, true],
    ['Émile', 'ilike.é*', { type: 'text', collation: 'icu:en-US' }, true],
    ['new', 'gte.active', { type: 'enum', labels: ['new', 'active'] }, false],
    ['added later', 'gte.active', { type: 'enum', labels: ['new', 'active'] }, undefined],
    ['[5,7)', 'sr.[1,4]', { type: 'int4range' }, true],
    ['red', 'eq."red"', JSONB, true],
    [3, 'gt.1', JSONB, true],
    [['x', 'sale'], 'cs.["sale"]', JSONB, true],
    [JSON_NULL, 'is.null', JSONB, false],
    [5, 'eq.5', { type: 'public.cents' }, undefined],
  ])('%o with %s as %j gives %s', (value, filter, type, answer) =>
    expect(passes(value, filter, type)).toBe(answer),
  );

  test.each(['libc:en_US.UTF-8', 'other', 'icu:tlh', 'icu:en-u-ka-shifted'])(
    'the collation %s tells equality, but not order',
    (collation) => {
      expect(passes('a', 'eq.B', { type: 'text', collation })).toBe(false);
      expect(compare('a', 'B', { type: 'text', collation })).toBeUndefined();
    },
  );

  test('an ICU order is unknown where there is no Intl', () => {
    vi.stubGlobal('Intl', undefined);
    const type = { type: 'text', collation: 'icu:en-US' };
    expect(compare('a', 'B', type)).toBeUndefined();
    expect(passes('a', 'eq.B', type)).toBe(false);
  });
});

test.each([
  ['{"a": 3}', '3'],
  ['{"a": -2.50, "b": "2.5"}', '-2.50'],
  ['{"a": 9007199254740993}', '9007199254740993'],
  ['{"a": 2.0, "b": 2, "c": 2.0}', undefined],
  ['{"a": 1e2}', undefined],
  ['{"a": -0}', undefined],
  ['{"a": {}}', undefined],
])("the text of a number is told only by the column's own: %s", (json, text) => {
  const steps = [{ key: 'a', asText: true }];
  expect(walk(JSON.parse(json), steps)).toBeUndefined();
  expect(walk(JSON.parse(json), steps, spellingIn(json))).toBe(text);
});

test('values are the same whatever the order of their keys', () => {
  expect(same({ a: [1, { b: null }], c: 2 }, { c: 2, a: [1, { b: null }] })).toBe(true);
  expect([
    same([], {}),
    same([1, 2], [2, 1]),
    same({ a: undefined }, { b: 1 }),
    same(null, JSON_NULL),
  ]).not.toContain(true);
});

test('a value is inexact if a number anywhere in it may have been rounded', () => {
  expect(isExact({ a: [2 ** 53 - 1, 0.1, 'x', null] })).toBe(true);
  expect([2 ** 53, { a: [1 / 3] }].map(isExact)).toEqual([false, false]);
});

test('patterns that would take a backtracking matcher for ever get an answer', () => {
  const text = 'a'.repeat(3000);
  expect(passes(text, `like.${'%a'.repeat(500)}b`)).toBe(false);
  expect(passes(`${text}!`, 'match.^(a+)+$')).toBeUndefined();
  expect(passes(['a'], `cs.{${'a '.repeat(3000)}"}`)).toBeUndefined();
});

test('no value, literal or type makes a filter or an order throw', () => {
  const type = fc.record({
    type: fc.constantFrom(...'int4 text citext enum uuid timestamptz daterange jsonb constructor'.split(' ')),
    array: fc.boolean(),
    collation: fc.constantFrom('C', 'icu:en', 'icu:x-1', undefined),
  });
  const operator = fc.constantFrom(...'eq gt is in ilike imatch cs cd ov adj fts constructor'.split(' '));
  const text = fc.oneof(fc.json(), fc.string({ unit: fc.constantFrom(...'{}[(),"\\%1a') }));
  fc.assert(
    fc.property(
      fc.jsonValue(),
      fc.jsonValue(),
      operator,
      text,
      fc.option(type, { nil: undefined }),
      (a, b, operator, text, type) => {
        expect([true, false, null, undefined]).toContain(passes(a, `${operator}.${text}`, type));
        expect([-1, 0, 1, undefined]).toContain(compare(a, b, type));
        expect(likelyOrder(a, b, type)).not.toBeNaN();
      },
    ),
    { seed: 1, numRuns: 2000 },
  );
});
