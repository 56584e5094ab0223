import { agreed } from './logic';
import { ignoringCase, TEXT } from './text';
import type { Truth, ValueType } from './types';

/** ASCII words, with or without anchors: regular expressions that `LIKE` can express as they are. */
const LITERAL_REGEX = /^(\^?)([a-z\d @-]+)(\$?)$/i;

/** On a mismatch only the last `%` takes more text, so the cost is at most length × length. */
function like(text: string, pattern: string): Truth {
  const characters = [...text];
  const tokens: string[] = pattern.match(/\\?./gsu) ?? [];
  // Postgres refuses a trailing escape only if matching gets that far.
  if (tokens.includes('\\')) return;
  let next = 0;
  let afterWildcard = 0;
  let retryAt = 0;
  for (let at = 0; at < characters.length;) {
    const token = tokens[next++];
    if (token === '%') {
      afterWildcard = next;
      retryAt = at;
    } else if (token === '_' || token === characters[at] || token === `\\${characters[at]}`) at++;
    else if (afterWildcard) {
      next = afterWildcard;
      at = ++retryAt;
    } else return false;
  }
  return tokens.slice(next).every((token) => token === '%');
}

/** Evaluates `like`, `ilike`, `match` or `imatch`. */
export function matches(value: string, operator: string, text: string, type?: ValueType): Truth {
  // With no type, a value that starts with a backslash may be a bytea, which is matched by its bytes.
  if (type ? !TEXT.test(type.type) || type.collation === 'nondeterministic' : value[0] === '\\') return;
  let pattern = text.replace(/\*/g, '%');
  if (operator.includes('match')) {
    const [, start, body, end] = LITERAL_REGEX.exec(text) ?? [];
    // With no type and no anchor, it may be a path query on an ltree.
    if (!body || !(type || start || end)) return;
    pattern = (start ? '' : '%') + body + (end ? '' : '%');
  }
  const caseless = () => ignoringCase(value, pattern, type, like);
  if (operator[0] === 'i' || type?.type === 'citext') return caseless();
  return type ? like(value, pattern) : agreed(like(value, pattern), caseless());
}
