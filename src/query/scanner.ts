import type { JsonStep } from '../values/types';
import { fieldId } from './ids';
import { quoteName } from './params';
import type { Field } from './syntax';

/** Deeper brackets than this make a query opaque. */
const MAX_DEPTH = 32;

/** `"a \"b\""`. Captures what is between the quotes. */
const QUOTED_NAME = /"((?:[^"\\]|\\.)*)"/sy;
/** An unquoted name: `title`, `first name` or `first-name`. It stops before the dash of `->`. */
const NAME = /[\p{L}\d_$ ]+(?:-(?!>)[\p{L}\d_$ ]+)*/uy;
/** An unquoted key in a JSON path. It may hold any character that is not PostgREST's own punctuation. */
const JSON_KEY = /[^(\-:.,>)]+(?:-(?!>)[^(\-:.,>)]+)*/y;
/** The `-1` of `tags->-1`. As in PostgREST, digits before a closing bracket are a key and not an index. */
const JSON_INDEX = /-?\d+(?=->|::|[.,]|$)/y;
const JSON_ARROW = /->>?/y;
/** A JSON path whose last step is digits: `->tags->0`. */
const ENDS_IN_DIGITS = />-?\d+$/;
/** Such as `::text` or `::double precision`. */
const CAST = /::([\w ]+)/y;

/** Gives up on syntax that we don't know. `parseQuery` catches this, and marks the query as opaque. */
export function refuse(): never {
  throw new SyntaxError();
}

/** A plain column as a field. */
export const columnField = (name: string): Field => ({ name, steps: [], source: quoteName(name), id: name });

/** A column cast to text, which shows what JSON doesn't, such as all the digits of an `int8` past 2^53. */
export function textField(name: string): Field {
  const source = `${quoteName(name)}::text`;
  return { name, steps: [], cast: 'text', source, id: fieldId(source) };
}

/** A cursor over one parameter, with the pieces that every part of PostgREST's grammar shares. */
export class Scanner {
  at = 0;
  private depth = 0;

  constructor(readonly text: string) {}

  /** Consumes a match at the cursor, if there is one. The pattern must be sticky (`/y`). */
  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  /** Like `take`, but gives up on the query if there is no match. */
  need(pattern: RegExp): RegExpExecArray {
    return this.take(pattern) ?? refuse();
  }

  /** Gives up on the query unless only spaces are left. */
  end(): void {
    this.need(/ *$/y);
  }

  /** Reads one or more items with commas between them. */
  list<Item>(readItem: () => Item): Item[] {
    this.depth++;
    if (this.depth > MAX_DEPTH) refuse();
    const items = [readItem()];
    while (this.take(/,/y)) items.push(readItem());
    this.depth--;
    return items;
  }

  /** Consumes quoted text, if the pattern finds some, and gives it without its quotes and escapes. */
  quoted(pattern: RegExp): string | undefined {
    return this.take(pattern)?.[1]?.replace(/\\(.)/gs, '$1');
  }

  /** Reads a name, with or without quotes. */
  name(unquoted = NAME): string {
    const quoted = this.quoted(QUOTED_NAME);
    if (quoted !== undefined) return quoted;
    // PostgREST keeps the spaces within a name, but drops those at its ends and around a dash.
    const words = this.need(unquoted)[0].split('-');
    return words.map((word) => word.trim()).join('-');
  }

  /** Reads what may follow a column's name: a JSON path and, in a select, a cast. */
  field(name: string, { allowCast = false } = {}): Field {
    const start = this.at;
    const steps = this.jsonPath();
    const cast = allowCast ? this.take(CAST)?.[1] : undefined;
    const suffix = this.text.slice(start, this.at);
    if (!suffix) return columnField(name);
    // In `author(meta->0)` the 0 is a key. If we copied the field into another select, where no bracket follows
    // it, PostgREST would read it as an index.
    if (ENDS_IN_DIGITS.test(suffix) && this.text[this.at] === ')') refuse();
    const source = quoteName(name) + suffix;
    return { name, steps, cast, source, id: fieldId(source) };
  }

  private jsonPath(): JsonStep[] {
    const steps: JsonStep[] = [];
    while (true) {
      const arrow = this.take(JSON_ARROW)?.[0];
      if (!arrow) return steps;
      const index = this.take(JSON_INDEX)?.[0];
      steps.push({ key: index ? Number(index) : this.name(JSON_KEY), asText: arrow === '->>' });
    }
  }
}
