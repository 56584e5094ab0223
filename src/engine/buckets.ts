// Coarse equality for the index. If Postgres finds a literal equal to a value, under any type that we model,
// the two share a bucket or one of them has none. Unequal values may share one too.
// The server cache names Redis counters by bucket, so a change here is a change of that stored format.

import type { Level } from '../maintain/plan';
import { ownValue } from '../schema/lookup';

export function bucketOf(value: unknown): string | undefined {
  if (typeof value === 'object') return value === null ? '\0' : undefined;
  if (typeof value !== 'string') return value === undefined ? undefined : `${Number(value)}`;
  const text = value.trim().toLowerCase();
  if (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text)) return text;
  if (/^-?\d{1,7}(\.\d{1,7})?$|^-?\d{1,15}$/.test(text)) return `${Number(text)}`;
  if (/^(t|tr|tru|true|y|ye|yes|on)$/.test(text)) return '1';
  if (/^(f|fa|fal|fals|false|n|no|of|off)$/.test(text)) return '0';
  // Dates, times, ranges and the like have many spellings; a word has only its case.
  const isWord =
    /^[a-z][\w@. -]*$/.test(text) &&
    !/^([\da-f-]{12,}|now|today|tomorrow|yesterday|epoch|inf.*|allballs)$|\d[ .-]\d|[ -]\d{4}/.test(text);
  return isWord ? text : undefined;
}

/** An `eq` filter that every row of a level must pass, as a column and a bucket. */
export function pinOf({ selection, info }: Level): readonly [column: string, bucket: string] | undefined {
  const pins = selection.conditions.flatMap((test): [string, string][] => {
    if (!('field' in test) || test.operator !== 'eq' || test.negate || test.quantifier) return [];
    const { id, name } = test.field;
    const bucket = bucketOf(test.text);
    return id === name && bucket && ownValue(info?.columns, name)?.collation !== 'nondeterministic'
      ? [[name, bucket]]
      : [];
  });
  // An id splits queries better than a flag does.
  return pins.find(([name]) => /id$/i.test(name)) ?? pins[0];
}
