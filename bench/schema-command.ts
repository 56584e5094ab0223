// How long `supafresh schema` takes on a large schema, and how large its file is.
// Run `npm run build`, and then `npx tsx bench/schema-command.ts [TABLES]`.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { startStack } from '../stack';
import { largeSchema } from '../test/cli/large-schema';

const BIN = fileURLToPath(new URL('../dist/bin.js', import.meta.url));
const RUNS = 5;

const tables = Number(process.argv[2] ?? 150);
if (!(tables >= 5 && tables <= 505 && tables % 5 === 0))
  throw new Error('TABLES must be a multiple of 5, up to 505.');

const stack = await startStack({ sql: largeSchema(tables) });
const folder = mkdtempSync(join(tmpdir(), 'supafresh-bench-'));
try {
  const out = join(folder, 'schema.ts');
  const seconds = Array.from({ length: RUNS }, () => {
    rmSync(out, { force: true });
    const start = performance.now();
    execFileSync(process.execPath, [BIN, 'schema', '--out', out], { env: { DATABASE_URL: stack.dbUrl } });
    return (performance.now() - start) / 1000;
  }).sort((a, b) => a - b);
  const size = gzipSync(readFileSync(out)).length / 1000;
  const [median, slowest] = [seconds[Math.floor(RUNS / 2)], seconds[RUNS - 1]].map((time) =>
    time?.toFixed(2),
  );
  console.log(
    `${tables} tables: ${size.toFixed(1)} kB gzipped; median ${median} s, slowest of ${RUNS} ${slowest} s`,
  );
} finally {
  rmSync(folder, { recursive: true });
  await stack.stop();
}
