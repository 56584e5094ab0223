// The start of the benchmark's session in an app with triggers, policies, views and functions.

import { hosts } from '../../support/app';
import { beforeAll, expect, test } from 'vitest';
import { followWrites } from 'supafresh/plugins';
import { runSession } from '../../../bench/session';
import { workspace } from '../../../bench/workspace';
import { readSchema } from '../../../src/cli/read-schema';
import { useStack } from '../../support/stack';

const [tanstack, swr] = hosts;
const count = 60;
const timeout = 180_000;

const stack = useStack({ sql: workspace.sql });
let schema;
beforeAll(async () => {
  schema = await readSchema(stack.dbUrl);
});

test(
  'with the schema file nothing is wrong, at under 1.75 reads for each result that changed',
  { timeout },
  async () => {
    const { wrong, readsPerWrite, changedPerWrite } = await runSession(tanstack, stack, workspace, {
      schema,
      count,
    });
    expect(wrong).toBe(0);
    expect(readsPerWrite / changedPerWrite).toBeLessThan(1.75);

    const plain = await runSession(swr, stack, workspace, {
      schema,
      count,
      plain: true,
      plugins: [followWrites()],
    });
    expect(plain.wrong, 'wrong after plain writes').toBe(0);
    expect(plain.readsPerWrite - readsPerWrite, 'more reads for a plain write').toBeLessThanOrEqual(1);
  },
);

test(
  'with no file only triggers and policies are missed, at under two thirds of the reads of refetching',
  { timeout },
  async () => {
    const { wrong, hidden, readsPerWrite } = await runSession(swr, stack, workspace, { count });
    expect(hidden).toBeGreaterThan(0);
    expect(wrong).toBe(hidden);
    expect(readsPerWrite / workspace.queries.length).toBeLessThan(2 / 3);
  },
);
