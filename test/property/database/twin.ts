// Makes a write on the twin with plain supabase-js, and gives the outcome that docs/writes.md promises for it.

import { quoted, tables } from './model';

/** The code with which the journal's trigger rolls back a dry run. */
const DRY_RUN = 'DRY00';

const NO_ROW = { error: { code: 'PGRST116' } };

export function createTwin(stack) {
  const asItsCaller = (query, { id, user, tenant }) =>
    query
      .setHeader('Authorization', `Bearer ${user.session.access_token}`)
      .setHeader('x-tenant', tenant)
      .setHeader('x-write', String(id));
  return createPlainWriter(stack.client({ db: { schema: 'twin' } }), asItsCaller);
}

/** Makes writes with plain supabase-js on any client. `send` may add to each query. */
export function createPlainWriter(db, send = (query) => query) {
  async function insert(write, rows, ids) {
    const { table, verb, keys, select, options } = write;
    const { defaultToNull = false, ignoreDuplicates, onConflict = keys.map(quoted).join() } = options;
    const query = db.from(table)[verb](rows, { defaultToNull, ignoreDuplicates, onConflict });
    if (ids) query.setHeader('x-ids', JSON.stringify(ids));
    const { data, error } = await send(select ? query.select(select) : query, write);
    return error ? { error } : { data };
  }

  function editRow(write, row) {
    const { table, verb, keys, select } = write;
    const values = Object.fromEntries(Object.entries(row).filter(([column]) => !keys.includes(column)));
    const query = verb === 'delete' ? db.from(table).delete() : db.from(table).update(values);
    for (const column of keys) query.eq(quoted(column), row[column]);
    return send(query.select(select ?? keys.map(quoted).join()), write);
  }

  async function editOne(write, row) {
    const query = editRow(write, row);
    // `single()` rolls back a write to several rows. Elsewhere it would also roll back a soft delete.
    const mayMatchSeveral = write.keys.join() !== tables[write.table].keys.join();
    const { data, error } = await (mayMatchSeveral ? query.single() : query);
    if (error) return { error };
    const [written] = [data].flat();
    if (!written) return NO_ROW;
    return { data: write.select ? written : null };
  }

  async function editMany(write, rows) {
    const written = [];
    for (const row of rows) {
      const { data, error } = await editRow(write, row);
      if (error) return { error };
      written.push(...data);
    }
    return written.length ? { data: written } : NO_ROW;
  }

  return {
    /** `ids` has, by mark, the ids to give to rows that have none. */
    write(write, rows, ids) {
      if (['insert', 'upsert'].includes(write.verb)) return insert(write, rows, ids);
      return write.isList ? editMany(write, rows) : editOne(write, rows[0]);
    },
    /** The codes with which these rows of an update or a delete would fail. Nothing is written. */
    async errorCodes(write, rows) {
      const codes = [];
      for (const row of rows) {
        const { error } = await editRow(write, row).setHeader('x-dry-run', 'true');
        if (error && error.code !== DRY_RUN) codes.push(error.code);
      }
      return codes;
    },
  };
}
