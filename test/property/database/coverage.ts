// Counts what the checked writes went through, so that a generator can't stop producing a case unnoticed.

import { GATEWAY_ERRORS } from './gateway';
import { tables } from './model';
import { metGatewayError, wasAborted, wasCommitted } from './oracle';
import { childrenWritten, namesRowOf, shareRow } from './overlaps';
import { marksWithoutId, TemporaryId, temporaryIdsIn } from './temporary-ids';

const stored = (test) => (write, known) => write.changedRows > 0 && test(write, known);
const usesTemporaryId = (test) => stored((write) => temporaryIdsIn(write).some((id) => test(id, write)));
const hasTemporaryIdIn = (...columns) =>
  stored(({ rows }) => rows.some((row) => columns.some((column) => row[column] instanceof TemporaryId)));
const overlaps = (test) => (write, known) => write.overlapped.some((earlier) => test(write, earlier, known));
const isLoose = ({ table, keys }) => keys.length === 1 && keys[0] === tables[table].parent?.column;
const twinError = (write) => write.twinOutcome?.error;

function isReordered(write) {
  const marks = write.verb === 'insert' ? (write.twinOutcome?.data ?? []).map((row) => row.mark) : [];
  const given = write.rows.map((row) => row.mark).filter((mark) => marks.includes(mark));
  return given.length === marks.length && given.some((mark, index) => mark !== marks[index]);
}

/** Each case: its name, the least number in a quick pass, and its test. */
const CASES = [
  ...['insert', 'upsert', 'update', 'delete', 'updateMany', 'deleteMany'].map((kind) => [
    `a stored ${kind}`,
    15,
    stored((write) => write.kind === kind),
  ]),
  ...Object.keys(tables).map((table) => [
    `a stored write to ${table}`,
    2,
    stored((write) => write.table === table),
  ]),
  ['a batch with no ids', 30, stored((write) => marksWithoutId(write).length > 1)],
  ['a reply that a join reordered', 1, isReordered],
  ['an insert with no keys', 2, stored((write) => !write.keys.length)],
  [
    'a key that defaults to the user',
    1,
    stored(({ table, rows }) => table === 'profiles' && !rows[0].user_id),
  ],
  ['a write that Postgres refuses', 30, (write) => /^(23|42)/.test(twinError(write)?.code)],
  ['a key that matches no row', 20, (write) => twinError(write)?.code === 'PGRST116'],
  [
    'a key that matches too many rows',
    1,
    (write) => /contains [1-9]\d* rows/.test(twinError(write)?.details),
  ],
  ['a "many" form on a key that is not unique', 1, stored((write) => isLoose(write) && write.isList)],
  ['a soft delete', 1, stored((write) => write.table === 'drafts' && write.verb === 'delete')],
  ['a rounded key', 1, (write) => write.refusedFor === 'a rounded key'],

  ['a temporary id as a key', 15, hasTemporaryIdIn('id')],
  ['a temporary id in a foreign key', 1, hasTemporaryIdIn('order_id', 'receipt_id')],
  ['a temporary id in an oddly named foreign key', 2, hasTemporaryIdIn('about', 'Kept In', 'payer')],
  [
    'a temporary id read as text',
    5,
    usesTemporaryId(({ shown }) => typeof shown === 'string' && /^-\d+$/.test(shown)),
  ],
  [
    'a temporary id before its insert is confirmed',
    10,
    usesTemporaryId(({ insert }, write) => write.overlapped.includes(insert)),
  ],
  [
    'a temporary id after its insert is confirmed',
    10,
    usesTemporaryId(({ insert }, write) => !write.overlapped.includes(insert)),
  ],
  [
    'a temporary number for an id past 2^53',
    1,
    (write) =>
      temporaryIdsIn(write).some(({ shown, real }) => typeof shown === 'number' && typeof real === 'string'),
  ],
  ['the temporary id of no row', 5, (write) => write.refusedFor === 'the temporary id of no row'],
  ['a value that looks like a temporary id', 3, stored(({ rows }) => rows.some((row) => row.priority < 0))],

  ['overlapping writes to one row', 50, overlaps(shareRow)],
  ['a child written just after its parent', 15, overlaps(namesRowOf)],
  ['a parent written just after its child', 15, overlaps((write, earlier) => namesRowOf(earlier, write))],
  [
    'a delete just after a write to its child',
    1,
    overlaps((write, earlier, known) => childrenWritten(earlier, write, known).length > 0),
  ],

  ...Object.keys(GATEWAY_ERRORS).flatMap((kind) => {
    const met = (write) => metGatewayError(write) && write.gatewayError.kind === kind;
    return [
      [`${kind} after the commit`, 1, (write) => met(write) && wasCommitted(write)],
      [`${kind} with no commit`, 1, (write) => met(write) && !wasCommitted(write)],
    ];
  }),

  ...['Auth', 'accessToken'].map((signIn) => [
    `a write held back by a change of user through ${signIn}`,
    3,
    (write) => write.signIn === signIn && wasAborted(write),
  ]),
  ['a write in flight at a change of user', 5, stored((write) => write.metUserChange)],
  ["a write with the other tenant's client", 30, stored((write) => write.tenant === 'b')],
  ['a change of client after the call', 30, stored((write) => write.changesClient)],
  ['a change of input after the call', 30, stored((write) => write.changesInput)],
  ['a write made offline', 10, stored((write) => write.isOffline)],
  ['a write with a scope', 10, stored((write) => write.waitsFor === 'scope')],
  ['a write with a slow onMutate', 10, stored((write) => write.waitsFor === 'onMutate')],
  ['a write through an option factory', 20, stored((write) => write.usesFactory)],
];

export const counts = { writes: 0, cases: Object.fromEntries(CASES.map(([name]) => [name, 0])) };

export function countRound(known) {
  for (const write of known.round) {
    counts.writes++;
    for (const [name, , test] of CASES) if (test(write, known)) counts.cases[name]++;
  }
}

export const rareCases = (scale) =>
  CASES.filter(([name, least]) => counts.cases[name] < least * scale).map(
    ([name, least]) => `${name}: ${counts.cases[name]}, and not at least ${least * scale}`,
  );
