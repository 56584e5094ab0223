// What stands in a dynamic statement's text for the parts that are known only at run time.

import type { Node, RangeVar } from 'libpg-query';

/** A literal. It parses as a parameter that nothing binds. */
export const ANY_LITERAL = ' $32767 ';

/** An identifier, or the end of one, as in `format('queue_%I', name)`. */
export const ANY_NAME = 'supafresh_any_name';

/** Marks where a variable that may be null has left nothing. Postgres allows this character in no text. */
export const NULL_PART = '\0';

/** A name that has one stands for any column, or for any table of its schema. */
export const hasPlaceholder = (text: string): boolean =>
  text.includes(ANY_LITERAL) || text.includes(ANY_NAME);

/** A node without the one name in it that may be unknown: a column's, or that of a table in a hidden schema. */
function withoutFreeName(key: string, child: unknown, described: readonly string[]): unknown {
  if (key === 'A_Const') return undefined;
  if (key === 'ColumnRef') return (child as { fields: Node[] }).fields.slice(0, -1);
  if (key === 'indirection') return (child as Node[]).filter((step) => !('String' in step));
  if (key !== 'RangeVar' && key !== 'relation') return child;
  const { relname: _name, ...rest } = child as RangeVar;
  const isHidden = rest.schemaname !== undefined && !described.includes(rest.schemaname);
  return isHidden ? rest : child;
}

/** Whether the analysis allows for each placeholder, where it has ended up in a statement. */
export function hasOnlySafePlaceholders(tree: unknown, described: readonly string[]): boolean {
  if (typeof tree === 'string') return !hasPlaceholder(tree);
  if (typeof tree !== 'object' || tree === null) return true;

  return Object.entries(tree).every(([key, child]) =>
    hasOnlySafePlaceholders(withoutFreeName(key, child, described), described),
  );
}
