// Temporary ids, read off the screen as a user's click would.

import { isPending } from 'supafresh';
import { tick } from '../../support/app';
import { features } from './features';
import { tables } from './model';

/** Stands in a write's rows for an id that the library gets as `shown`, and the twin as `real`. */
export class TemporaryId {
  /** Set once the insert has been checked. It stays undefined if no row was stored. */
  real;

  constructor(insert, mark, shown) {
    Object.assign(this, { insert, mark, shown });
  }
}

/** A copy of some rows, with the `'shown'` value of each temporary id, or with the `'real'` one if it has one. */
export const withIds = (rows, which) =>
  rows.map((row) =>
    Object.fromEntries(
      Object.entries(row).map(([column, value]) => [
        column,
        value instanceof TemporaryId ? (value[which] ?? value.shown) : structuredClone(value),
      ]),
    ),
  );

export const temporaryIdsIn = ({ rows }) =>
  rows.flatMap(Object.values).filter((value) => value instanceof TemporaryId);

/** The marks of the rows to which the database will give an id. */
export const marksWithoutId = ({ table, verb, rows }) =>
  tables[table].generatesId && ['insert', 'upsert'].includes(verb)
    ? rows.filter((row) => row.id === undefined).map((row) => row.mark.trim())
    : [];

/** Mounts a whole list of each table that generates ids. Some of the lists show them as text. */
export function mountScreen(rng, app, db, group) {
  const lists = {};
  for (const table of group.filter((name) => tables[name].generatesId)) {
    const id = features.textIds && rng.chance(0.5) ? 'id::text' : 'id';
    lists[table] = app.query(() => db.from(table).select(`${id},mark`));
  }

  return {
    /** The temporary ids of a write that was just called. Its request must be held until this resolves. */
    async read(write, storedRows) {
      const marks = marksWithoutId(write);
      if (!features.temporaryIds || !marks.length || !write.options.optimistic || !write.keys.length)
        return [];
      await tick();
      await tick();
      // An upsert that is expected to change a stored row shows that row's real id.
      const isStored = (id) => storedRows.some((row) => String(row.id) === String(id));
      return (lists[write.table].current.data ?? [])
        .filter((row) => isPending(row) && marks.includes(row.mark?.trim()) && !isStored(row.id))
        .map((row) => new TemporaryId(write, row.mark.trim(), row.id));
    },
  };
}
