import { unknownChange, type Change } from '../../maintain/change';
import { bareName } from '../../schema/lookup';
import { tableId, type TableRef } from '../../schema/table-ref';
import type { QueryIndex } from '../indexing/query-index';
import type { ChangeApplier } from './applier';

/** The tables that a reference may mean. A name with no schema means that table in every schema that is cached. */
function tablesMeant(index: QueryIndex, ref: TableRef, schema: string): string[] {
  const named = tableId(ref, schema);
  if (typeof ref !== 'string' && ref.schema) return [named];
  const name = typeof ref === 'string' ? ref : ref.table;
  return [named, ...[...index.tables.keys()].filter((table) => bareName(table) === name)];
}

/** Changes of unknown content to some tables. */
export function changesTo(
  { index }: ChangeApplier,
  refs: readonly TableRef[] = [],
  schema = 'public',
): Change[] {
  index.sync();
  const tables = new Set(refs.flatMap((ref) => tablesMeant(index, ref, schema)));
  return [...tables].map(unknownChange);
}
