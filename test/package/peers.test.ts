// Runs the hook and type tests against the packed package, with other versions of its peers than the checkout has.

import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { beforeAll, describe, expect, test } from 'vitest';
import { sharedConfig } from '../support/config';
import { createProject, manifest, root, tarball, tool } from './project';
import { checkout } from './run';

const lowest = (name) => /\d+\.\d+\.\d+/.exec(manifest.peerDependencies[name])[0];

const peers = (versions) => ({
  react: versions.react,
  'react-dom': versions.react,
  '@types/react': versions.reactTypes,
  '@types/react-dom': versions.reactDomTypes,
  '@supabase/supabase-js': versions.supabase,
  '@tanstack/react-query': versions.tanstack,
  // Otherwise npm may hoist the persister's copy, whose tags on a key are other types than the adapter's.
  '@tanstack/query-core': versions.tanstack,
  '@tanstack/query-persist-client-core': versions.persist,
  swr: versions.swr,
});

const SETS = [
  {
    name: 'oldest',
    versions: peers({
      react: lowest('react'),
      reactTypes: '18',
      reactDomTypes: '18',
      supabase: '2.50.0',
      tanstack: lowest('@tanstack/react-query'),
      persist: lowest('@tanstack/react-query'),
      swr: lowest('swr'),
    }),
    // Tests of what these versions lack, by their full names, each with what is missing.
    lacking: {
      'the app opens, and reads and writes wait for the renewal':
        'The test waits for reads with no user, and this supabase-js tries to renew the session again first.',
      'an insert with no key is retried after a refused connection':
        "This supabase-js drops the cause of a failed fetch, so the insert's outcome is unknown.",
      'a query with stripNulls is refetched, not guessed': 'This supabase-js has no stripNulls().',
      'an answer that comes after a sign-out is ignored':
        'This supabase-js makes a sign-out wait for getUser().',
    },
  },
  {
    name: 'newest',
    // Exact, so that a new release elsewhere can't fail an unchanged commit. Raise them by hand. This supabase-js
    // declares Node 22, and runs on Node 20 because the tests give it `realtime: { transport: ws }`.
    versions: peers({
      react: '19.3.1',
      reactTypes: '19.3.4',
      reactDomTypes: '19.3.0',
      supabase: '2.120.1',
      tanstack: '5.108.8',
      persist: '5.108.4',
      swr: '2.5.1',
    }),
    lacking: {},
  },
];

// The test tools are the checkout's, found one folder up. Each project's own peers come first.
mkdirSync(join(root, 'peers'));
symlinkSync(join(checkout, 'node_modules'), join(root, 'peers/node_modules'));

const escape = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');

/** The name of the type test that holds a position. */
function testAt(file, position) {
  const statement = file?.statements.find(({ pos, end }) => pos <= position && position < end);
  return statement?.expression?.arguments?.[0]?.text;
}

describe.each(SETS)('with the $name peers', ({ name, versions, lacking }) => {
  const project = createProject(`peers/${name}`);
  const excluded = Object.keys(lacking);

  beforeAll(async () => {
    await project.install(tarball, ...Object.entries(versions).map((entry) => entry.join('@')));
    project.copy('test');
    // Only for the schema reader, which no entry exports. `supafresh` itself is the installed package.
    project.copy('src');
    // The test of the hosts' options reads the list of differences.
    project.copy('docs');
    symlinkSync(join(checkout, 'stack'), join(project.folder, 'stack'));

    const installed = [...Object.keys(versions), '@supabase/postgrest-js'];
    const lines = [
      `The ${name} peers: ${installed.map((peer) => `${peer} ${project.versionOf(peer)}`).join(', ')}`,
      ...Object.entries(lacking).map(([title, reason]) => `Not run: "${title}". ${reason}`),
    ];
    process.stdout.write(`${lines.join('\n')}\n`);
  });

  if (name === 'oldest') {
    test('each is the lowest that package.json allows', () => {
      for (const peer of Object.keys(manifest.peerDependencies))
        expect(project.versionOf(peer), peer).toBe(lowest(peer));
    });
  }

  if (name === 'newest') {
    test('each is the version that is pinned', () => {
      for (const [peer, version] of Object.entries(versions))
        expect(project.versionOf(peer), peer).toBe(version);
    });
  }

  test('the hook tests and the cases pass', async () => {
    const config = {
      ...sharedConfig,
      include: [
        'test/{maintain,engine,writes,paging,graphql,realtime,storage,react,hosts}/*.test.ts',
        'test/hosts/options/*.test.ts',
        'test/auth/{user,switch}.test.ts',
        'test/server/scope.test.ts',
        'test/changes/{follow-*,tabs}.test.ts',
        'test/plugins/{audit,broadcast}.test.ts',
        'test/offline/*.test.ts',
        'test/effects/{triggers,readers}.test.ts',
      ],
      // These import their subjects from src/, and so say nothing of the package.
      exclude: ['**/*.unit.test.ts'],
      testNamePattern: excluded.length ? `^(?!.*(${excluded.map(escape).join('|')})$)` : undefined,
    };
    project.write('vitest.config.js', `export default ${JSON.stringify({ test: config })};`);
    await project.run([tool('vitest'), 'run']);
  });

  test('the type tests pass', () => {
    const config = JSON.parse(project.read('../../source/tsconfig.json'));
    delete config.compilerOptions.paths;
    const { fileNames, options } = ts.parseJsonConfigFileContent(
      { ...config, include: ['test/types'] },
      ts.sys,
      project.folder,
      undefined,
      join(project.folder, 'tsconfig.json'),
    );
    const failures = ts
      .getPreEmitDiagnostics(ts.createProgram(fileNames, options))
      .filter(({ file, start }) => !excluded.includes(testAt(file, start)));
    expect(fileNames).not.toEqual([]);
    expect(ts.formatDiagnostics(failures, ts.createCompilerHost(options))).toBe('');
  });
});
