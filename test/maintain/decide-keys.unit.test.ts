// Finding the row that a change is about, and filling in what it shows.

import { describe } from 'vitest';
import { BEFORE_THE_READ, ids, insert, remove, testCases, update, upsert } from './support';

const TITLES = 'tickets?select=id,title';

describe('keys', () => {
  testCases([
    {
      name: 'a key is found under its alias',
      query: 'tickets?select=number:id,name:title',
      before: [{ number: 1, name: 'old' }],
      change: update('tickets', { id: 1 }, { title: 'new' }),
      verdict: 'patch',
      after: [{ number: 1, name: 'new' }],
    },
    {
      name: "a list that doesn't select the key can't tell which row changed",
      query: 'tickets?select=title',
      before: [{ title: 'old' }],
      change: update('tickets', { id: 1 }, { title: 'new' }),
      verdict: 'refetch',
      reason: 'no-key',
    },
    {
      name: 'such a list still takes a new row',
      query: 'tickets?select=title',
      before: [{ title: 'old' }],
      change: insert('tickets', { id: 2, title: 'new' }),
      verdict: 'patch',
      after: [{ title: 'old' }, { title: 'new' }],
    },
    {
      name: 'an `eq` filter stands in for part of a key',
      query: 'ticket_tags?select=tag_id&ticket_id=eq.7',
      before: [{ tag_id: 1 }, { tag_id: 2 }],
      change: remove('ticket_tags', { ticket_id: 7, tag_id: 1 }),
      verdict: 'patch',
      after: [{ tag_id: 2 }],
    },
    {
      name: 'a row that shares only part of a key is another row',
      query: 'ticket_tags?select=tag_id&ticket_id=eq.7',
      before: [{ tag_id: 1 }],
      change: remove('ticket_tags', { ticket_id: 8, tag_id: 1 }),
      verdict: 'keep',
    },
    {
      name: 'an upsert edits a row that is there',
      query: TITLES,
      before: [{ id: 1, title: 'old' }],
      change: upsert('tickets', { id: 1, title: 'new' }),
      verdict: 'patch',
      after: [{ id: 1, title: 'new' }],
    },
    {
      name: 'an upsert adds a row that is not',
      query: TITLES,
      before: [],
      change: upsert('tickets', { id: 1, title: 'new' }),
      verdict: 'patch',
      after: [{ id: 1, title: 'new' }],
    },
    {
      name: 'an insert that the read already saw is not shown twice',
      query: 'tickets?select=id',
      before: ids(1),
      change: insert('tickets', { id: 1 }, { since: BEFORE_THE_READ }),
      verdict: 'keep',
    },
    {
      name: "an insert that the read can't have seen, but shows, is a contradiction",
      query: 'tickets?select=id',
      before: ids(1),
      change: insert('tickets', { id: 1 }),
      verdict: 'refetch',
      reason: 'race',
    },
  ]);
});

describe('selected columns', () => {
  testCases([
    {
      name: 'an edit to the same value changes nothing',
      query: TITLES,
      before: [{ id: 1, title: 'old' }],
      change: update('tickets', { id: 1 }, { title: 'old' }),
      verdict: 'keep',
    },
    {
      name: 'a new row that lacks a selected column is not shown',
      query: TITLES,
      before: [],
      change: insert('tickets', { id: 1 }),
      verdict: 'refetch',
      after: [],
      reason: 'missing-column',
    },
    {
      name: 'a column that was not written keeps its value',
      schema: true,
      query: 'tickets?select=id,title,done',
      before: [{ id: 1, title: 'old', done: false }],
      change: update('tickets', { id: 1 }, { done: true }),
      verdict: 'patch',
      after: [{ id: 1, title: 'old', done: true }],
    },
    {
      name: 'a column that the reply lacks may have been set by a trigger',
      schema: false,
      query: 'tickets?select=id,title,done',
      before: [{ id: 1, title: 'old', done: false }],
      change: update('tickets', { id: 1 }, { done: true }),
      verdict: 'refetch',
      after: [{ id: 1, title: 'old', done: true }],
      reason: 'missing-column',
    },
    {
      name: '`*` has the columns that the other rows have',
      query: 'tags?select=*',
      before: [{ id: 1, name: 'red' }],
      change: insert('tags', { id: 2, name: 'blue' }),
      verdict: 'patch',
      after: [
        { id: 1, name: 'red' },
        { id: 2, name: 'blue' },
      ],
    },
  ]);
});
