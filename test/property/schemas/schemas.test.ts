// `npm test` runs a quick pass with a fixed seed. `npm run test:long:schemas` sets SCALE, and a new SEED each time.

import { hosts } from '../../support/app';
import { describe, expect, test } from 'vitest';
import { useStack } from '../../support/stack';
import { runScenario } from './run';

const scale = Number(process.env.SCALE ?? 1);
const seed = process.env.SEED === 'new' ? Date.now() % 1e6 : Number(process.env.SEED ?? 1);
const timeout = 120_000 * scale;

const stack = useStack({ aggregates: true });

describe.each(hosts)('$name', (host) => {
  async function run(mode, salt) {
    const stats = { comparisons: 0, writes: 0, stored: 0, changed: 0, reads: 0 };
    const first = (seed * 10 + hosts.indexOf(host) * 5 + salt) * 1000;
    const failures = [];
    for (let i = 0; i < scale; i++)
      await runScenario(stack, { host, ...mode }, first + i * 2, stats).catch((error) =>
        failures.push(error),
      );
    if (failures.length) throw new Error(failures.map(String).join('\n'));
    if (scale > 1) console.log(`SEED=${seed}, none wrong:`, JSON.stringify({ ...mode, ...stats }));
    expect(stats.changed, 'results that the writes changed').toBeGreaterThan(0);
    return stats;
  }

  test(
    'with the schema file and no hints, every query is right, with fewer reads than refetching takes',
    { timeout },
    async () => {
      const { reads, comparisons } = await run({ withFile: true }, 0);
      expect(reads / comparisons).toBeLessThan(0.75);
    },
  );

  test('with the schema file, overlapping writes leave nothing wrong', { timeout }, async () => {
    await run({ withFile: true, rough: true }, 1);
  });

  test(
    'with no file, views, functions, junctions and cascades leave nothing wrong',
    { timeout },
    async () => {
      await run({ withFile: false, rough: hosts.indexOf(host) > 0 }, 2);
    },
  );
});
