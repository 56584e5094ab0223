// What the library adds to an app's bundle: built from `dist` by Vite, minified and gzipped, with React, supabase-js
// and the hosts left out.

import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const ENTRY = `${ROOT}app.js`;
const WRITES = 'useQuery, useInsertMutation, useUpdateMutation, useDeleteMutation';

/** The goals are not met: docs/benchmarks.md says why. The limits keep the sizes from growing. */
const USES = [
  { name: 'useQuery', hooks: 'useQuery', limit: 11_500, goal: 6_000 },
  { name: 'with insert, update, delete', hooks: WRITES, limit: 57_000, goal: 26_000 },
];
const WHOLE = `SupafreshProvider, ${WRITES}`;
const WHOLE_LIMIT = 60_000;
const LATER_LIMITS = { 'schema-effects': 5_000, live: 10_000 };
const PLUGIN_LIMITS = {
  audit: 3_500,
  broadcast: 5_000,
  followWrites: 11_500,
  offline: 19_000,
  syncTabs: 8_500,
};

/** The size of a page's first load, and of each chunk that it leaves for later. */
async function sizesOf(code: string) {
  const { output } = await build({
    root: ROOT,
    configFile: false,
    logLevel: 'error',
    plugins: [
      {
        name: 'app',
        resolveId: (id) => (id === ENTRY ? id : undefined),
        load: (id) => (id === ENTRY ? code : undefined),
      },
    ],
    build: {
      write: false,
      modulePreload: false,
      rolldownOptions: {
        input: ENTRY,
        external: /^(react|swr|@tanstack|@supabase)(\/|$)/,
        preserveEntrySignatures: 'allow-extension',
      },
    },
  });
  function loadedBy(chunk, loaded = new Set()) {
    loaded.add(chunk);
    for (const other of output)
      if (chunk.imports.includes(other.fileName) && !loaded.has(other)) loadedBy(other, loaded);
    return [...loaded];
  }
  const total = (chunks) => chunks.reduce((sum, { code }) => sum + gzipSync(code, { level: 9 }).length, 0);
  const first = loadedBy(output.find(({ isEntry }) => isEntry));
  return {
    first: total(first),
    later: (name) =>
      total(loadedBy(output.find((chunk) => chunk.name === name)).filter((chunk) => !first.includes(chunk))),
  };
}

const cell = (value?: number | string) => (value?.toLocaleString('en-US') ?? '').padStart(11);

function check(name: string, size: number, limit: number, goal?: number, peer?: number): void {
  console.log(`  ${name}`.padEnd(36) + [size, limit, goal, peer].map(cell).join(''));
  if (size <= limit) return;
  console.error(`  That is ${size - limit} bytes over the limit.`);
  process.exitCode = 1;
}

console.log(
  'Bytes, minified and gzipped'.padEnd(36) + ['supafresh', 'limit', 'goal', 'peer'].map(cell).join(''),
);
for (const host of ['react-query', 'swr']) {
  console.log(host);
  for (const { name, hooks, limit, goal } of USES) {
    const ours = await sizesOf(`export { ${hooks} } from 'supafresh/${host}';`);
    const peer = await sizesOf(`export { ${hooks} } from '@supabase-cache-helpers/postgrest-${host}';`);
    check(name, ours.first, limit, goal, peer.first);
  }

  const app = `export { ${WHOLE} } from 'supafresh/${host}';`;
  const whole = await sizesOf(app);
  check('and the provider', whole.first, WHOLE_LIMIT);
  for (const [name, limit] of Object.entries(LATER_LIMITS))
    check(`loaded on demand: ${name}`, whole.later(name), limit);
  for (const [name, limit] of Object.entries(PLUGIN_LIMITS)) {
    const { first } = await sizesOf(`${app} export { ${name} } from 'supafresh/plugins';`);
    check(`added by ${name}()`, first - whole.first, limit);
  }
}
