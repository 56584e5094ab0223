import { getIntrospectionQuery, parse } from 'graphql';
import { describe, expect, test } from 'vitest';
import { operationOf } from '../../src/graphql/operation';

const read = (document) => operationOf(document, 'query');
const refusal = (message) =>
  expect.objectContaining({ code: 'SUPAFRESH_INPUT', message: expect.stringContaining(message) });
const nested = (levels) => '{a'.repeat(levels) + '}'.repeat(levels);

/** Fragments that each have `body(next)`, where `next` spreads the following one. */
function chain(count, body) {
  const fragments = Array.from(
    { length: count },
    (_, i) => `fragment F${i} on T { ${body(`...F${i + 1}`)} }`,
  );
  return `{ ...F0 } ${fragments.join(' ')} fragment F${count} on T { id }`;
}

describe.each([
  ['a string', (text) => text],
  ['a DocumentNode', (text) => parse(text)],
])('%s', (_, documentOf) => {
  test.each([24, 150])('%i fragments that each spread the next twice give one field', (count) => {
    const { fields } = read(documentOf(chain(count, (next) => `${next} ${next}`)));
    expect(fields.map(({ name }) => name)).toEqual(['id']);
  });

  test('a fragment is spread in each place, and for each type, that uses it', () => {
    const text = '{ a { ...F } b { ... on X { ...F } ... on Y { ...F } } } fragment F on Node { nodeId }';
    const types = read(documentOf(text)).fields.map(({ children }) => children.map(({ on }) => on));
    expect(types).toEqual([[undefined], ['X', 'Y']]);
  });

  test('fragments that double the reply at each level are refused', () => {
    const text = chain(24, (next) => `a { ${next} } b { ${next} }`);
    expect(() => read(documentOf(text))).toThrow(refusal('more than 50000 selections'));
  });

  test.each([
    ['fields', nested],
    ['lists', (levels) => `{ a(b: ${'['.repeat(levels - 1)}${']'.repeat(levels - 1)}) }`],
    ['objects', (levels) => `{ a(b: ${'{c:'.repeat(levels - 1)}1${'}'.repeat(levels - 1)}) }`],
    ['types', (levels) => `query ($a: ${'['.repeat(levels)}Int${']'.repeat(levels)}) { a }`],
    ['fragments', (levels) => chain(levels - 2, (next) => next)],
  ])('%s may be 200 levels deep, and no more', (_, build) => {
    expect(read(documentOf(build(200))).fields).toHaveLength(1);
    expect(() => read(documentOf(build(201)))).toThrow(refusal('more than 200 levels'));
  });

  test('a document of over a million characters is refused', () => {
    const withString = (length) => documentOf(`{ a(b: "${'x'.repeat(length)}") }`);
    expect(read(withString(999_000)).fields).toHaveLength(1);
    expect(() => read(withString(1_000_000))).toThrow(refusal('longer than 1000000 characters'));
  });

  test('the introspection query is within the limits', () => {
    expect(read(documentOf(getIntrospectionQuery())).fields).toHaveLength(1);
  });
});

test('20,000 levels are refused, in a string, a tree or a chain of fragments', () => {
  let selectionSet;
  for (let level = 0; level < 20_000; level++) {
    selectionSet = { selections: [{ kind: 'Field', name: { value: 'a' }, selectionSet }] };
  }
  const tree = { definitions: [{ kind: 'OperationDefinition', operation: 'query', selectionSet }] };
  for (const document of [nested(20_000), tree, chain(20_000, (next) => next)]) {
    expect(() => read(document)).toThrow(refusal('more than 200 levels'));
  }
});

test('a block string may have very many lines', () => {
  expect(read(`{ a(b: """${'\nx'.repeat(300_000)}""") }`).fields).toHaveLength(1);
});
