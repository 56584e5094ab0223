// Which writes may overlap. The twin takes them one by one in call order, so the result must not depend on an order
// that the library doesn't promise. It promises call order:
//
// - for writes to one row;
// - where one write names the other's row in a foreign key;
// - for a delete, after writes that may take its children away.

import { tables } from './model';
import { asText } from './writes';

const rowName = (table, row) =>
  JSON.stringify([table, ...tables[table].keys.map((column) => asText(row[column] ?? row.mark?.trim()))]);

function parentName(table, row) {
  const { parent } = tables[table];
  const value = parent && row[parent.column];
  return value == null ? undefined : JSON.stringify([parent.table, asText(value)]);
}

const rowNames = ({ table, rows }) => rows.map((row) => rowName(table, row));
const parentNames = ({ table, rows }) => rows.flatMap((row) => parentName(table, row) ?? []);
const intersect = (some, others) => some.some((name) => others.includes(name));

export const shareRow = (one, other) => intersect(rowNames(one), rowNames(other));
export const namesRowOf = (child, parent) => intersect(parentNames(child), rowNames(parent));

/** Whether a write can meet a stored row that it doesn't name: by a unique column, a default or a loose key. */
function isBlind({ table, verb, keys, rows }) {
  if (table === 'tags' && ['insert', 'upsert'].includes(verb)) return true;
  if (table === 'profiles' && verb === 'insert' && rows.some((row) => !row.user_id)) return true;
  return keys.length !== tables[table].keys.length || keys[0] !== tables[table].keys[0];
}

const mayMeetBlindly = (blind, other) =>
  isBlind(blind) &&
  (other.table === blind.table ||
    (other.verb === 'delete' && other.table === tables[blind.table].parent?.table));

/** The rows of `write` that are children of a row that `deletion` deletes, now or at some time in the round. */
export function childrenWritten(write, deletion, { stored, round }) {
  const { table } = write;
  if (deletion.verb !== 'delete' || tables[table].parent?.table !== deletion.table) return [];
  const deleted = rowNames(deletion);
  const versions = [...stored[table], ...round.flatMap((other) => (other.table === table ? other.rows : []))];
  const children = versions
    .filter((row) => deleted.includes(parentName(table, row)))
    .map((row) => rowName(table, row));
  return write.rows.filter((row) => children.includes(rowName(table, row)));
}

function racesWithDelete(write, deletion, known) {
  if (namesRowOf(write, deletion)) return false;
  const mayUnhook = (row) =>
    write.verb === 'delete' || (write.verb !== 'insert' && tables[write.table].parent.column in row);
  return childrenWritten(write, deletion, known).some((row) => write.id > deletion.id || !mayUnhook(row));
}

/** Whether the outcome of the round is still certain with one more write. */
export function mayOverlap(candidate, { stored, round: earlier }) {
  const round = [...earlier, candidate];
  const race = (one, other) => mayMeetBlindly(one, other) || racesWithDelete(one, other, { stored, round });
  return round.every((one) => round.every((other) => one === other || !race(one, other)));
}
