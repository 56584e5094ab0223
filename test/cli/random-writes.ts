import fc from 'fast-check';

const SEED = process.env.SEED === 'new' ? Date.now() % 1e9 : Number(process.env.SEED ?? 1);
export const SCALE = Number(process.env.SCALE ?? 1);

export const USER_ID = '00000000-0000-4000-8000-000000000001';

const VALUES = {
  owner: [`'${USER_ID}'`, `'${USER_ID.replace(/1$/, '2')}'`, 'null'],
  id: [1, 2, 3, 4, 5],
  a_id: [1, 2, 3, 4, 'null'],
  b_id: [1, 2, 3, 4, 'null'],
  n: [1, 2, 3, 'null'],
  m: [1, 2, 3],
  flag: [true, false, 'null'],
  state: ["'open'", "'done'", 'null'],
  label: ["'x'", `'a,"b"'`, "''", 'null'],
};

/**
 * Seeded writes of one row each. Some break a constraint, or meet no row.
 *
 * @param tables Each table's `columns` besides `id`, and its `weight` among the writes.
 */
export function randomWrites(tables, count) {
  const value = (column) => fc.constantFrom(...VALUES[column]);
  const writes = Object.entries(tables).map(([table, { columns, weight = 1 }]) => {
    const insert = fc.tuple(value('id'), ...columns.map(value)).map((row) => ({
      op: 'insert',
      id: row[0],
      sql: `insert into ${table} (id, ${columns}) values (${row})`,
    }));
    const update = fc
      .constantFrom(...columns, ...columns, 'id')
      .chain((column) => fc.tuple(value('id'), fc.constant(column), value(column)))
      .map(([id, column, to]) => ({
        op: 'update',
        id,
        newId: column === 'id' ? to : id,
        column,
        sql: `update ${table} set ${column} = ${to} where id = ${id}`,
      }));
    const remove = value('id').map((id) => ({
      op: 'delete',
      id,
      sql: `delete from ${table} where id = ${id}`,
    }));
    const any = fc.oneof(insert, insert, insert, update, update, update, update, remove);
    return { arbitrary: any.map((write) => ({ ...write, table })), weight };
  });
  if (process.env.SEED === 'new') console.log(`SEED=${SEED}`);
  return fc.sample(fc.oneof(...writes), { seed: SEED, numRuns: count * SCALE, unbiased: true });
}

/** Whether the write was made. It fails the test if it broke anything but a constraint. */
export async function attempt(stack, { sql }) {
  try {
    return (await stack.sql(`${sql} returning 1`)).length > 0;
  } catch (error) {
    if (!error.code?.startsWith('23')) throw error;
    return false;
  }
}
