import { expect, inject, test } from 'vitest';
import { useStack } from '../support/stack';

const [first, second] = [useStack(), useStack()];

test.skipIf(process.platform === 'win32')("a file's stacks are copies of the run's one cluster", async () => {
  const passwords = [first, second].map(({ dbUrl }) => new URL(dbUrl).password);
  expect(passwords).toEqual([inject('template').password, inject('template').password]);
});

test('copies share no roles and no tables', async () => {
  const count = `select (select count(*) from pg_roles where rolname = 'mine')::int as roles,
    (select count(*) from pg_tables where tablename = 'mine')::int as tables`;
  await first.sql('create role mine; create table mine ()');
  expect(await first.sql(count)).toEqual([{ roles: 1, tables: 1 }]);
  expect(await second.sql(count)).toEqual([{ roles: 0, tables: 0 }]);
});
