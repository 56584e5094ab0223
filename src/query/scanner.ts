import type { JsonStep } from '../values/types';
import { fieldId } from './ids';
import { quoteName } from './params';
import type { Field } from './syntax';

/** Deeper brackets than this make a query opaque. */
const MAX_DEPTH = 32;

export const QUOTED = /"((?:[^"\\]|\\.)*)"/sy;
const NAME = /[\p{L}\d_$ ]+(?:-(?!>)[\p{L}\d_$ ]+)*/uy;
const JSON_KEY = /[^(\-:.,>)]+(?:-(?!>)[^(\-:.,>)]+)*/y;

export const unescape = (quoted: string): string => quoted.replace(/\\(.)/gs, '$1');

/** Gives up on a query. `parseQuery` catches this. */
export function refuse(): never {
  throw new SyntaxError();
}

/** A plain column as a field. */
export const columnField = (name: string): Field => ({ name, steps: [], source: quoteName(name), id: name });

/** A cursor over one parameter, with the pieces that every part of PostgREST's grammar shares. */
export class Scanner {
  at = 0;
  private depth = 0;

  constructor(readonly text: string) {}

  /** Consumes a match of a sticky pattern. */
  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  need(pattern: RegExp): RegExpExecArray {
    return this.take(pattern) ?? refuse();
  }

  end(): void {
    this.need(/ *$/y);
  }

  /** Reads one or more items with commas between them. */
  list<Item>(item: () => Item): Item[] {
    if (++this.depth > MAX_DEPTH) refuse();
    const items = [item()];
    while (this.take(/,/y)) items.push(item());
    this.depth--;
    return items;
  }

  name(pattern = NAME): string {
    const quoted = this.take(QUOTED);
    if (quoted) return unescape(quoted[1]!);
    // Spaces may stand within a name, but not at its ends or around a dash.
    const words = this.need(pattern)[0].split('-');
    return words.map((word) => word.trim()).join('-');
  }

  /** Reads what may follow a column's name: a JSON path and, in a select, a cast. */
  field(name: string, castable?: boolean): Field {
    const start = this.at;
    const steps: JsonStep[] = [];
    for (let arrow; (arrow = this.take(/->>?/y));) {
      // As in PostgREST, digits before a closing bracket are a key, not an index.
      const index = this.take(/-?\d+(?=->|::|[.,]|$)/y);
      steps.push({ key: index ? Number(index[0]) : this.name(JSON_KEY), asText: arrow[0] === '->>' });
    }
    const cast = castable ? this.take(/::([\w ]+)/y)?.[1] : undefined;
    if (start === this.at) return columnField(name);
    // Such a key would turn into an index if we asked for it anywhere else.
    if (/>-?\d+$/.test(this.text.slice(start, this.at)) && this.text[this.at] === ')') refuse();
    const source = quoteName(name) + this.text.slice(start, this.at);
    return { name, steps, cast, source, id: fieldId(source) };
  }
}
