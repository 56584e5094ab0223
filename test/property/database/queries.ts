// Random queries to have in the cache. What they show is not checked: they are there to influence the writes.

import { features } from './features';
import { childrenOf, quoted, tables } from './model';

function embedsOf(table) {
  const { parent, hasProduct } = tables[table];
  const related = [
    ...childrenOf(table),
    ...(parent ? [parent.table] : []),
    ...(hasProduct ? ['products'] : []),
  ];
  return related.flatMap((name) => [`${name}(mark)`, `${name}(*)`, `${name}!inner(mark)`, `${name}!inner()`]);
}

/** A function that builds a query on a client. */
export function randomQuery(rng, table) {
  const embeds = features.embeds ? embedsOf(table) : [];
  const columns = [...tables[table].keys.map(quoted), 'mark'].join();
  if (embeds.length && rng.chance(0.6)) {
    const select = [rng.pick([columns, '*']), rng.pick(embeds)].join();
    return (db) => db.from(table).select(select).order('mark').limit(20);
  }
  return rng.pick([
    (db) => db.from(table).select('*', { count: 'exact' }).order('priority').limit(5),
    (db) => db.from(table).select('*', { count: 'exact', head: true }),
    (db) => db.from(table).select('mark,size:extra->size').gt('priority', 1),
    // This cast fails on most other rows, so a write that asked for it would be refused.
    (db) => db.from(table).select(`${columns},label::int`).eq('label', '7'),
  ]);
}
