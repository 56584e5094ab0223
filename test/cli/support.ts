import { describeDatabase } from '../../src/cli/read-schema';

/** Runs `sql` in a schema of its own, and describes that schema. Its name is left off the names in the result. */
export async function describeIn(stack, name, sql) {
  await stack.sql(`create schema ${name}; set local search_path = ${name}; ${sql}`);
  const { schema, unanalysed } = await describeDatabase(stack.dbUrl, [name]);
  return JSON.parse(
    JSON.stringify({ ...schema, unanalysed }).replaceAll(new RegExp(`\\b${name}\\.`, 'g'), ''),
  );
}

const pairs = (record) => Object.entries(record).map(([column, value]) => `${column}=${value}`);

/** A read or a write on one line, such as `items(amount) where bill_id=id feeds total`. */
export function spell({ op, own, table, columns, where, user, referenced, feeds }) {
  return [
    op,
    own && 'own',
    columns ? `${table}(${columns})` : table,
    where && `where ${pairs(where).sort()}`,
    user && `user ${user}`,
    referenced && 'referenced',
    feeds && `feeds ${feeds}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** A trigger's entry on one line, such as `update if changed a: insert log`. */
export function spellTrigger({ on, early, updateOf, ifChanged, ifOld, ifNew, writes }) {
  const conditions = [
    early && 'early',
    on.join(),
    updateOf && `of ${updateOf}`,
    ifChanged && `if changed ${ifChanged}`,
    ifOld && `if old ${ifOld}`,
    ifNew && `if new ${ifNew}`,
  ];
  return `${conditions.filter(Boolean).join(' ')}: ${writes.map(spell).join('; ') || 'nothing'}`;
}
