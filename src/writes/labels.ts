// The labels by which the queue tells that one write names another's row. They may join two writes that have
// nothing to do with each other, which only costs a wait.

/** The same for each spelling that Postgres may take for one value: `7` and `'7'`, or a uuid in either case. */
export const looseText = (value: unknown): string => String(value).trim().toLowerCase();

/** Stands for the table where it is not known which one a value refers to. */
export const SOME_TABLE = '?';

/** Held by a write that may create or delete the row with this key value. */
export const existenceLabel = (value: unknown): string => `existence of ${looseText(value)}`;

/** Held by any write to the row with this key value. */
export const writesLabel = (table: string, value: unknown): string => `writes ${table} ${looseText(value)}`;

/** Held by a write that has this value in a foreign key. */
export const refersLabel = (table: string, value: unknown): string => `refers ${table} ${looseText(value)}`;

/** Held by a function call or a GraphQL mutation that is given this key value, and so may write or create its row. */
export const callsLabel = (value: unknown): string => `calls ${looseText(value)}`;

export const isCallsLabel = (label: string): boolean => label.startsWith('calls ');

/** Longer text is not taken for a key. */
const MAX_KEY_LENGTH = 255;

export const mayBeKeyValue = (value: unknown): value is string | number =>
  typeof value === 'number' || (typeof value === 'string' && value.length <= MAX_KEY_LENGTH);

export const isUuid = (value: unknown): boolean =>
  typeof value === 'string' && /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value);
