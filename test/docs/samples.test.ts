import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { checkout, compile, samplesOf } from './samples';

const pages = [
  ...readdirSync(checkout).filter((name) => name === 'README.md'),
  ...readdirSync(join(checkout, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const samples = pages.flatMap((page) => samplesOf(page, readFileSync(join(checkout, page), 'utf8')));

const faulty = samplesOf(
  'faulty.md',
  [
    '```sh',
    'not TypeScript',
    '```',
    '',
    '```ts',
    "import { db } from './db';",
    "const nothing = db.from('tickets').update({ priority: 'high' });",
    '```',
    '',
    '- In a list:',
    '  ```tsx',
    '  <p>{nothing}</p>;',
    '  ```',
  ].join('\n'),
);

let errorsOf;
beforeAll(() => {
  errorsOf = compile([...samples, ...faulty]);
});

test('the pages have samples to check', () => {
  expect(samples).not.toEqual([]);
});

test.each(samples.map((sample) => [`${sample.page}:${sample.line}`, sample]))(
  'the sample at %s type-checks',
  (_, sample) => {
    expect(errorsOf(sample)).toEqual([]);
  },
);

test("a faulty sample is named by page and line, and can't lean on another", () => {
  expect(faulty.flatMap(errorsOf)).toEqual([
    expect.stringMatching(/^faulty\.md:7: /),
    "faulty.md:12: Cannot find name 'nothing'.",
  ]);
});
