import { knownOf, listsOf } from '../../maintain/projection';
import type { Row } from '../../maintain/row';
import type { QueryIndex } from './query-index';

/** Notes what is cached of a table now. The returned function gives those rows, and does its work only as they are read. */
export function snapshotRows(index: QueryIndex, table: string): () => Iterable<Row> {
  index.sync();
  const results = Array.from(index.tables.get(table)?.all ?? [], (query) => ({
    root: query.info.plan?.root,
    rows: query.rows() ?? [],
  }));
  return function* () {
    for (const { root, rows } of results) {
      if (!root) continue;
      for (const [node, list] of listsOf(root, rows, table)) {
        for (const row of list) yield knownOf(node, row);
      }
    }
  };
}

/** What each cached query shows of a table's rows. A row comes once for each place that holds it. */
export const cachedRows = (index: QueryIndex, table: string): Iterable<Row> => snapshotRows(index, table)();
