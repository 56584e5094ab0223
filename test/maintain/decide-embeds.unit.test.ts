// Embeds, each of which is a list under its parent row.

import { describe } from 'vitest';
import { ids, insert, remove, testCases, update } from './support';

const OWNERS = 'tickets?select=id,owner_id,people(id,name)';
const COMMENTS = 'tickets?select=id,comments(id)&comments.order=id';
const TAGS = 'tickets?select=id,tags(id,name)';
const COMMENTED = 'tickets?select=id,comments!inner(id,body)';

const ada = { id: 1, name: 'Ada' };
const owned = (id, person) => ({ id, owner_id: person?.id ?? null, people: person });
const commented = (id, ...commentIds) => ({ id, comments: ids(...commentIds) });
const tagged = (id, name) => ({ id, tags: [{ id: 1, name }] });
const upTo = (length) => Array.from({ length }, (_, i) => i + 1);

describe('a to-one embed', () => {
  testCases([
    {
      name: 'an edit shows under every parent',
      query: OWNERS,
      before: [owned(1, ada), owned(2, ada)],
      change: update('people', { id: 1 }, { name: 'Eve' }),
      verdict: 'patch',
      after: [owned(1, { id: 1, name: 'Eve' }), owned(2, { id: 1, name: 'Eve' })],
    },
    {
      name: 'an edit of another row does nothing',
      query: OWNERS,
      before: [owned(1, ada)],
      change: update('people', { id: 2 }, { name: 'Eve' }),
      verdict: 'keep',
    },
    {
      name: 'no parent refers to a new row yet',
      query: OWNERS,
      before: [owned(1, ada)],
      change: insert('people', { id: 2, name: 'Eve' }),
      verdict: 'keep',
    },
    {
      name: 'a null foreign key empties it',
      schema: true,
      query: OWNERS,
      before: [owned(1, ada)],
      change: update('tickets', { id: 1 }, { owner_id: null }),
      verdict: 'patch',
      after: [owned(1, null)],
    },
    {
      name: 'a new foreign key needs the row that it refers to',
      query: OWNERS,
      before: [owned(1, ada)],
      change: update('tickets', { id: 1 }, { owner_id: 2 }),
      verdict: 'refetch',
      reason: 'missing-column',
    },
    {
      name: 'an embed that is named by its column is patched',
      schema: true,
      query: 'tickets?select=id,owner_id(id,name)',
      before: [{ id: 1, owner_id: ada }],
      change: update('people', { id: 1 }, { name: 'Eve' }),
      verdict: 'patch',
      after: [{ id: 1, owner_id: { id: 1, name: 'Eve' } }],
    },
    {
      name: 'an embed that is named by its column may be of any table',
      schema: false,
      query: 'tickets?select=id,owner_id(id,name)',
      before: [{ id: 1, owner_id: ada }],
      change: update('people', { id: 1 }, { name: 'Eve' }),
      verdict: 'refetch',
      reason: 'embed',
    },
  ]);
});

describe('a to-many embed', () => {
  testCases([
    {
      name: 'a new child goes under its parent only',
      schema: true,
      query: COMMENTS,
      before: [commented(1, 10), commented(2)],
      change: insert('comments', { id: 11, ticket_id: 2 }),
      verdict: 'patch',
      after: [commented(1, 10), commented(2, 11)],
    },
    {
      name: "a new child's parent is only a guess",
      schema: false,
      query: COMMENTS,
      before: [commented(1, 10), commented(2)],
      change: insert('comments', { id: 11, ticket_id: 2 }),
      verdict: 'refetch',
      after: [commented(1, 10), commented(2, 11)],
      reason: 'embed',
    },
    {
      name: 'a child moves to another parent',
      schema: true,
      query: COMMENTS,
      before: [commented(1, 10), commented(2, 11)],
      change: update('comments', { id: 10 }, { ticket_id: 2 }),
      verdict: 'patch',
      after: [commented(1), commented(2, 10, 11)],
    },
    {
      name: 'a deleted child leaves',
      query: COMMENTS,
      before: [commented(1, 10, 11)],
      change: remove('comments', { id: 10 }),
      verdict: 'patch',
      after: [commented(1, 11)],
    },
    {
      name: 'a filter on the embed drops the child and keeps the parent',
      query: 'tickets?select=id,comments(id)&comments.hidden=is.false',
      before: [commented(1, 10)],
      change: update('comments', { id: 10 }, { hidden: true }),
      verdict: 'patch',
      after: [commented(1)],
    },
    {
      name: "a delete from the embed's full window leaves a gap",
      query: 'tickets?select=id,comments(id)&comments.order=id&comments.limit=1',
      before: [commented(1, 10)],
      change: remove('comments', { id: 10 }),
      verdict: 'refetch',
      reason: 'embed',
    },
    {
      name: 'hundreds of changes under hundreds of parents cost more than a read',
      query: COMMENTS,
      before: upTo(300).map((id) => commented(id)),
      change: upTo(300).map((id) => insert('comments', { id, ticket_id: id })),
      verdict: 'refetch',
      reason: 'bulk',
    },
  ]);
});

