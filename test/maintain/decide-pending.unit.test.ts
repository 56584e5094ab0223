// Optimistic writes that the server has yet to confirm. `pendingRows` are the ids of the rows that are marked.

import { describe } from 'vitest';
import { insert, testCases, update } from './support';

const TITLES = 'tickets?select=id,title&order=id';

const pending = { pending: {} };

/** An insert with a temporary id. `arrival` gains a test of new rows once the write has been sent. */
const unkeyed = (arrival) => ({ pending: { unkeyed: { written: ['title'], temporary: ['id'], arrival } } });

describe('a pending write', () => {
  testCases([
    {
      name: 'an edit is shown and marked',
      query: TITLES,
      before: [
        { id: 1, title: 'a' },
        { id: 2, title: 'b' },
      ],
      change: update('tickets', { id: 1 }, { title: 'new' }, pending),
      verdict: 'patch',
      after: [
        { id: 1, title: 'new' },
        { id: 2, title: 'b' },
      ],
      pendingRows: [1],
    },
    {
      name: 'an edit to the same value is marked too',
      query: TITLES,
      before: [{ id: 1, title: 'a' }],
      change: update('tickets', { id: 1 }, { title: 'a' }, pending),
      verdict: 'patch',
      after: [{ id: 1, title: 'a' }],
      pendingRows: [1],
    },
    {
      name: 'a column that an insert leaves to the server shows as null',
      query: TITLES,
      before: [],
      change: insert('tickets', { id: 1 }, pending),
      verdict: 'patch',
      after: [{ id: 1, title: null }],
      pendingRows: [1],
    },
    {
      name: 'a to-one embed is filled from the cache',
      schema: true,
      query: 'tickets?select=id,people(name)',
      before: [],
      change: insert(
        'tickets',
        { id: 1, owner_id: 5 },
        { ...pending, findRow: () => ({ id: 5, name: 'Ada' }) },
      ),
      verdict: 'patch',
      after: [{ id: 1, people: { name: 'Ada' } }],
      pendingRows: [1],
    },
    {
      name: 'an edit of a row that a whole list lacks adds no row',
      query: TITLES,
      before: [],
      change: update('tickets', { id: 1 }, { title: 'new' }, pending),
      verdict: 'keep',
    },
    {
      name: 'an insert is counted',
      query: 'tickets?select=id',
      isHead: true,
      count: 5,
      change: insert('tickets', { id: 9 }, pending),
      verdict: 'patch',
      countAfter: 6,
    },
    {
      name: 'an insert that an event has brought is not counted twice',
      query: 'tickets?select=id',
      isHead: true,
      count: 5,
      change: insert('tickets', { id: 9 }, { pending: { counted: true } }),
      verdict: 'keep',
    },
    {
      name: 'a temporary id likely sorts last, as the real one will',
      query: TITLES,
      before: [{ id: 1, title: 'a' }],
      change: insert('tickets', { id: -1, title: 'new' }, unkeyed({})),
      verdict: 'refetch',
      after: [
        { id: 1, title: 'a' },
        { id: -1, title: 'new' },
      ],
      reason: 'sort-column',
    },
    {
      name: 'a row that has arrived under its real id is not shown twice',
      query: TITLES,
      before: [{ id: 8, title: 'new' }],
      change: insert('tickets', { id: -1, title: 'new' }, unkeyed({ isNewRow: () => true })),
      verdict: 'keep',
    },
  ]);
});
