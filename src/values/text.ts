import { agreed, UNEQUAL, type Order } from './logic';
import type { ValueType } from './types';

/** The types that hold plain text. */
export const TEXT = /^(text|varchar|bpchar|citext)$/;

/** ICU lowers these by their context or to two characters, and libc doesn't. */
export const ODD_CASE = /[İΣ]/;

/** The text in lower case, by Unicode's rules for no language in particular. */
export const lower = (text: string): string => text.toLowerCase();

// Collators are slow to make. They hold nothing of a user's, and go with the schema that named them.
const collators = /* @__PURE__ */ new WeakMap<ValueType, Intl.Collator | false>();

function collatorFor(type: ValueType): Intl.Collator | false {
  let collator = collators.get(type);
  if (collator === undefined) {
    // Intl ignores most of ICU's `-u-` options, and takes the device's locale for one that it lacks.
    const locale = /^icu:([a-z]+(-\w{2,4})*)$/.exec(type.collation ?? '')?.[1]?.replace(/^und$/, 'en');
    collator =
      !!locale && !!globalThis.Intl?.Collator?.supportedLocalesOf(locale)[0] && new Intl.Collator(locale);
    collators.set(type, collator);
  }
  return collator;
}

/** The order of UTF-8 bytes, from which JavaScript's own departs past U+FFFF. */
export function orderCodePoints(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** Orders text by the type's collation. A libc one sorts differently on each system, so it stays unknown. */
export function collate(a: string, b: string, type?: ValueType): Order {
  if (a === b) return 0;
  if (type?.collation === 'nondeterministic') return;
  if (type?.collation === 'C') return orderCodePoints(a, b);
  const collator = type && collatorFor(type);
  // Intl normalizes combining accents first, and Postgres doesn't.
  return collator && !/[\u0300-\u036f]/.test(a + b)
    ? collator.compare(a, b) || orderCodePoints(a, b)
    : UNEQUAL;
}

/**
 * Runs a test on both strings in lower case. A server lowers at least ASCII, or Latin, Greek and Cyrillic
 * if its locale names a language, and at most what JavaScript does: the two extremes must agree.
 * A locale that is not given is taken not to be Turkish, Azeri or Lithuanian, which treat `I` their own way.
 */
export function ignoringCase<T>(
  a: string,
  b: string,
  { collation = '' }: Partial<ValueType> = {},
  test: (a: string, b: string) => T,
): T | undefined {
  if (ODD_CASE.test(a + b) || /:(tr|az|lt)/.test(collation)) return;
  const letters = /:[a-z]/.test(collation) ? /[A-\u0523]+/g : /[A-Z]+/g;
  return agreed(test(a.replace(letters, lower), b.replace(letters, lower)), test(lower(a), lower(b)));
}

/** Orders two values of a text type. */
export function orderText(a: string, b: string, type: ValueType): Order {
  if (type.type === 'citext') return ignoringCase(a, b, type, (x, y) => collate(x, y, type));
  return type.type === 'bpchar' ? collate(unpad(a), unpad(b), type) : collate(a, b, type);
}

const unpad = (text: string) => text.replace(/ +$/, '');
