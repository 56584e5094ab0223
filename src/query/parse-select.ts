import { columnField, refuse, Scanner } from './scanner';
import type { Column, Embed, Selection } from './syntax';

/** The colon of `alias:name`, but not the two of a cast. */
const ALIAS_COLON = /:(?!:)/y;
/** What makes the name `count` an aggregate: `()` with an optional cast, or the end of the item. */
const AFTER_COUNT = /\(\)(::\w+)?|(?=[,)]|$)/y;
/** Such as `.sum()` or `.avg()::int`. */
const AGGREGATE = /\.(sum|avg|count|max|min)\(\)(::\w+)?/y;

/** The `alias:name` with which a column or an embed starts. */
interface Names {
  readonly name: string;
  readonly alias: string | undefined;
}

function readNames(scanner: Scanner): Names {
  const first = scanner.name();
  if (scanner.take(ALIAS_COLON)) return { alias: first, name: scanner.name() };
  return { alias: undefined, name: first };
}

/** Reads the rest of `count()` or of a bare `count`, if that is what the item is. */
function readCount(scanner: Scanner, { name, alias }: Names): Column | undefined {
  if (name !== 'count') return undefined;
  const match = scanner.take(AFTER_COUNT);
  if (!match) return undefined;
  return { field: columnField(name), alias, output: alias ?? name, aggregate: name, bare: match[0] === '' };
}

/** Reads what may follow a column's name: a JSON path, a cast and an aggregate. */
function readColumn(scanner: Scanner, { name, alias }: Names): Column {
  const field = scanner.field(name, { allowCast: true });
  const aggregate = scanner.take(AGGREGATE)?.[1];
  // PostgREST names `meta->tags->0` after its last key that is not an index: `tags`.
  const lastKey = field.steps.filter((step) => typeof step.key === 'string').at(-1)?.key;
  return { field, alias, aggregate, output: alias ?? aggregate ?? String(lastKey ?? name) };
}

/** Reads what is between an embed's brackets. `modifiers` are its words after `!`: a hint, `inner` or `left`. */
function readEmbed(scanner: Scanner, { name, alias }: Names, modifiers: string[], spread: boolean): Embed {
  const start = scanner.at;
  const selection = readSelection(scanner);
  return {
    ...selection,
    name,
    alias,
    output: alias ?? name,
    hint: modifiers.find((modifier) => modifier !== 'inner' && modifier !== 'left'),
    inner: modifiers.includes('inner'),
    spread,
    source: scanner.text.slice(start, scanner.at),
    params: [],
  };
}

/** Reads one item of a select, which is `*`, a column or an embed, and adds it to the selection. */
function addItem(scanner: Scanner, selection: Selection): void {
  scanner.take(/ */y);
  if (scanner.take(/\*/y)) {
    selection.star = true;
    return;
  }
  const spread = scanner.take(/\.\.\./y) !== null;
  const names = readNames(scanner);

  const count = readCount(scanner, names);
  if (count) {
    selection.columns.push(count);
    return;
  }

  const modifiers: string[] = [];
  while (scanner.take(/!/y)) modifiers.push(scanner.name());
  if (scanner.take(/\(/y)) {
    selection.embeds.push(readEmbed(scanner, names, modifiers, spread));
    scanner.need(/\)/y);
    return;
  }

  // Only an embed can be spread or take a hint.
  if (spread || modifiers.length > 0) refuse();
  selection.columns.push(readColumn(scanner, names));
}

function readSelection(scanner: Scanner): Selection {
  const selection: Selection = { star: false, columns: [], embeds: [], conditions: [], order: [] };
  // An embed that is there only to filter by selects nothing: `comments!inner()`.
  const isEmpty = scanner.text[scanner.at] === ')';
  if (!isEmpty) scanner.list(() => addItem(scanner, selection));
  return selection;
}

/** Parses a `select` parameter. Throws on syntax that it doesn't know. */
export function parseSelect(text: string): Selection {
  const scanner = new Scanner(text);
  const selection = readSelection(scanner);
  scanner.end();
  return selection;
}
