// Random writes go through the library to one database, and through plain supabase-js to its twin.
// `npm test` runs a quick pass with a fixed seed. `npm run test:long:writes` sets SCALE, and a new SEED each time.

import { hosts } from '../../support/app';
import { beforeAll, describe, expect, test } from 'vitest';
import { readSchema } from '../../../src/cli/read-schema';
import { useStack } from '../../support/stack';
import { useTabChannels } from '../../changes/tab-channels';
import { runAnywhere } from './anywhere';
import { counts, rareCases } from './coverage';
import { switchedOff } from './features';
import { groups } from './model';
import { runScenario, WRITES_PER_SCENARIO } from './scenario';
import { instrumentsSql, sql } from './schema';
import { createUsers } from './session';
import { createTwin } from './twin';

const scale = Number(process.env.SCALE ?? 1);
const seed = process.env.SEED === 'new' ? Date.now() % 1e9 : Number(process.env.SEED ?? 1);
const timeout = 60_000 * scale;

const stack = useStack({ sql, schemas: ['public', 'twin'], services: ['auth'] });
const channels = useTabChannels();
let file, setup;
beforeAll(async () => {
  file = await readSchema(stack.dbUrl);
  await stack.sql(instrumentsSql);
  setup = { stack, twin: createTwin(stack), users: await createUsers(stack) };
});

const modes = hosts.flatMap((host) =>
  [true, false].map((withSchema) => ({ host, name: host.name, withSchema })),
);
const groupNames = Object.keys(groups);

describe.each(modes)('$name, with the schema file: $withSchema', (mode) => {
  test.each(groupNames)('writes do what supabase-js does, on %s', { timeout }, async (groupName) => {
    const [modeIndex, groupIndex] = [modes.indexOf(mode), groupNames.indexOf(groupName)];
    for (let run = 0; run < scale; run++) {
      const scenario = {
        host: mode.host,
        schema: mode.withSchema ? file : undefined,
        signIn: (seed + run + modeIndex + groupIndex) % 2 ? 'Auth' : 'accessToken',
        group: groups[groupName],
        seed: seed * 100_000 + run * 100 + modeIndex * 10 + groupIndex,
      };
      await runScenario(setup, scenario).catch((error) => {
        error.message = `SEED=${seed} SCALE=${run + 1}: ${error.message}`;
        throw error;
      });
    }
  });
});

describe.each([true, false])('with the schema file: %s', (withSchema) => {
  test.each(groupNames)(
    "plain writes, a server's and a second tab's do too, and both tabs follow, on %s",
    { timeout },
    async (groupName) => {
      const place = groupNames.indexOf(groupName) * 2 + Number(withSchema);
      for (let run = 0; run < scale; run++) {
        const scenario = {
          host: hosts[(seed + run + Math.ceil(place / 2)) % 2],
          schema: withSchema ? file : undefined,
          group: groups[groupName],
          seed: seed * 100_000 + run * 100 + place,
        };
        await runAnywhere({ ...setup, channels }, scenario).catch((error) => {
          error.message = `SEED=${seed} SCALE=${run + 1}: ${error.message}`;
          throw error;
        });
      }
    },
  );
});

test.skipIf(switchedOff.length)('the writes above met every case often enough', () => {
  expect(counts.writes).toBe(modes.length * groupNames.length * WRITES_PER_SCENARIO * scale);
  console.log(`SEED=${seed}: ${counts.writes} writes, none wrong`, ...(scale > 1 ? [counts.cases] : []));
  expect(rareCases(scale)).toEqual([]);
});
