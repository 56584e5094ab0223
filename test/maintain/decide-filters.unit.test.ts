// Whether a changed row belongs in a result.

import { describe } from 'vitest';
import { ids, insert, remove, testCases, update } from './support';

const URGENT = 'tickets?select=id&priority=gte.3&order=id';

describe('a filter', () => {
  testCases([
    {
      name: 'a new row that passes enters',
      query: URGENT,
      before: ids(1),
      change: insert('tickets', { id: 2, priority: 3 }),
      verdict: 'patch',
      after: ids(1, 2),
    },
    {
      name: 'a new row that fails stays out',
      query: URGENT,
      before: ids(1),
      change: insert('tickets', { id: 2, priority: 2 }),
      verdict: 'keep',
    },
    {
      name: 'a row that stops passing leaves',
      query: URGENT,
      before: ids(1, 2),
      change: update('tickets', { id: 1 }, { priority: 0 }),
      verdict: 'patch',
      after: ids(2),
    },
    {
      name: 'a row that starts passing enters',
      query: URGENT,
      before: ids(2),
      change: update('tickets', { id: 1 }, { priority: 5 }),
      verdict: 'patch',
      after: ids(1, 2),
    },
    {
      name: 'a deleted row leaves',
      query: URGENT,
      before: ids(1, 2),
      change: remove('tickets', { id: 2 }),
      verdict: 'patch',
      after: ids(1),
    },
    {
      name: 'a batch is applied in order',
      query: URGENT,
      before: ids(1),
      change: [
        insert('tickets', { id: 2, priority: 5 }),
        remove('tickets', { id: 2 }),
        insert('tickets', { id: 3, priority: 5 }),
      ],
      verdict: 'patch',
      after: ids(1, 3),
    },
    {
      name: 'a change to another table does nothing',
      query: URGENT,
      before: ids(1),
      change: remove('tags', { id: 1 }),
      verdict: 'keep',
    },
    {
      name: 'one branch of an `or` is enough, even if the other is not known',
      query: 'tickets?select=id&or=(done.is.true,priority.gt.3)',
      before: [],
      change: insert('tickets', { id: 1, done: true }),
      verdict: 'patch',
      after: ids(1),
    },
    {
      name: 'one failed filter is enough, even if another is not known',
      query: 'tickets?select=id&done=is.true&priority=gt.3',
      before: [],
      change: insert('tickets', { id: 1, done: false }),
      verdict: 'keep',
    },
    {
      name: 'a JSON path is followed',
      query: 'tickets?select=id&meta->>color=eq.red',
      before: [],
      change: insert('tickets', { id: 1, meta: { color: 'red' } }),
      verdict: 'patch',
      after: ids(1),
    },
    {
      name: 'a full-text search is left to Postgres',
      query: 'tickets?select=id&title=fts.run',
      before: [],
      change: insert('tickets', { id: 1, title: 'running' }),
      verdict: 'refetch',
      reason: 'filter',
    },
  ]);
});

describe('null', () => {
  testCases([
    {
      name: 'null is not unequal to anything',
      query: 'tickets?select=id&priority=neq.1',
      before: [],
      change: insert('tickets', { id: 1, priority: null }),
      verdict: 'keep',
    },
    {
      name: '`not in` leaves null out',
      query: 'tickets?select=id&priority=not.in.(1,2)',
      before: [],
      change: insert('tickets', { id: 1, priority: null }),
      verdict: 'keep',
    },
    {
      name: '`is not true` lets null in',
      query: 'tickets?select=id&done=not.is.true',
      before: [],
      change: insert('tickets', { id: 1, done: null }),
      verdict: 'patch',
      after: ids(1),
    },
  ]);
});

describe('a filtered column that the change does not show', () => {
  testCases([
    {
      name: 'a column that was not written still passes',
      schema: true,
      query: URGENT,
      before: ids(1),
      change: update('tickets', { id: 1 }, { title: 'new' }),
      verdict: 'keep',
    },
    {
      name: 'a trigger may have set it',
      schema: false,
      query: URGENT,
      before: ids(1),
      change: update('tickets', { id: 1 }, { title: 'new' }),
      verdict: 'refetch',
      reason: 'filter',
    },
    {
      name: 'a column that a trigger sets may no longer pass',
      schema: true,
      query: 'tickets?select=id&revision=eq.0',
      before: ids(1),
      change: update('tickets', { id: 1 }, { title: 'new' }),
      verdict: 'refetch',
      reason: 'filter',
    },
  ]);
});
