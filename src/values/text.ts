// Collation and case, for the types that hold plain text.

import { ifAgreed, UNEQUAL, type Order } from './logic';
import type { ValueType } from './types';

export const TEXT_TYPE = /^(text|varchar|bpchar|citext)$/;

/** ICU and libc lower these differently: ICU turns `İ` into two characters, and `Σ` into `ς` at a word's end. */
export const AMBIGUOUS_CASE = /[İΣ]/;

/** Such as `icu:de` or `icu:en-US`. A locale with `-u-` options doesn't match, as Intl ignores most of them. */
const ICU_COLLATION = /^icu:([a-z]+(-\w{2,4})*)$/;
/** Such as `icu:de` or `libc:en_US.UTF-8`, but not `C` or `libc:C.UTF-8`. */
const COLLATION_WITH_LANGUAGE = /:[a-z]/;
/** Turkish, Azeri and Lithuanian have their own lower case of `I`. */
const COLLATION_WITH_SPECIAL_I = /:(tr|az|lt)/;

const COMBINING_ACCENT = /[\u0300-\u036f]/;
const ASCII_CAPITALS = /[A-Z]+/g;
const LATIN_GREEK_AND_CYRILLIC = /[A-\u0523]+/g;

/** The text in lower case, by Unicode's rules for no language in particular. */
export const lower = (text: string): string => text.toLowerCase();

// Collators are slow to make. Sharing them between users is safe, as they hold no data, and the WeakMap frees
// them along with the schema file. `null` records that a type has none.
const collators = /* @__PURE__ */ new WeakMap<ValueType, Intl.Collator | null>();

function createCollator(collation = ''): Intl.Collator | null {
  const icuLocale = ICU_COLLATION.exec(collation)?.[1];
  if (!icuLocale) return null;
  // `und` is ICU's root locale, which sorts as English does.
  const locale = icuLocale === 'und' ? 'en' : icuLocale;
  // Given a locale that it lacks, Intl would silently use the device's.
  const isSupported = globalThis.Intl?.Collator?.supportedLocalesOf(locale).length > 0;
  return isSupported ? new Intl.Collator(locale) : null;
}

function collatorFor(type: ValueType): Intl.Collator | null {
  let collator = collators.get(type);
  if (collator === undefined) {
    collator = createCollator(type.collation);
    collators.set(type, collator);
  }
  return collator;
}

/** The order of UTF-8 bytes. JavaScript's `<` compares UTF-16 units, which differs for characters past U+FFFF. */
export function orderCodePoints(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** Orders text by the type's collation. A libc collation differs between systems, so it tells only equality. */
export function collate(a: string, b: string, type?: ValueType): Order {
  if (a === b) return 0;
  if (!type) return UNEQUAL;
  if (type.collation === 'nondeterministic') return undefined;
  if (type.collation === 'C') return orderCodePoints(a, b);
  const collator = collatorFor(type);
  // Intl normalizes combining accents before it compares, and Postgres doesn't.
  if (!collator || COMBINING_ACCENT.test(a + b)) return UNEQUAL;
  // Postgres breaks a collation's ties by comparing bytes.
  return collator.compare(a, b) || orderCodePoints(a, b);
}

/**
 * Runs a test on both strings in lower case.
 *
 * Which letters a server lowers depends on its locale. It lowers at least ASCII, and also Latin, Greek and Cyrillic
 * if the locale names a language. It lowers at most what JavaScript does. So the test runs at both extremes, and
 * has an answer only if they agree: `É ilike é` is true under `icu:fr`, and unknown with no collation.
 *
 * An unknown locale is assumed not to be Turkish, Azeri or Lithuanian.
 */
export function ignoringCase<Answer>(
  a: string,
  b: string,
  type: ValueType | undefined,
  test: (a: string, b: string) => Answer,
): Answer | undefined {
  const collation = type?.collation ?? '';
  if (AMBIGUOUS_CASE.test(a + b) || COLLATION_WITH_SPECIAL_I.test(collation)) return undefined;
  const surelyLowered = COLLATION_WITH_LANGUAGE.test(collation) ? LATIN_GREEK_AND_CYRILLIC : ASCII_CAPITALS;
  const withFewestLowered = test(a.replace(surelyLowered, lower), b.replace(surelyLowered, lower));
  const withAllLowered = test(lower(a), lower(b));
  return ifAgreed(withFewestLowered, withAllLowered);
}

const withoutPadding = (text: string) => text.replace(/ +$/, '');

/** Orders two values of a text type. */
export function orderText(a: string, b: string, type: ValueType): Order {
  if (type.type === 'citext') return ignoringCase(a, b, type, (left, right) => collate(left, right, type));
  if (type.type === 'bpchar') return collate(withoutPadding(a), withoutPadding(b), type);
  return collate(a, b, type);
}
