// PostgREST passes on neither Postgres's column field nor its constraint field, so both are read from the text.

import type { Facts } from './facts';

/** What an error is about, as far as its text tells. */
export interface Subject {
  /** The column, when it is exactly one. */
  readonly column?: string;
  /** Every column involved. */
  readonly columns?: readonly string[];
  readonly constraint?: string;
  readonly table?: string;
}

// Each pattern captures the name, and the first to match wins.

const CONSTRAINT = [
  // ... violates foreign key constraint "tickets_owner_id_fkey" on table "tickets"
  / violates [\w ]+ constraint "(.+?)"(?: on table ".*")?$/,
];

const COLUMN = [
  // null value in column "title" of relation "tickets" violates not-null constraint
  /^null value in column "(.+?)"(?: of relation ".*")? violates/,
  // column "title" of relation "tickets" does not exist
  /^[Cc]olumn ["'](.+?)["'](?: of relation .*)? does not exist/,
  // column tickets.title does not exist
  /^column (?:[^.]+\.)?(.+) does not exist/,
  // Could not find the 'title' column of 'tickets' in the schema cache
  /^Could not find the '(.+?)' column of /,
  // cannot insert a non-DEFAULT value into column "id"
  /^cannot insert a non-DEFAULT value into column "(.+)"/,
  // Unknown field 'title' on type 'Tickets'
  /^Unknown field '(\w+)' on type /,
];

const TABLE = [
  // insert or update on table "tickets" violates foreign key constraint ...
  /^(?:insert or update|update or delete) on table "(.+?)" violates/,
  // new row for relation "tickets" violates check constraint ...
  /(?:of|for) (?:relation|table) ["'](.+?)["'](?: violates| does not exist|$)/,
  // permission denied for table tickets
  /^permission denied for (?:table|view) (.+)/,
  // relation "public.tickets" does not exist
  /^relation "(?:[^.]+\.)?(.+)" does not exist/,
  // Could not find the table 'public.tickets' in the schema cache
  /^Could not find the (?:table '(?:[^.]+\.)?|'.+?' column of ')(.+?)' in the/,
  // Could not find a relationship between 'comments' and 'tickets' in the schema cache
  /^Could not find a relationship between '.+?' and '(.+?)' in the/,
];

/** An SQL identifier: `email`, or `"Email ""Address"""`. */
const IDENTIFIER = String.raw`"(?:[^"]|"")+"|[^\s",()]+`;
/**
 * Captures `org_id, email` in `Key (org_id, email)=(1, a@b.c) already exists`. An index on an expression, such as
 * `lower(email)`, doesn't match. Under row security, Postgres leaves the key out of the details.
 */
const KEY_COLUMNS = `^Key \\(((?:${IDENTIFIER})(?:, (?:${IDENTIFIER}))*)\\)=`;

function firstCapture(patterns: readonly RegExp[], text: string): string | undefined {
  for (const pattern of patterns) {
    const name = pattern.exec(text)?.[1];
    if (name) return name;
  }
  return undefined;
}

const unquote = (identifier: string) => identifier.replace(/^"|"$/g, '').replaceAll('""', '"');

function columnsOf({ message, details }: Facts): string[] | undefined {
  const column = firstCapture(COLUMN, message);
  if (column) return [column];
  const list = details.match(KEY_COLUMNS)?.[1];
  return list?.match(new RegExp(IDENTIFIER, 'g'))?.map(unquote);
}

/** The names in an error's message and details. Those that it doesn't give are absent. */
export function subjectOf(facts: Facts): Subject {
  const columns = columnsOf(facts);
  const constraint = firstCapture(CONSTRAINT, facts.message);
  const table = firstCapture(TABLE, facts.message);
  return {
    ...(columns?.length === 1 ? { column: columns[0] } : {}),
    ...(columns ? { columns } : {}),
    ...(constraint ? { constraint } : {}),
    ...(table ? { table } : {}),
  };
}
