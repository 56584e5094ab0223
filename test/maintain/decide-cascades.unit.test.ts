// What a delete does to other tables, through foreign keys.

import { describe } from 'vitest';
import { ids, remove, testCases } from './support';

describe('on delete', () => {
  testCases([
    {
      name: 'a cascade removes every row that referred to the deleted one',
      schema: true,
      query: 'comments?select=id,ticket_id',
      before: [
        { id: 1, ticket_id: 7 },
        { id: 2, ticket_id: 8 },
        { id: 3, ticket_id: 7 },
      ],
      change: remove('tickets', { id: 7 }),
      verdict: 'patch',
      after: [{ id: 2, ticket_id: 8 }],
    },
    {
      name: 'a cascade empties a list that is filtered by that key',
      schema: true,
      query: 'comments?select=id&ticket_id=eq.7',
      before: ids(1, 3),
      change: remove('tickets', { id: 7 }),
      verdict: 'patch',
      after: [],
    },
    {
      name: 'a cascade spares a list that is filtered by another',
      schema: true,
      query: 'comments?select=id&ticket_id=eq.8',
      before: ids(2),
      change: remove('tickets', { id: 7 }),
      verdict: 'keep',
    },
    {
      name: "a list that doesn't show the foreign key can't tell which rows went",
      schema: true,
      query: 'comments?select=id',
      before: ids(1, 2),
      change: remove('tickets', { id: 7 }),
      verdict: 'refetch',
      reason: 'no-key',
    },
    {
      name: 'a cascade removes an unknown number of counted rows',
      schema: true,
      query: 'comments?select=id',
      isHead: true,
      count: 5,
      change: remove('tickets', { id: 7 }),
      verdict: 'refetch',
      reason: 'count',
    },
    {
      name: 'the second step of a cascade has no keys to go by',
      schema: true,
      query: 'reactions?select=id,comment_id',
      before: [{ id: 1, comment_id: 1 }],
      change: remove('tickets', { id: 7 }),
      verdict: 'refetch',
      reason: 'unknown-change',
    },
    {
      name: '`set null` clears the foreign key',
      schema: true,
      query: 'tickets?select=id,owner_id',
      before: [
        { id: 1, owner_id: 1 },
        { id: 2, owner_id: 2 },
      ],
      change: remove('people', { id: 1 }),
      verdict: 'patch',
      after: [
        { id: 1, owner_id: null },
        { id: 2, owner_id: 2 },
      ],
    },
    {
      name: "`set null` fires the table's update trigger",
      schema: true,
      query: 'tickets?select=id,owner_id,revision',
      before: [{ id: 1, owner_id: 1, revision: 0 }],
      change: remove('people', { id: 1 }),
      verdict: 'refetch',
      reason: 'missing-column',
    },
    {
      name: 'a parent may or may not go with its to-one embed',
      schema: false,
      query: 'tickets?select=id,people(id)',
      before: [{ id: 7, people: { id: 1 } }],
      change: remove('people', { id: 1 }),
      verdict: 'refetch',
      reason: 'embed',
    },
  ]);
});
