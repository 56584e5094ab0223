import { listsOf } from '../../maintain/projection';
import { tableIn } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';
import type { QueryIndex } from './query-index';

/** The columns that `*` stands for, going by the schema file, an earlier change, or a cached row. */
function columnsOf(
  index: QueryIndex,
  schema: SchemaFile | undefined,
  table: string,
): readonly string[] | undefined {
  const info = tableIn(schema, table);
  const known = index.columnsOf(table) ?? (info && Object.keys(info.columns));
  if (known) return known;

  for (const query of index.tables.get(table)?.all ?? []) {
    const { plan } = query.info;
    if (!plan || plan.opaque.size || !plan.nodes.some((node) => node.selection.star)) continue;
    for (const [{ selection, outputs }, [row]] of listsOf(plan.root, query.rows() ?? [], table)) {
      // An output that the query names may be computed, so such a row shows only some of the columns for sure.
      if (row && selection.star) return Object.keys(row).filter((name) => !outputs.includes(name));
    }
  }
  return undefined;
}

/**
 * Tells whether a name is that of a stored column, which `*` includes, as opposed to a computed one. It gives
 * `undefined` when nothing has shown the table's columns yet. `certain` are known to be stored.
 */
export function columnTest(
  index: QueryIndex,
  schema: SchemaFile | undefined,
  table: string,
  certain: readonly string[],
): (name: string) => boolean | undefined {
  let columns: { names?: readonly string[] } | undefined;
  return (name) => {
    if (certain.includes(name)) return true;
    columns ??= { names: columnsOf(index, schema, table) };
    return columns.names?.includes(name);
  };
}
