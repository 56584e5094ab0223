// The `version` option. Each row of the write carries the version that the user saw. It is sent as a filter, so the
// update meets no row if anyone has changed that row since.

import type { ChangeApplier } from '../../engine/applying/applier';
import { listsIn } from '../../engine/applying/patch-value';
import { findLikelyRow } from '../../engine/indexing/find-row';
import { inputError, SupafreshError } from '../../errors/error';
import { isDevelopment } from '../../errors/fault';
import { present } from '../../errors/invariant';
import { rowWithKey } from '../../maintain/locate';
import { listsOf } from '../../maintain/projection';
import { identifies, pick, sameKey, type Row } from '../../maintain/row';
import { ownValue } from '../../schema/lookup';
import { provesNoCommit, unsent } from '../calls/outcome';
import type { Committed } from './outcome';
import { ownVersionsOf, versionedRow } from './own-versions';
import { readWholeRows, type Sender } from './request';
import { onlyIf, type Statement } from './statements';
import type { Write } from './write';

/** Whether any query shows a row, even if only as a pending one. */
function isShown({ index }: ChangeApplier, table: string, key: Row): boolean {
  return [...(index.tables.get(table)?.all ?? [])].some(({ entry, info }) => {
    const root = info.plan?.root;
    const shown = listsIn(info, entry.slot.get())?.flatMap((list) => list.rows) ?? [];
    return !!root && listsOf(root, shown, table).some(([node, rows]) => rowWithKey(node, rows, key));
  });
}

/** Gives each row the cached version unless it has its own. A row whose insert is pending is left with none. */
export function withVersions(applier: ChangeApplier, write: Write): Write {
  const { table, name, keys, select, options } = write;
  const column = options.version;
  if (column === undefined) return write;
  if (write.verb !== 'update' || typeof column !== 'string' || !column || keys.includes(column))
    throw inputError(`\`version\` is for updates, and names a column of "${name}" that is not a key.`);
  if (select?.includes('!inner'))
    throw inputError('`version` needs to see the row that was written. Take `!inner` out of the select.');

  applier.index.sync();
  const rows = write.rows.map((row) => {
    const given = ownValue(row, column);
    if (identifies(given)) return row;
    if (given != null)
      throw inputError(`The version "${column}" of "${name}" must be a string, or a number below 2^53.`);
    const key = pick(row, keys);
    const cached = findLikelyRow(applier.index, table, key);
    const { [column]: _, ...values } = row;
    if (!cached && isShown(applier, table, key)) return values;
    const version = given === null ? null : cached?.[column];
    if (version !== undefined) return { ...values, [column]: version };
    throw inputError(
      `The update of "${name}" has no version to go by. Give "${column}" as it was read, or select it in a query.`,
    );
  });
  return { ...write, rows };
}

const TIMESTAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?$/;

/** The version to write, for a table with no trigger to do that. Only a counter and a time have a next one. */
function nextVersion(version: unknown): unknown {
  if (Number.isInteger(version)) return Number(version) + 1;
  const parts = TIMESTAMP.exec(`${version}`);
  if (!parts) return undefined;
  const [text, , zone] = parts;
  return new Date(Math.max(Date.now(), Date.parse(zone ? text : `${text}Z`) + 1)).toISOString();
}

/** A missing grant, a generated column or a trigger's exception: the database may keep the column to itself. */
const mayGuardVersion = (error: unknown): boolean =>
  provesNoCommit(error) && ['42501', '428C9', 'P0001'].includes((error as SupafreshError).code);

function conflictError({ name }: Write, current: Row): SupafreshError {
  const error = new SupafreshError({
    message: `The row of "${name}" has changed since it was read, so the update was not applied. \`current\` has the row as it is now.`,
    code: 'SUPAFRESH_CONFLICT',
    status: 409,
  });
  return unsent(Object.assign(error, { current }));
}

/** Sends the statement of one row through `commit`, on the condition that the row still has its version. */
export async function commitIfUnchanged(
  sender: Sender,
  write: Write,
  statement: Statement,
  commit: (statement: Statement) => Promise<Committed>,
): Promise<Committed> {
  const { applier } = sender;
  const column = present(write.options.version, 'the version column');
  const row = present(statement.rows[0], "a statement's row");
  const key = pick(row, write.keys);
  const versions = ownVersionsOf(applier.engine);
  const label = versionedRow(write, row);
  const readCurrent = async () => (await readWholeRows(sender, write, statement.filter))[0];

  async function attempt(expected: unknown): Promise<Committed> {
    const guarded = onlyIf(statement, { [column]: expected });
    const next = nextVersion(expected);
    const raising = next === undefined ? guarded : { ...guarded, body: { ...guarded.body, [column]: next } };
    const committed = await commit(raising).catch((error: unknown) => {
      if (raising === guarded || !mayGuardVersion(error)) throw error;
      return commit(guarded);
    });
    const written = committed.answer.returned[0]?.known[column];
    if (written === undefined) return committed;
    if (!sameKey(written, expected)) {
      const step = { row: label, from: expected, to: written };
      versions.note(step);
      sender.onVersion?.(step);
    } else if (isDevelopment()) {
      console.warn(`supafresh: an update left the version "${column}" as it was. Have a trigger change it.`);
    }
    return committed;
  }

  // A row that was pending at the call has been inserted by now.
  let seen = ownValue(row, column);
  if (seen === undefined) seen = versions.latest(label, undefined);
  if (seen === undefined) seen = applier.findCachedRow(write.table, key)?.[column];
  if (seen === undefined) seen = (await readCurrent())?.[column] ?? null;

  const expected = versions.latest(label, seen);
  const committed = await attempt(expected);
  const current = committed.answer.returned.length ? undefined : await readCurrent();
  // With no such row, or one that a policy protects, it is an update that matched nothing.
  if (!current || sameKey(current[column], expected)) return committed;
  if (sameKey(current[column], seen)) {
    // The row was deleted and made anew, and counts from the start again.
    versions.forget(label);
    return commitIfUnchanged(sender, write, statement, commit);
  }
  applier.apply([{ table: write.table, op: 'unknown', key }], 'event');
  throw conflictError(write, current);
}
