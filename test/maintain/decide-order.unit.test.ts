// Where a row goes, and what that does to a window.

import { describe } from 'vitest';
import { ids, insert, remove, testCases, update } from './support';

const BY_PRIORITY = 'tickets?select=id,priority&order=priority';
const FIRST_TWO = `${BY_PRIORITY}&limit=2`;
const SECOND_TWO = `${BY_PRIORITY}&limit=2&offset=2`;

const ticket = (id, priority) => ({ id, priority });

describe('order', () => {
  testCases([
    {
      name: 'a new row goes between its neighbours',
      query: BY_PRIORITY,
      before: [ticket(1, 2), ticket(2, 10)],
      change: insert('tickets', ticket(3, 9)),
      verdict: 'patch',
      after: [ticket(1, 2), ticket(3, 9), ticket(2, 10)],
    },
    {
      name: 'an edited row moves',
      query: BY_PRIORITY,
      before: [ticket(1, 1), ticket(2, 2)],
      change: update('tickets', { id: 1 }, { priority: 3 }),
      verdict: 'patch',
      after: [ticket(2, 2), ticket(1, 3)],
    },
    {
      name: 'null is last when ascending',
      query: BY_PRIORITY,
      before: [ticket(1, 1)],
      change: insert('tickets', ticket(2, null)),
      verdict: 'patch',
      after: [ticket(1, 1), ticket(2, null)],
    },
    {
      name: 'null is first when descending',
      query: 'tickets?select=id,priority&order=priority.desc',
      before: [ticket(1, 1)],
      change: insert('tickets', ticket(2, null)),
      verdict: 'patch',
      after: [ticket(2, null), ticket(1, 1)],
    },
    {
      name: '`nullslast` overrides that',
      query: 'tickets?select=id,priority&order=priority.desc.nullslast',
      before: [ticket(1, null)],
      change: insert('tickets', ticket(2, 1)),
      verdict: 'patch',
      after: [ticket(2, 1), ticket(1, null)],
    },
    {
      name: 'a second term breaks a tie',
      query: 'tickets?select=id,priority&order=priority,id.desc',
      before: [ticket(1, 5)],
      change: insert('tickets', ticket(2, 5)),
      verdict: 'patch',
      after: [ticket(2, 5), ticket(1, 5)],
    },
    {
      name: 'an enum sorts in the order of its labels',
      schema: true,
      query: 'tickets?select=id,state&order=state',
      before: [{ id: 1, state: 'new' }],
      change: insert('tickets', { id: 2, state: 'active' }),
      verdict: 'patch',
      after: [
        { id: 1, state: 'new' },
        { id: 2, state: 'active' },
      ],
    },
    {
      name: 'the C collation puts capitals first',
      schema: true,
      query: 'tickets?select=id,title&order=title',
      before: [{ id: 1, title: 'apple' }],
      change: insert('tickets', { id: 2, title: 'Pear' }),
      verdict: 'patch',
      after: [
        { id: 2, title: 'Pear' },
        { id: 1, title: 'apple' },
      ],
    },
    {
      name: "text can't be sorted, since its collation is not known",
      schema: false,
      query: 'tickets?select=id,title&order=title',
      before: [{ id: 1, title: 'apple' }],
      change: insert('tickets', { id: 2, title: 'Pear' }),
      verdict: 'refetch',
      reason: 'order',
    },
    {
      name: "a row can't be placed among rows that don't show the sort column",
      query: 'tickets?select=id&order=priority',
      before: ids(1),
      change: insert('tickets', ticket(2, 1)),
      verdict: 'refetch',
      reason: 'sort-column',
    },
  ]);
});

