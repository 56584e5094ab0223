import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { manifest, root, source, tarball, tool } from './project';
import { run } from './run';

const read = (file) => readFileSync(join(source, file), 'utf8');

test('publint finds nothing', () => run(root, [tool('publint'), 'run', tarball, '--strict']));

test('attw finds the types under every module resolution', () => run(root, [tool('attw'), tarball]));

test('the tarball holds the build, the licence and nothing of the checkout', async () => {
  const files = (await run(root, ['tar', '-tzf', tarball])).trim().split('\n');
  const others = files.filter((file) => !/^package\/(dist\/.*|README\.md)$/.test(file));
  expect(others.sort()).toEqual(['package/LICENSE', 'package/package.json']);
});

const declarations = readdirSync(join(source, 'dist'), { recursive: true }).filter((file) =>
  file.endsWith('.d.ts'),
);

// TypeScript spells out an inferred type that has no exported name, with the internals of the peers that built it.
test('no declaration file has swollen with inlined types', () => {
  expect(declarations.filter((name) => read(`dist/${name}`).length > 40_000)).toEqual([]);
});

test('no declaration uses `any`', () => {
  const found = [];
  for (const name of declarations) {
    const file = ts.createSourceFile(name, read(`dist/${name}`), ts.ScriptTarget.Latest, true);
    (function visit(node) {
      if (node.kind === ts.SyntaxKind.AnyKeyword) found.push(`${name}: ${node.parent.getText()}`);
      ts.forEachChild(node, visit);
    })(file);
  }
  expect(declarations).toContain('index.d.ts');
  expect(found).toEqual([]);
});

test("the entries with hooks or components, and no others, open with 'use client'", () => {
  for (const format of ['import', 'require']) {
    const marked = Object.keys(manifest.exports).filter((path) => {
      const file = manifest.exports[path][format]?.default;
      return file && /^\s*(['"])use client\1/.test(read(file));
    });
    expect(marked).toEqual(['./react-query', './swr', './devtools']);
  }
});

test.each(['react-query', 'swr'])(
  'under the react-server condition, %s has helpers and no hooks',
  async (host) => {
    const script = `
    const names = [require('supafresh/${host}'), await import('supafresh/${host}')].map(Object.keys);
    console.log(JSON.stringify(names));`;
    const program = `(async () => {${script}})()`;
    const args = ['--conditions=react-server', '--input-type=commonjs', '--eval', program];
    for (const names of JSON.parse(await run(source, ['node', ...args]))) {
      expect(names).toContain(host === 'swr' ? 'fetchQueryFallbackData' : 'prefetchQuery');
      expect(names.filter((name) => /^use[A-Z]/.test(name))).toEqual([]);
    }
  },
);

test('the lock file names no registry', () => {
  const { packages } = JSON.parse(read('package-lock.json'));
  expect(Object.keys(packages).filter((name) => packages[name].resolved)).toEqual([]);
});