describe('a spread', () => {
  testCases([
    {
      name: "an edit shows in the parent's own columns",
      query: 'tickets?select=id,...people(person:id,name)',
      before: [{ id: 7, person: 1, name: 'Ada' }],
      change: update('people', { id: 1 }, { name: 'Eve' }),
      verdict: 'patch',
      after: [{ id: 7, person: 1, name: 'Eve' }],
    },
    {
      name: "a spread with no key can't tell whose values it shows",
      query: 'tickets?select=id,...people(name)',
      before: [{ id: 7, name: 'Ada' }],
      change: update('people', { id: 1 }, { name: 'Eve' }),
      verdict: 'refetch',
      reason: 'no-key',
    },
  ]);
});

describe('a count of children', () => {
  testCases([
    {
      name: 'a new child adds one under its parent',
      schema: true,
      query: 'tickets?select=id,comments(count)',
      before: [
        { id: 1, comments: [{ count: 2 }] },
        { id: 2, comments: [{ count: 0 }] },
      ],
      change: insert('comments', { id: 11, ticket_id: 1 }),
      verdict: 'patch',
      after: [
        { id: 1, comments: [{ count: 3 }] },
        { id: 2, comments: [{ count: 0 }] },
      ],
    },
    {
      name: 'a deleted child takes one off',
      schema: true,
      query: 'tickets?select=id,comments(count)',
      before: [{ id: 1, comments: [{ count: 2 }] }],
      change: remove('comments', { id: 11 }, { before: { ticket_id: 1 } }),
      verdict: 'patch',
      after: [{ id: 1, comments: [{ count: 1 }] }],
    },
    {
      name: 'a deleted child whose parent is not known may have been counted',
      query: 'tickets?select=id,comments(count)',
      before: [{ id: 1, comments: [{ count: 2 }] }],
      change: remove('comments', { id: 11 }),
      verdict: 'refetch',
      reason: 'embed',
    },
  ]);
});

describe('a junction', () => {
  testCases([
    {
      name: 'an edit of a linked row shows',
      schema: true,
      query: TAGS,
      before: [tagged(7, 'red')],
      change: update('tags', { id: 1 }, { name: 'blue' }),
      verdict: 'patch',
      after: [tagged(7, 'blue')],
    },
    {
      name: 'a new link needs the row that it links',
      schema: true,
      query: TAGS,
      before: [tagged(7, 'red')],
      change: insert('ticket_tags', { ticket_id: 7, tag_id: 2 }, { key: { ticket_id: 7, tag_id: 2 } }),
      verdict: 'refetch',
      reason: 'embed',
    },
    {
      name: 'a new link of another parent does nothing',
      schema: true,
      query: TAGS,
      before: [tagged(7, 'red')],
      change: insert('ticket_tags', { ticket_id: 8, tag_id: 2 }, { key: { ticket_id: 8, tag_id: 2 } }),
      verdict: 'keep',
    },
  ]);
});

describe('a join', () => {
  testCases([
    {
      name: 'a new child may bring in a parent that the result lacks',
      query: COMMENTED,
      before: [],
      change: insert('comments', { id: 11, ticket_id: 2, body: 'hi' }),
      verdict: 'refetch',
      reason: 'join',
    },
    {
      name: 'a parent likely leaves with its last child',
      query: COMMENTED,
      before: [{ id: 1, comments: [{ id: 10, body: 'hi' }] }],
      change: remove('comments', { id: 10 }),
      verdict: 'refetch',
      after: [],
      reason: 'join',
    },
    {
      name: 'an edit that leaves the link alone is patched',
      query: COMMENTED,
      before: [{ id: 1, comments: [{ id: 10, body: 'hi' }] }],
      change: update('comments', { id: 10 }, { body: 'bye' }),
      verdict: 'patch',
      after: [{ id: 1, comments: [{ id: 10, body: 'bye' }] }],
    },
    {
      name: 'a child that the join filters out does nothing',
      query: 'tickets?select=id,comments!inner(id)&comments.hidden=is.false',
      before: [commented(1, 10)],
      change: insert('comments', { id: 11, ticket_id: 2, hidden: true }),
      verdict: 'keep',
    },
    {
      name: 'an edit of a column that orders the parents may reorder them',
      query: 'tickets?select=id,owner_id,people(id,name)&order=people(name)',
      before: [owned(1, ada)],
      change: update('people', { id: 1 }, { name: 'Eve' }),
      verdict: 'refetch',
      reason: 'join',
    },
  ]);
});
