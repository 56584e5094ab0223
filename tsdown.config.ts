import { defineConfig, type Rolldown } from 'tsdown';
import manifest from './package.json' with { type: 'json' };
import { developmentOnly } from './tools/development-only.ts';
import { privateNames } from './tools/private-names.ts';

const names = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => path.slice(2) || 'index');

// A Server Component reaches the hosts' helpers through the `react-server` condition, and so never loads these.
const CLIENT_ENTRY = /^(react-query|swr)\.c?js$/;

// In a `type: module` package, Rolldown takes a CommonJS dependency's whole `exports` for its default export, as Node
// does. SWR's CommonJS build keeps `useSWR` under `default`.
const defaultImports: Rolldown.Plugin = {
  name: 'default-imports',
  renderChunk: (code) => code.replace(/(__toESM\(\w+), 1\)/g, '$1)'),
};

const checks = { pluginTimings: false };

export default defineConfig([
  {
    entry: Object.fromEntries(names.map((name) => [name, `src/entries/${name}.ts`])),
    format: ['esm', 'cjs'],
    platform: 'neutral',
    target: 'es2022',
    // One file a module: entries share one engine, and `sideEffects: false` lets a bundler drop whole files.
    unbundle: true,
    // Otherwise an inlined constant leaves a bare import behind, of which esbuild warns our users.
    inputOptions: { optimization: { inlineConst: false } },
    plugins: [defaultImports, developmentOnly, privateNames],
    dts: true,
    outputOptions: { banner: ({ fileName }) => (CLIENT_ENTRY.test(fileName) ? "'use client';" : '') },
    checks,
  },
  {
    // One file of its own, so that no module of the library imports the database driver.
    entry: { bin: 'src/entries/bin.ts' },
    platform: 'node',
    target: 'node20',
    fixedExtension: false,
    dts: false,
    checks,
  },
]);
