// `npm test` runs a quick pass with a fixed seed. `npm run test:long` sets SCALE, and a new SEED each time.

import { hosts } from '../support/app';
import { beforeAll, describe, expect, test } from 'vitest';
import { readSchema } from '../../src/cli/read-schema';
import { useStack } from '../support/stack';
import { useTabChannels } from '../changes/tab-channels';
import { MAX_ROWS, sql } from './model';
import { runProperty } from './run';

const scale = Number(process.env.SCALE ?? 1);
const seed = process.env.SEED === 'new' ? Date.now() % 1e9 : Number(process.env.SEED ?? 1);
const timeout = 240_000 * scale;

const stack = useStack({ sql, maxRows: MAX_ROWS, aggregates: true, services: ['realtime'] });
const channels = useTabChannels();
let file;
beforeAll(async () => {
  file = await readSchema(stack.dbUrl);
});

const modes = hosts.flatMap((host, i) =>
  [true, false].map((withSchema) => ({
    host,
    name: host.name,
    withSchema,
    offset: i * 2 + Number(withSchema),
  })),
);

describe.each(modes)('$name, with the schema file: $withSchema', ({ host, withSchema, offset }) => {
  async function run(mode, runs, salt) {
    const own = seed * 100 + offset * 10 + salt;
    const stats = await runProperty(
      stack,
      { host, schema: withSchema ? file : undefined, ...mode },
      { seed: own, runs: runs * scale },
    );
    if (scale > 1)
      console.log(
        `SEED=${seed}: ${stats.comparisons} comparisons, none wrong; ${stats.reads} reads where refetching everything sends ${stats.mounted}`,
      );
    return stats;
  }

  test(
    'after every write, every query equals a fresh read, and few were refetched',
    { timeout },
    async () => {
      const { reads, mounted } = await run({}, 4, 0);
      // With no file, any write has views and functions read again, and a delete whatever it may cascade to.
      expect(reads / mounted).toBeLessThan(withSchema ? 0.25 : 2 / 3);
    },
  );

  test('overlapping writes with crossed and lost replies leave nothing wrong', { timeout }, async () => {
    expect((await run({ rough: true }, 2, 1)).comparisons).toBeGreaterThan(0);
  });

  test('a second writer, seen through sockets that drop, leaves nothing wrong', { timeout }, async () => {
    expect((await run({ rough: true, live: true }, 2, 2)).comparisons).toBeGreaterThan(0);
  });

  test(
    "plain writes, a server's and a second tab's leave nothing wrong, and refetch only some",
    { timeout },
    async () => {
      const { reads, mounted } = await run({ channels }, 1, 3);
      expect(reads / mounted).toBeLessThan(withSchema ? 0.5 : 0.85);
    },
  );

  test('they leave nothing wrong when they overlap, and replies cross or are lost', { timeout }, async () => {
    expect((await run({ channels, rough: true }, 1, 4)).comparisons).toBeGreaterThan(0);
  });

  test('they count once when their Realtime echoes come too', { timeout }, async () => {
    expect((await run({ channels, rough: true, live: true }, 1, 5)).comparisons).toBeGreaterThan(0);
  });
});
