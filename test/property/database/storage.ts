// Fills and reads both databases as the superuser, past PostgREST.

import { pick, PRODUCTS, tables } from './model';

function seedRows(rng, table, users, parents) {
  const { keys, makeKey, parent, hasProduct } = tables[table];
  const byKey = new Map();
  for (let n = 0; n < 8; n++) {
    const row = { ...makeKey(rng, users), mark: `${table} ${n}`, label: '7', tenant: rng.pick(['a', 'b']) };
    // A few parents have all the children, so that a foreign key often matches several rows.
    if (parent) row[parent.column] = rng.pick(parents.slice(0, 3))[tables[parent.table].keys[0]];
    if (hasProduct) row.product_id = rng.int(1, PRODUCTS);
    byKey.set(JSON.stringify(pick(row, keys)), row);
  }
  return [...byKey.values()];
}

/** Gives some tables the same few rows on both sides. */
export async function seed(stack, rng, group, users) {
  const seeded = {};
  const both = group.flatMap((table) => [`public.${table}`, `twin.${table}`]);
  await stack.sql(`truncate ${both.join()} restart identity`);
  for (const table of group) {
    seeded[table] = seedRows(rng, table, users, seeded[tables[table].parent?.table]);
    const columns = Object.keys(seeded[table][0]).map((column) => `"${column}"`);
    for (const side of [`public.${table}`, `twin.${table}`]) {
      await stack.sql(
        `insert into ${side} (${columns}) select ${columns} from jsonb_populate_recordset(null::${side}, $1)`,
        [JSON.stringify(seeded[table])],
      );
    }
  }
  await takeJournal(stack);
}

/** Every row of some tables, by table, for `public` and for `twin`. */
export async function readTables(stack, group) {
  const rowsOf = (schema) =>
    group.map(
      (table) =>
        `'${table}', (select coalesce(jsonb_agg(test.exact(t) order by mark), '[]') from ${schema}.${table} t)`,
    );
  const [both] = await stack.sql(
    `select jsonb_build_object(${rowsOf('public')}) as public, jsonb_build_object(${rowsOf('twin')}) as twin`,
  );
  return both;
}

/** The row changes that were committed since the last call, each with the write that made it. */
export const takeJournal = (stack) =>
  stack.sql(`
    with taken as (delete from test.journal returning *)
    select * from taken order by "table", "row" ->> 'mark', operation`);
