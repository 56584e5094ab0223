import { parse, print } from 'graphql';
import { describe, expect, test } from 'vitest';
import { connectionOf } from '../../src/graphql/connection';
import { endpointOf } from '../../src/graphql/endpoint';
import { operationOf, toVariables } from '../../src/graphql/operation';

const textOf = (document, name) => operationOf(document, 'query', name).text;
const refusal = (message) =>
  expect.objectContaining({ code: 'SUPAFRESH_INPUT', message: expect.stringContaining(message) });

/** The `graphql` package's view of a document, whichever way its strings are spelled. */
const meaning = (text) =>
  JSON.stringify(parse(text, { noLocation: true }), (name, value) => (name === 'block' ? undefined : value));

describe('a document means what the graphql package says it means', () => {
  test.each([
    '{ a }',
    '\uFEFF# note\r\nquery Q { a, b: c # "note\n d { e } }',
    'query Q($a: Int = -1, $b: [[ID!]]! = [["x"]] @d, $c: F = { k: [], o: {} }) @d(a: $a) { f(a: $a) }',
    '{ f(a: 0, b: -0.5e+10, c: 1E3, d: true, e: false, f: null, g: Asc, h: [1 2, $v], i: { j: { k: "" } }) }',
    String.raw`{ f(a: "\" \\ \/ \b\f\n\r\t \u00e9 \uD83D\uDE00 \u{1F600} é 😀 # } $x \\u0041") }`,
    '{ f(a: """\n    one\n      two \\""" \\n "q"\r\n\n    three\n  \n""", b: """""", c: """ x\n  y""", d: """ \n """) }',
    '{ a @skip(if: $x) b ...F @include(if: true) c ... on T @d { d } ... { e } ... @d { f } } fragment F on T @d { g }',
    'query query { query: fragment on(on: on) { true null } ...online } fragment online on on { on }',
  ])('%j', (document) => {
    const text = textOf(document);
    expect(meaning(text)).toBe(meaning(document));
    expect(textOf(parse(document))).toBe(text);
    expect(textOf(print(parse(document)))).toBe(text);
  });

  test.each([
    '{ a',
    '{}',
    '{ a() }',
    '{ a(b: ) }',
    '{ a(b: 01) }',
    '{ a(b: 1x) }',
    '{ a(b: 1.) }',
    '{ a(b: "x\n") }',
    '{ a(b: "\\q") }',
    '{ a(b: "\\u{110000}") }',
    '{ a(b: """x\\""") }',
    '{ a(b: [1',
    '{ .. a }',
    '{ a } }',
    'query ($a Int) { a }',
    'fragment F { a }',
  ])('%j is refused by both', (document) => {
    expect(() => parse(document)).toThrow('Syntax Error');
    expect(() => textOf(document)).toThrow(refusal('syntax error at line'));
  });
});

test('only the chosen operation is sent, with one copy of each fragment that it uses', () => {
  const fragment = 'fragment F on T { a }';
  const document = `${fragment} query A { b } query B { ...F c { ...F } } fragment Unused on T { a } ${fragment}`;
  expect(textOf(document, 'B')).toBe('query B{...F c{...F}} fragment F on T{a}');
});

test.each([
  ['{\n  a(b: ?)\n}', `line 2, column 8: can't read "?"`],
  ['type T { a: Int }', 'expected an operation or a fragment, but found "type"'],
  ['', 'no operation'],
  ['query A { a } query B { b }', '`operationName`'],
  ['mutation { a }', 'Use useGraphQLMutation'],
  ['subscription { a }', 'Use live: true'],
  ['{ ...F }', '"F" is not defined'],
  ['{ ...F } fragment F on T { a } fragment F on T { b }', '"F" is defined in two ways'],
  ['{ ...F } fragment F on T { a { ...G } } fragment G on T { ...F }', '"F" spreads itself'],
  [{ query: '{ a }' }, 'Expected a GraphQL document'],
  [7, 'Expected a GraphQL document'],
])('the query %j is refused with its cause', (document, message) => {
  expect(() => textOf(document)).toThrow(refusal(message));
});

const PAGE = '{ edges { cursor } pageInfo { hasNextPage endCursor } }';

test.each([
  [`{ a(first: 2) ${PAGE} }`, 'needs a collection with `after: $cursor`'],
  [`{ a { edges { node { b(after: $c) ${PAGE} } } } }`, 'outside any `edges`'],
  [`{ a(after: $c) ${PAGE} b(after: $d) ${PAGE} }`, 'a and b each take a cursor'],
  [`{ a(last: 2, after: $c) ${PAGE} }`, 'needs `before: $cursor`'],
  [`{ a(before: $c) ${PAGE} }`, 'pageInfo { hasPreviousPage startCursor }'],
  [`{ a(after: $c, offset: 1) ${PAGE} }`, 'Remove `offset`'],
])('%s is refused as an infinite query', (document, message) => {
  expect(() => connectionOf(operationOf(document, 'query'), {})).toThrow(refusal(message));
});

test('variables become JSON, and a bigint keeps its digits', () => {
  expect(toVariables({ id: 2n ** 53n + 1n, at: new Date(0) })).toEqual({
    id: '9007199254740993',
    at: '1970-01-01T00:00:00.000Z',
  });
  const loop = {};
  loop.self = loop;
  expect(() => toVariables(loop)).toThrow(refusal('must be JSON'));
});

test.each([undefined, '{ a }', { from: () => ({}) }])('%j is refused as a client', (client) => {
  expect(() => endpointOf(client)).toThrow(refusal('createClient()'));
});
