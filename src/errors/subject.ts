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

const CONSTRAINT = [/ violates [\w ]+ constraint "(.+?)"(?: on table ".*")?$/];

const COLUMN = [
  /^null value in column "(.+?)"(?: of relation ".*")? violates/,
  /^[Cc]olumn ["'](.+?)["'](?: of relation .*)? does not exist/,
  /^column (?:[^.]+\.)?(.+) does not exist/,
  /^Could not find the '(.+?)' column of /,
  /^cannot insert a non-DEFAULT value into column "(.+)"/,
  /^Unknown field '(\w+)' on type /,
];

const TABLE = [
  /^(?:insert or update|update or delete) on table "(.+?)" violates/,
  /(?:of|for) (?:relation|table) ["'](.+?)["'](?: violates| does not exist|$)/,
  /^permission denied for (?:table|view) (.+)/,
  /^relation "(?:[^.]+\.)?(.+)" does not exist/,
  /^Could not find the (?:table '(?:[^.]+\.)?|'.+?' column of ')(.+?)' in the/,
  /^Could not find a relationship between '.+?' and '(.+?)' in the/,
];

const NAME = String.raw`"(?:[^"]|"")+"|[^\s",()]+`;
/** An index on an expression, such as `lower(email)`, doesn't match. Under row security there is no key at all. */
const KEY = `^Key \\(((?:${NAME})(?:, (?:${NAME}))*)\\)=`;

const capture = (patterns: readonly RegExp[], text: string) =>
  patterns.map((pattern) => pattern.exec(text)?.[1]).find(Boolean);

function columnsOf({ message, details }: Facts): string[] | undefined {
  const named = capture(COLUMN, message);
  if (named) return [named];
  return details
    .match(KEY)?.[1]
    ?.match(new RegExp(NAME, 'g'))
    ?.map((name) => name.replace(/^"|"$/g, '').replaceAll('""', '"'));
}

/** The names in an error's message and details. Those that it doesn't give are absent. */
export function subjectOf(facts: Facts): Subject {
  const columns = columnsOf(facts);
  const constraint = capture(CONSTRAINT, facts.message);
  const table = capture(TABLE, facts.message);
  return {
    ...(columns?.length === 1 && { column: columns[0] }),
    ...(columns && { columns }),
    ...(constraint && { constraint }),
    ...(table && { table }),
  };
}
