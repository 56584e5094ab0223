// Exact counts and aggregates.

import { describe } from 'vitest';
import { BEFORE_THE_READ, ids, insert, remove, testCases, update, upsert } from './support';

const DONE = 'tickets?select=id&done=is.true';

describe('an exact count', () => {
  testCases([
    {
      name: 'a new row that matches adds one',
      query: DONE,
      isHead: true,
      count: 5,
      change: insert('tickets', { id: 9, done: true }),
      verdict: 'patch',
      countAfter: 6,
    },
    {
      name: "a new row that doesn't match adds none",
      query: DONE,
      isHead: true,
      count: 5,
      change: insert('tickets', { id: 9, done: false }),
      verdict: 'keep',
    },
    {
      name: 'a row that stops matching takes one off',
      query: DONE,
      isHead: true,
      count: 5,
      change: update('tickets', { id: 9 }, { done: false }, { before: { done: true } }),
      verdict: 'patch',
      countAfter: 4,
    },
    {
      name: 'a row whose old value is not known may have been counted',
      query: DONE,
      isHead: true,
      count: 5,
      change: update('tickets', { id: 9 }, { done: true }),
      verdict: 'refetch',
      reason: 'count',
    },
    {
      name: 'an upsert may or may not have added a row',
      query: 'tickets?select=id',
      isHead: true,
      count: 5,
      change: upsert('tickets', { id: 9 }),
      verdict: 'refetch',
      reason: 'count',
    },
    {
      name: 'with no filter, every deleted row was counted',
      query: 'tickets?select=id',
      isHead: true,
      count: 5,
      change: remove('tickets', { id: 9 }),
      verdict: 'patch',
      countAfter: 4,
    },
    {
      name: 'a count that was read after the write was sent may include it',
      query: DONE,
      isHead: true,
      count: 5,
      change: insert('tickets', { id: 9, done: true }, { since: BEFORE_THE_READ }),
      verdict: 'refetch',
      reason: 'race',
    },
    {
      name: 'a row beyond the window is counted but not shown',
      query: 'tickets?select=id&order=id&limit=2',
      before: ids(1, 2),
      count: 5,
      change: insert('tickets', { id: 9 }),
      verdict: 'patch',
      after: ids(1, 2),
      countAfter: 6,
    },
  ]);
});

describe('an aggregate', () => {
  testCases([
    {
      name: 'a sum is left to Postgres',
      query: 'tickets?select=priority.sum()',
      before: [{ sum: 7 }],
      change: insert('tickets', { id: 9, priority: 1 }),
      verdict: 'refetch',
      reason: 'aggregate',
    },
    {
      name: 'a row that is filtered out leaves a sum alone',
      query: 'tickets?select=priority.sum()&done=is.true',
      before: [{ sum: 7 }],
      change: insert('tickets', { id: 9, priority: 1, done: false }),
      verdict: 'keep',
    },
  ]);
});
