import { columnField, refuse, Scanner } from './scanner';
import type { Selection } from './syntax';

function item(scanner: Scanner, into: Selection): void {
  scanner.take(/ */y);
  if (scanner.take(/\*/y)) {
    into.star = true;
    return;
  }
  const spread = !!scanner.take(/\.\.\./y);
  let name = scanner.name();
  let alias: string | undefined;
  if (scanner.take(/:(?!:)/y)) [alias, name] = [name, scanner.name()];

  const count = name === 'count' && scanner.take(/\(\)(::\w+)?|(?=[,)]|$)/y);
  if (count) {
    into.columns.push({
      field: columnField(name),
      alias,
      output: alias ?? name,
      aggregate: name,
      bare: !count[0],
    });
    return;
  }

  const marks: string[] = [];
  while (scanner.take(/!/y)) marks.push(scanner.name());
  if (scanner.take(/\(/y)) {
    const start = scanner.at;
    const selection = items(scanner);
    into.embeds.push({
      ...selection,
      name,
      alias,
      output: alias ?? name,
      hint: marks.find((mark) => mark !== 'inner' && mark !== 'left'),
      inner: marks.includes('inner'),
      spread,
      source: scanner.text.slice(start, scanner.at),
      params: [],
    });
    scanner.need(/\)/y);
    return;
  }

  if (spread || marks.length) refuse();
  const field = scanner.field(name, true);
  const aggregate = scanner.take(/\.(sum|avg|count|max|min)\(\)(::\w+)?/y)?.[1];
  const lastKey = field.steps.filter((step) => typeof step.key === 'string').pop()?.key;
  into.columns.push({ field, alias, aggregate, output: alias ?? aggregate ?? String(lastKey ?? name) });
}

function items(scanner: Scanner): Selection {
  const selection: Selection = { star: false, columns: [], embeds: [], conditions: [], order: [] };
  if (!scanner.take(/(?=\))/y)) scanner.list(() => item(scanner, selection));
  return selection;
}

/** Parses a `select` parameter. Throws on syntax that it doesn't know. */
export function parseSelect(text: string): Selection {
  const scanner = new Scanner(text);
  const selection = items(scanner);
  scanner.end();
  return selection;
}
