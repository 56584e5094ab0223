import { ifAgreed } from './logic';
import { ignoringCase, TEXT_TYPE } from './text';
import type { Truth, ValueType } from './types';

/** A regular expression that is only ASCII words and anchors, such as `^hello world`. `LIKE` can express those. */
const LITERAL_REGEX = /^(\^?)([a-z\d @-]+)(\$?)$/i;

/** One character of a `LIKE` pattern, with the backslash that escapes it: `a`, `%` or `\%`. */
const LIKE_TOKEN = /\\?./gsu;

/**
 * SQL's `LIKE`. On a mismatch it backtracks only to the latest `%`, so the cost is at most the text's length
 * times the pattern's. Translating the pattern to a RegExp would give no such bound.
 */
function like(text: string, pattern: string): Truth {
  const characters = [...text];
  const tokens: string[] = pattern.match(LIKE_TOKEN) ?? [];
  // A pattern that ends in a lone backslash is an error in Postgres, but only if matching gets that far.
  if (tokens.includes('\\')) return undefined;

  let textAt = 0;
  let patternAt = 0;
  // Where the latest `%` ends in the pattern, and where the text that it has swallowed so far ends.
  let wildcardPatternEnd: number | undefined;
  let wildcardTextEnd = 0;
  while (textAt < characters.length) {
    const token = tokens[patternAt];
    const character = characters[textAt];
    if (token === '%') {
      patternAt++;
      wildcardPatternEnd = patternAt;
      wildcardTextEnd = textAt;
    } else if (token === '_' || token === character || token === `\\${character}`) {
      patternAt++;
      textAt++;
    } else if (wildcardPatternEnd !== undefined) {
      wildcardTextEnd++;
      textAt = wildcardTextEnd;
      patternAt = wildcardPatternEnd;
    } else {
      return false;
    }
  }
  return tokens.slice(patternAt).every((token) => token === '%');
}

/** The `LIKE` pattern that means the same as a regular expression, if there is one: `^ab` gives `ab%`. */
function regexAsLikePattern(regex: string, type?: ValueType): string | undefined {
  const [, startAnchor, words, endAnchor] = LITERAL_REGEX.exec(regex) ?? [];
  if (!words) return undefined;
  // On an ltree column the same operator takes a path query, which has no anchors.
  const mayBeLtreeQuery = !type && !startAnchor && !endAnchor;
  if (mayBeLtreeQuery) return undefined;
  return (startAnchor ? '' : '%') + words + (endAnchor ? '' : '%');
}

function isMatchedByCharacter(value: string, type?: ValueType): boolean {
  if (type) return TEXT_TYPE.test(type.type) && type.collation !== 'nondeterministic';
  // `\x6869` may be a bytea, which is matched by its bytes and not by this spelling of them.
  return !value.startsWith('\\');
}

/** Evaluates `like`, `ilike`, `match` or `imatch`. */
export function matchesPattern(value: string, operator: string, text: string, type?: ValueType): Truth {
  if (!isMatchedByCharacter(value, type)) return undefined;
  const isRegex = operator === 'match' || operator === 'imatch';
  // PostgREST lets `*` stand for `%`, which is awkward in a URL.
  const pattern = isRegex ? regexAsLikePattern(text, type) : text.replace(/\*/g, '%');
  if (pattern === undefined) return undefined;

  const ignoresCase = operator === 'ilike' || operator === 'imatch' || type?.type === 'citext';
  if (ignoresCase) return ignoringCase(value, pattern, type, like);
  if (type) return like(value, pattern);
  // The column may be text or citext.
  return ifAgreed(like(value, pattern), ignoringCase(value, pattern, type, like));
}
