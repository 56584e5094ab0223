// The schema file of a small help desk, for the tests of `decide`.

import { FORMAT } from '../../src/schema/format';

const int = { type: 'int4' };
const bool = { type: 'bool' };
const text = { type: 'text', collation: 'C' };

const references = (table, column, onDelete) => ({
  name: `${column}_fkey`,
  columns: [column],
  table: `public.${table}`,
  references: ['id'],
  onDelete,
  onUpdate: 'no action',
});

const table = (columns, foreignKeys = [], more = {}) => ({
  kind: 'table',
  columns,
  primaryKey: ['id'],
  foreignKeys,
  derived: [],
  ...more,
});

export const schemaFile = {
  format: FORMAT,
  collation: 'C',
  tables: {
    'public.people': table({ id: int, name: text }),
    'public.tickets': table(
      {
        id: int,
        title: text,
        priority: int,
        done: bool,
        state: { type: 'enum', labels: ['new', 'active', 'closed'] },
        meta: { type: 'jsonb' },
        owner_id: int,
        revision: int,
      },
      [references('people', 'owner_id', 'set null')],
      // A trigger sets it on every update.
      { derived: ['revision'] },
    ),
    'public.comments': table({ id: int, ticket_id: int, body: text, hidden: bool }, [
      references('tickets', 'ticket_id', 'cascade'),
    ]),
    'public.reactions': table({ id: int, comment_id: int }, [
      references('comments', 'comment_id', 'cascade'),
    ]),
    'public.tags': table({ id: int, name: text }),
    'public.ticket_tags': table(
      { ticket_id: int, tag_id: int },
      [references('tickets', 'ticket_id', 'cascade'), references('tags', 'tag_id', 'cascade')],
      { primaryKey: ['ticket_id', 'tag_id'], junction: true },
    ),
    'public.open_tickets': table({ id: int }, [], {
      kind: 'view',
      primaryKey: [],
      reads: ['public.tickets'],
    }),
  },
  functions: {
    'public.my_tickets': { reads: ['public.tickets'], writes: [], returns: 'public.tickets' },
  },
};
