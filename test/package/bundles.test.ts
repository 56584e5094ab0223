import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { build } from 'esbuild';
import { build as viteBuild } from 'vite';
import { describe, expect, test } from 'vitest';
import pinned from '../entries/exports.json';
import { manifest, source } from './project';

const PEERS = ['react', 'react/*', 'swr', 'swr/*', '@tanstack/*', '@supabase/*'];

const ENTRIES = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => `supafresh${path.slice(1)}`);

/** Bundles for a browser with esbuild, which fails on any import of a Node module. */
async function bundle(contents, options) {
  const { outputFiles, metafile, warnings } = await build({
    stdin: { contents, resolveDir: source },
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    external: PEERS,
    // The checkout's own tsconfig would send `supafresh` to the sources.
    tsconfigRaw: {},
    metafile: true,
    write: false,
    logLevel: 'silent',
    ...options,
  });
  const { inputs } = Object.values(metafile.outputs)[0];
  const modules = Object.keys(inputs).filter((name) => inputs[name].bytesInOutput > 0);
  return { code: outputFiles[0].text, modules: modules.map(inDist), warnings };
}

const inDist = (path) => path.replace(/^.*\/source\/dist\//, '');

/** The modules that Vite puts in a page's first load, and those that it leaves for later. */
async function split(contents) {
  // A file inside the package can import it by name.
  const input = join(source, 'main.js');
  writeFileSync(input, contents);
  const { output } = await viteBuild({
    root: source,
    configFile: false,
    logLevel: 'error',
    build: {
      write: false,
      rolldownOptions: {
        input,
        external: /^(react|swr|@tanstack)\b/,
        preserveEntrySignatures: 'allow-extension',
      },
    },
  });
  const first = new Set(output.filter((chunk) => chunk.isEntry));
  for (const chunk of first)
    for (const other of output) if (chunk.imports.includes(other.fileName)) first.add(other);
  const modulesOf = (chunks) =>
    chunks
      .flatMap(({ modules }) => Object.keys(modules).filter((id) => modules[id].renderedLength))
      .map(inDist);
  return { first: modulesOf([...first]), later: modulesOf(output.filter((chunk) => !first.has(chunk))) };
}

describe.each(ENTRIES)('%s', (entry) => {
  const everything = `export * from '${entry}'`;

  test('bundles for a browser with no warning, no database driver and no URLSearchParams', async () => {
    const { code, modules, warnings } = await bundle(everything);
    expect(warnings.map((warning) => warning.text)).toEqual([]);
    const foreign = modules.filter((name) => name.includes('node_modules') || name === 'bin.js');
    expect(foreign).toEqual(entry === 'supafresh/plugins' ? [expect.stringContaining('/idb/')] : []);
    expect(code).not.toMatch(/searchParams/i);
  });

  test('loads with nothing but the language: no Node, no DOM', async () => {
    const { code } = await bundle(everything, { format: 'iife', globalName: 'loaded', external: [] });
    // The hosts read the timers as they load.
    const globals = { setTimeout, clearTimeout };
    runInNewContext(code, globals);
    expect(Object.keys(globals.loaded).sort()).toEqual([...pinned[entry]].sort());
  });

  test('costs nothing when nothing of it is used', async () => {
    expect((await bundle(`import * as unused from '${entry}'`)).modules).toEqual([]);
  });
});

const FEATURES = [
  { name: 'Storage', files: /storage/, use: 'useUpload' },
  { name: 'Realtime', files: /realtime|subscription/, use: 'useSubscription' },
  { name: 'GraphQL', files: /graphql/, use: 'useGraphQLQuery' },
  { name: 'Auth', files: /auth|use-user/, use: 'useUser' },
  { name: 'the inspector', files: /devtools/, use: 'SupafreshDevtools', from: 'devtools' },
  { name: 'offline()', files: /plugins\/offline|\/idb\//, use: 'offline', from: 'plugins' },
];

const CORE =
  'useQuery, useCursorInfiniteScrollQuery, useInsertMutation, useUpdateMutation, useDeleteMutation';

describe.each(['react-query', 'swr'])('on %s', (host) => {
  test.each(FEATURES)('$name costs nothing unless imported', async ({ files, use, from = host }) => {
    const ownFiles = async (code) => (await bundle(code)).modules.filter((name) => files.test(name));
    expect(await ownFiles(`export { ${CORE} } from 'supafresh/${host}'`)).toEqual([]);
    expect(await ownFiles(`export { ${use} } from 'supafresh/${from}'`)).not.toEqual([]);
  });

  test('the provider leaves Realtime for a later chunk, and brings no other feature', async () => {
    const { first, later } = await split(`export { SupafreshProvider, ${CORE} } from 'supafresh/${host}'`);
    expect(first).toContain('react/provider.js');
    expect(first.filter((name) => FEATURES.some(({ files }) => files.test(name)))).toEqual([]);
    expect(later).toContain('realtime/live.js');
  });

  test('the code for triggers, cascades and views is left for a later chunk', async () => {
    const { first, later } = await split(`export { SupafreshProvider, ${CORE} } from 'supafresh/${host}'`);
    for (const name of ['triggers', 'foreign-keys', 'view-rows', 'readers']) {
      expect(first).not.toContain(`maintain/effects/${name}.js`);
      expect(later).toContain(`maintain/effects/${name}.js`);
    }
  });

  test('advice and warnings are in a development bundle only', async () => {
    const everything = `export * from 'supafresh/${host}'; export { followWrites, offline } from 'supafresh/plugins';`;
    const messagesIn = async (mode) => {
      const { code } = await bundle(everything, { define: { 'process.env.NODE_ENV': `"${mode}"` } });
      return code.match(/console\.(warn|info)|hit an internal fault/g) ?? [];
    };
    expect(await messagesIn('production')).toEqual([]);
    expect(new Set(await messagesIn('development')).size).toBe(3);
  });

  test('useQuery alone brings no code that maintains results', async () => {
    const code = `export { useQuery } from 'supafresh/${host}'`;
    for (const modules of [(await bundle(code)).modules, (await split(code)).first]) {
      expect(modules).toContain('engine/engine.js');
      expect(modules.filter((name) => /^(values|writes)\/|applier|decide/.test(name))).toEqual([]);
    }
  });
});

test('the other plugins and useOutbox bring nothing of offline()', async () => {
  const { modules } = await bundle(
    "export { audit, followWrites, syncTabs } from 'supafresh/plugins'; export { useOutbox } from 'supafresh/swr';",
  );
  expect(modules.filter((name) => /plugins\/offline|\/idb\//.test(name))).toEqual([]);
});

const PLUGINS = {
  audit: 'audit',
  broadcast: 'broadcast',
  followWrites: 'follow-writes',
  offline: 'offline',
  syncTabs: 'sync-tabs',
};

test.each(Object.entries(PLUGINS))(
  '%s brings no other plugin, and the hooks bring none',
  async (name, folder) => {
    const pluginsIn = async (code) => [
      ...new Set((await bundle(code)).modules.flatMap((path) => /^plugins\/([^/]+)\//.exec(path)?.[1] ?? [])),
    ];
    expect(await pluginsIn(`export { ${name} } from 'supafresh/plugins'`)).toEqual([folder]);
    expect(await pluginsIn(`export { SupafreshProvider, ${CORE} } from 'supafresh/swr'`)).toEqual([]);
  },
);

test('all entries together hold one copy of the engine', async () => {
  const imports = ENTRIES.map((entry, index) => `export * as entry${index} from '${entry}';`);
  const { code } = await bundle(imports.join('\n'), { minify: false });
  expect(code.match(/\bEngine\d* = class\b|\bclass Engine\d*\b/g)).toHaveLength(1);
});
