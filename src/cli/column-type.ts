import type { ValueType } from '../values/types';
import { qualified, type Catalog, type Collation, type Column } from './catalog';

/** The type of a column whose JSON, or whose filters, go through a cast of the user's. */
export const OPAQUE = 'opaque';

/** A column's type, with domains resolved. */
export function columnType(catalog: Catalog, column: Column): ValueType {
  let type = catalog.types.get(column.type);
  let array = false;
  // Unwrap domains and arrays. Stop at a type that has a user's cast, since its JSON is not that of its base type.
  while (type && !type.recast && (type.base !== 0 || type.element !== 0)) {
    if (type.element !== 0) array = true;
    type = catalog.types.get(type.base !== 0 ? type.base : type.element);
  }
  if (!type) return { type: 'unknown' };
  if (type.recast) return { type: OPAQUE, ...(array ? { array } : {}) };

  const { labels } = type;
  const collation = catalog.collations.get(column.collation);
  // The schema in front keeps such a type from being taken for one whose comparisons we know.
  const needsSchema = type.shadows || type.name === 'enum' || type.name === OPAQUE;
  const name = needsSchema ? qualified(type) : type.name;
  return {
    type: labels ? 'enum' : name,
    ...(array ? { array } : {}),
    ...(labels ? { labels } : {}),
    ...(collation ? { collation: collationName(collation, catalog.encoding) } : {}),
  };
}

/** The values of `pg_collation.collprovider`. */
const PROVIDER = { builtin: 'b', libc: 'c', icu: 'i' };

/** A locale with options, such as `de@collation=phonebook` or `en-u-kn-true`. `Intl.Collator` ignores most. */
const ICU_KEYWORDS = /@|-u-/i;

/** A collation as the schema file spells it: see `ValueType`. */
export function collationName(
  { provider, locale, deterministic, hasRules }: Collation,
  encoding: string,
): string {
  if (!deterministic) return 'nondeterministic';
  if (encoding !== 'UTF8' || hasRules || !locale) return 'other';
  if (provider === PROVIDER.builtin) return 'C';
  if (provider === PROVIDER.libc) return locale === 'C' || locale === 'POSIX' ? 'C' : `libc:${locale}`;
  if (provider === PROVIDER.icu && !ICU_KEYWORDS.test(locale)) return `icu:${locale}`;
  return 'other';
}
