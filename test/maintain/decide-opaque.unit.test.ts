// Queries and changes that can't be reasoned about.

import { describe } from 'vitest';
import { ids, insert, remove, testCases, unknown } from './support';

describe('an opaque query', () => {
  testCases([
    {
      name: 'a view is refetched when its table changes',
      schema: true,
      query: 'open_tickets?select=id',
      before: ids(1),
      change: insert('tickets', { id: 2 }),
      verdict: 'refetch',
      after: ids(1),
      reason: 'opaque',
    },
    {
      name: 'a view is kept when another table changes',
      schema: true,
      query: 'open_tickets?select=id',
      before: ids(1),
      change: insert('tags', { id: 2 }),
      verdict: 'keep',
    },
    {
      name: 'a function is refetched when a table that it reads changes',
      schema: true,
      query: 'rpc/my_tickets?select=id',
      before: ids(1),
      change: insert('tickets', { id: 2 }),
      verdict: 'refetch',
      reason: 'opaque',
    },
    {
      name: "a select that can't be parsed depends on every table",
      query: 'tickets?select=id,((',
      before: ids(1),
      change: insert('tags', { id: 2 }),
      verdict: 'refetch',
      reason: 'opaque',
    },
    {
      name: "two outputs with one name can't be told apart",
      query: 'tickets?select=id,id:priority',
      before: ids(1),
      change: remove('tickets', { id: 1 }),
      verdict: 'refetch',
      reason: 'opaque',
    },
  ]);
});

describe('an unknown change', () => {
  testCases([
    {
      name: 'a query on its table is refetched',
      query: 'tickets?select=id',
      before: ids(1),
      change: unknown('tickets'),
      verdict: 'refetch',
      reason: 'unknown-change',
    },
    {
      name: 'a query whose filter rules out its key is kept',
      query: 'tickets?select=id&id=eq.1',
      before: ids(1),
      change: unknown('tickets', { id: 2 }),
      verdict: 'keep',
    },
    {
      name: 'one that may be to any table refetches every query',
      query: 'tickets?select=id',
      before: ids(1),
      change: { table: '*', op: 'unknown', key: {} },
      verdict: 'refetch',
      reason: 'unknown-change',
    },
  ]);
});
