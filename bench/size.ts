// What the hooks add to an app's bundle: built from `dist`, minified and gzipped, with React and the hosts left out.

import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const READ_LIMIT = 12_500;
/** The goal is not met: docs/benchmarks.md says why. The limit keeps the size from growing further. */
const WRITE_GOAL = 20_000;
const WRITE_LIMIT = 64_000;

const USES = [
  { name: 'useQuery', hooks: 'useQuery', limit: READ_LIMIT },
  {
    name: 'with insert, update, delete',
    hooks: 'useQuery, useInsertMutation, useUpdateMutation, useDeleteMutation',
    limit: WRITE_LIMIT,
  },
];

async function sizeOf(hooks: string, from: string): Promise<number> {
  const { outputFiles } = await build({
    stdin: {
      contents: `export { ${hooks} } from '${from}';`,
      resolveDir: fileURLToPath(new URL('..', import.meta.url)),
    },
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    external: ['react', 'swr', '@tanstack/*', '@supabase/*'],
    // The checkout's own tsconfig would send `supafresh` to the sources.
    tsconfigRaw: {},
    write: false,
  });
  return gzipSync(outputFiles[0]!.contents, { level: 9 }).length;
}

const bytes = (size: number) => size.toLocaleString('en-US').padStart(10);

console.log(`${'Bytes, minified and gzipped'.padEnd(42)} supafresh     limit  supabase-cache-helpers`);
for (const host of ['react-query', 'swr']) {
  for (const { name, hooks, limit } of USES) {
    const ours = await sizeOf(hooks, `supafresh/${host}`);
    const theirs = await sizeOf(hooks, `@supabase-cache-helpers/postgrest-${host}`);
    console.log(`${host.padEnd(13)}${name.padEnd(29)}${bytes(ours)}${bytes(limit)}${bytes(theirs)}`);
    if (ours > limit) {
      console.error(`  That is ${ours - limit} bytes over the limit.`);
      process.exitCode = 1;
    }
  }
}
console.log(
  `The goal with writes is ${WRITE_GOAL.toLocaleString('en-US')} bytes, below the limit that is checked.`,
);
