// Repeats a round's writes on the twin, in call order, and holds the library to what happens there.

import { isDeepStrictEqual } from 'node:util';
import { describeError } from 'supafresh';
import { show } from './report';
import { readTables, takeJournal } from './storage';
import { marksWithoutId, TemporaryId, temporaryIdsIn, withIds } from './temporary-ids';
import { isRounded } from './writes';

function demand(condition, write, problem) {
  if (!condition) throw new Error(`Write ${write.id} ${problem}`);
}

function demandEqual(subject, actual, expected) {
  if (isDeepStrictEqual(actual, expected)) return;
  throw new Error(`${subject}\n  library:     ${show(actual)}\n  supabase-js: ${show(expected)}`);
}

const isMany = (write) => write.kind.endsWith('Many');
export const metGatewayError = (write) => write.requests.some((request) => request.isSpoiled);
export const wasCommitted = (write) => write.requests.some((request) => request.status < 300);
export const wasAborted = ({ metUserChange, outcome }) =>
  !!metUserChange && !!outcome.error && describeError(outcome.error).kind === 'abort';

/** What a request does, whatever it asks to have back. */
function effectOf({ method, search, body }) {
  const filters = [...new URLSearchParams(search)].filter(
    ([name]) => name !== 'select' && !name.includes('.'),
  );
  return JSON.stringify([method, filters, body]);
}

function checkRequests(write) {
  for (const [index, request] of write.requests.entries()) {
    demand(request.userId === write.user.id, write, 'was sent as another user.');
    demand(request.tenant === write.tenant, write, "was sent with another tenant's client.");
    demand(!request.isAfterOutcome, write, 'was sent after its caller had been answered.');
    // Only tenant a's client is the provider's.
    demand(!request.isAfterUserChange || write.tenant !== 'a', write, 'was sent after the user had changed.');
    if (!request.isSpoiled) continue;
    const repeats = (later) => !isMany(write) || effectOf(later) === effectOf(request);
    demand(!write.requests.slice(index + 1).some(repeats), write, "was sent again after a gateway's error.");
    demand(write.outcome.error, write, "succeeded in spite of a gateway's error.");
  }
}

/** Why a write can't be carried out, if so. */
function reasonToRefuse(write) {
  if (write.rows.some((row) => write.keys.some((column) => isRounded(row[column])))) return 'a rounded key';
  if (write.rows.some(({ id }) => id instanceof TemporaryId && id.real === undefined))
    return 'the temporary id of no row';
  return undefined;
}

/** Why the library may be unable to tell a write's real ids, if so. It may then refuse the write, or get it right. */
function excuseToRefuse(write) {
  for (const { insert, shown, real } of temporaryIdsIn(write)) {
    // Postgres guards a foreign key, so it may be sent too. The twin then gets the same id of no row.
    if (real === undefined) return 'the temporary id of no row';
    if (insert.outcome.error) return 'the temporary id of an insert whose reply was spoiled';
    if (typeof shown === 'number' && /^\d{16}$/.test(real)) return 'a temporary number for an id past 2^53';
    if (insert.table === 'receipts' && insert.rows.length > 1) return 'the temporary id of a rewritten row';
  }
  return undefined;
}

/** The ids that the database gave to a write's rows, by mark. */
function generatedIds(write, changes) {
  const ids = {};
  for (const { row } of changes.filter(({ row }) => marksWithoutId(write).includes(row.mark))) {
    demand(!/^(-|ffffffff-ffff)/.test(row.id), write, `stored the temporary id ${row.id}.`);
    ids[row.mark] = { id: row.id };
  }
  return ids;
}

/** The "many" forms aren't atomic. The twin takes the rows that were stored, and one of the others must be at fault. */
async function repeatPart(twin, write, rows, changes) {
  const wasStored = (given) =>
    changes.some(({ row }) => write.keys.every((column) => String(row[column]) === String(given[column])));
  await twin.write(write, rows.filter(wasStored));
  if (metGatewayError(write) || wasAborted(write) || excuseToRefuse(write)) return;
  const codes = await twin.errorCodes(
    write,
    rows.filter((row) => !wasStored(row)),
  );
  demand(
    codes.includes(write.outcome.error.code),
    write,
    `failed, but supabase-js meets only ${show(codes)}.`,
  );
}

function comparable(write, { data, error }) {
  if (error) return { code: error.code };
  return {
    data: isMany(write) ? data.toSorted((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1)) : data,
  };
}

/** `changes` are those that the write made to its own table. */
async function repeat(twin, write, changes) {
  const { error } = write.outcome;
  const isRefused = error && !changes.length;
  const reason = reasonToRefuse(write);
  demand(!reason || isRefused, write, `has ${reason}, and was not refused.`);
  write.refusedFor = isRefused && (reason ?? excuseToRefuse(write));
  if (write.refusedFor) return;

  const rows = withIds(write.rows, 'real');
  const ids = generatedIds(write, changes);
  const isInterrupted = metGatewayError(write) || wasAborted(write);
  if (isMany(write) && error && (isInterrupted || error.code !== 'PGRST116')) {
    await repeatPart(twin, write, rows, changes);
  } else if (isInterrupted) {
    demand(!wasAborted(write) || !changes.length, write, 'failed as an abort, but was stored.');
    if (wasCommitted(write)) await twin.write(write, rows, ids);
  } else {
    write.twinOutcome = await twin.write(write, rows, ids);
    demandEqual(
      `Write ${write.id} has the wrong outcome.`,
      comparable(write, write.outcome),
      comparable(write, write.twinOutcome),
    );
  }
}

/** Throws at the first difference. Otherwise it gives the rows that are now stored, by table. */
export async function checkRound(stack, twin, group, round) {
  const journal = await takeJournal(stack);
  const changesBy = (write, entries) => entries.filter((entry) => entry.write === write.id);

  for (const write of round) {
    checkRequests(write);
    const changes = changesBy(write, journal).filter(({ table }) => table === write.table);
    write.changedRows = changes.length;
    await repeat(twin, write, changes);
    for (const id of write.temporaryIds) id.real = changes.find(({ row }) => row.mark === id.mark)?.row.id;
  }

  // The journals show what the end state can't, such as an update that was stored twice or was later overwritten.
  const twinJournal = await takeJournal(stack);
  for (const write of round)
    demandEqual(
      `Write ${write.id} made the wrong changes.`,
      changesBy(write, journal),
      changesBy(write, twinJournal),
    );

  const rows = await readTables(stack, group);
  for (const table of group) demandEqual(`The table ${table} differs.`, rows.public[table], rows.twin[table]);
  return rows.public;
}
