import type { ValueType } from '../values/types';
import { qualified, type Catalog, type Collation, type Column } from './catalog';

/** A column's type, with domains resolved. */
export function columnType(catalog: Catalog, column: Column): ValueType {
  let type = catalog.types.get(column.type);
  let array = false;
  // A type that the user's cast presents keeps its own name: its JSON is not its base type's.
  while (type && !type.recast && (type.base || type.element)) {
    array ||= type.element !== 0;
    type = catalog.types.get(type.base || type.element);
  }
  if (!type) return { type: 'unknown' };

  const labels = type.recast ? null : type.labels;
  const collation = catalog.collations.get(column.collation);
  const ownName = type.shadows || type.recast || type.name === 'enum' ? qualified(type) : type.name;
  return {
    type: labels ? 'enum' : ownName,
    ...(array && { array }),
    ...(labels && { labels }),
    ...(collation && { collation: collationName(collation, catalog.encoding) }),
  };
}

export function collationName(
  { provider, locale, deterministic, hasRules }: Collation,
  encoding: string,
): string {
  if (!deterministic) return 'nondeterministic';
  if (encoding !== 'UTF8' || hasRules || !locale) return 'other';
  if (provider === 'b' || (provider === 'c' && ['C', 'POSIX'].includes(locale))) return 'C';
  if (provider === 'c') return `libc:${locale}`;
  // `Intl.Collator` silently ignores most of ICU's keywords.
  return provider === 'i' && !/@|-u-/i.test(locale) ? `icu:${locale}` : 'other';
}