describe('a limit', () => {
  testCases([
    {
      name: 'a row that enters a full window pushes the last one out',
      query: FIRST_TWO,
      before: [ticket(1, 1), ticket(2, 3)],
      change: insert('tickets', ticket(3, 2)),
      verdict: 'patch',
      after: [ticket(1, 1), ticket(3, 2)],
    },
    {
      name: 'a row that sorts after a full window stays out',
      query: FIRST_TWO,
      before: [ticket(1, 1), ticket(2, 3)],
      change: insert('tickets', ticket(3, 4)),
      verdict: 'keep',
    },
    {
      name: 'a window with room takes a row at its end',
      query: FIRST_TWO,
      before: [ticket(1, 1)],
      change: insert('tickets', ticket(2, 4)),
      verdict: 'patch',
      after: [ticket(1, 1), ticket(2, 4)],
    },
    {
      name: 'a delete from a full window leaves a gap that only the server can fill',
      query: FIRST_TWO,
      before: [ticket(1, 1), ticket(2, 3)],
      change: remove('tickets', { id: 1 }),
      verdict: 'refetch',
      after: [ticket(2, 3)],
      reason: 'refill',
    },
    {
      name: 'a row that moves past the end of a full window leaves a gap too',
      query: FIRST_TWO,
      before: [ticket(1, 1), ticket(2, 3)],
      change: update('tickets', { id: 1 }, { priority: 9 }),
      verdict: 'refetch',
      reason: 'refill',
    },
    {
      name: 'there is no gap if the count shows that no row follows',
      query: FIRST_TWO,
      before: [ticket(1, 1), ticket(2, 3)],
      count: 2,
      change: remove('tickets', { id: 1 }),
      verdict: 'patch',
      after: [ticket(2, 3)],
      countAfter: 1,
    },
    {
      name: "the server's row cap is a limit too",
      query: BY_PRIORITY,
      before: [ticket(1, 1), ticket(2, 3)],
      maxRows: 2,
      change: insert('tickets', ticket(3, 0)),
      verdict: 'patch',
      after: [ticket(3, 0), ticket(1, 1)],
    },
  ]);
});

describe('an offset', () => {
  testCases([
    {
      name: 'a new row before the window shifts it',
      query: SECOND_TWO,
      before: [ticket(3, 30), ticket(4, 40)],
      change: insert('tickets', ticket(9, 1)),
      verdict: 'refetch',
      reason: 'window',
    },
    {
      name: 'a new row inside the window is placed',
      query: SECOND_TWO,
      before: [ticket(3, 30), ticket(4, 40)],
      change: insert('tickets', ticket(9, 35)),
      verdict: 'patch',
      after: [ticket(3, 30), ticket(9, 35)],
    },
    {
      name: 'a deleted row whose place is not known may have been before the window',
      query: SECOND_TWO,
      before: [ticket(3, 30), ticket(4, 40)],
      change: remove('tickets', { id: 9 }),
      verdict: 'refetch',
      reason: 'window',
    },
    {
      name: 'a deleted row that was after the window does nothing',
      query: SECOND_TWO,
      before: [ticket(3, 30), ticket(4, 40)],
      change: remove('tickets', { id: 9 }, { before: ticket(9, 90) }),
      verdict: 'keep',
    },
    {
      name: 'a row that moves but stays before the window does nothing',
      query: SECOND_TWO,
      before: [ticket(3, 30), ticket(4, 40)],
      change: update('tickets', { id: 1 }, { priority: 2 }, { before: ticket(1, 1) }),
      verdict: 'keep',
    },
  ]);
});

describe('a tie', () => {
  testCases([
    {
      name: 'a row that ties with the end of a full window may fall on either side',
      query: FIRST_TWO,
      before: [ticket(1, 1), ticket(2, 3)],
      change: insert('tickets', ticket(3, 3)),
      verdict: 'refetch',
      reason: 'tie',
    },
    {
      name: 'with no order, every row ties',
      query: 'tickets?select=id&limit=2',
      before: ids(1, 2),
      change: insert('tickets', { id: 3 }),
      verdict: 'refetch',
      reason: 'tie',
    },
    {
      name: 'in a whole list any order of equal rows is right, and the new one goes last',
      query: BY_PRIORITY,
      before: [ticket(1, 3)],
      change: insert('tickets', ticket(2, 3)),
      verdict: 'patch',
      after: [ticket(1, 3), ticket(2, 3)],
    },
  ]);
});
