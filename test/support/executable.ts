import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { onTestFinished } from 'vitest';

const checkout = fileURLToPath(new URL('../..', import.meta.url));

/** Bundles the `supafresh` command for this test, and gives its path. A bundle starts far sooner than tsx does. */
export async function buildExecutable() {
  const folder = mkdtempSync(join(tmpdir(), 'supafresh-bin-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  symlinkSync(join(checkout, 'node_modules'), join(folder, 'node_modules'));
  const outfile = join(folder, 'supafresh.mjs');
  await build({
    entryPoints: [join(checkout, 'src/entries/bin.ts')],
    bundle: true,
    platform: 'node',
    format: 'esm',
    packages: 'external',
    outfile,
  });
  return outfile;
}
