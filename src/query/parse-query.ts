import { readParams } from './params';
import { comparison, group } from './parse-filter';
import { parseSelect } from './parse-select';
import { refuse, Scanner } from './scanner';
import type { Condition, Embed, OrderTerm, ParsedQuery, Selection } from './syntax';

/** Longer query strings are opaque. Servers refuse URLs long before this. */
const MAX_LENGTH = 65_536;

/** PostgREST accepts an embed's name or alias; when two embeds answer to it, versions differ on the winner. */
function embedNamed({ embeds }: Selection, name: string): Embed {
  const matches = embeds.filter((embed) => embed.output === name || embed.name === name);
  return matches.length === 1 ? matches[0]! : refuse();
}

function orderTerm(scanner: Scanner, level: Selection): OrderTerm {
  const name = scanner.name();
  const embed = scanner.take(/\(/y) ? embedNamed(level, name) : undefined;
  const field = scanner.field(embed ? scanner.name() : name);
  if (embed) scanner.need(/\)/y);
  const [, direction, nulls] = scanner.need(/(?:\.(asc|desc))?(?:\.nulls(first|last))?/y);
  const descending = direction === 'desc';
  return { field, embed, descending, nullsFirst: nulls ? nulls === 'first' : descending };
}

/** Files one parameter under the level that it names. Returns it if it is a filter. */
function parameter(root: Selection, name: string, value: string): ParsedQuery['filters'][number] | undefined {
  const names = new Scanner(name);
  const scanner = new Scanner(value);
  const path: Embed[] = [];
  let level = root;
  let condition: Condition | undefined;
  for (;;) {
    const [, not, word] = names.take(/(not\.)?(and|or|order|limit|offset)$/y) ?? [];
    if (word === 'and' || word === 'or') condition = group(scanner, word, !!not);
    else if (word === 'order')
      level.order = level.order.length ? refuse() : scanner.list(() => orderTerm(scanner, level));
    else if (word === 'limit' || word === 'offset')
      level[word] = word in level ? refuse() : Number(scanner.need(/\d+/y)[0]);
    else {
      const part = names.name();
      if (names.take(/\./y)) {
        const embed = embedNamed(level, part);
        embed.params.push([name.slice(names.at), value]);
        path.push((level = embed));
        continue;
      }
      condition = comparison(scanner, names.field(part));
    }
    names.end();
    scanner.end();
    if (condition) level.conditions.push(condition);
    return condition && { path, condition };
  }
}

/** Parses a PostgREST query string. It never throws: what it can't read makes the query opaque. */
export function parseQuery(search: string): ParsedQuery {
  const filters: ParsedQuery['filters'][number][] = [];
  let root: Selection | undefined;
  let opaque = false;
  try {
    const params = search.length > MAX_LENGTH ? refuse() : readParams(search);
    const selects = params.filter(([name]) => name === 'select');
    root = selects.length > 1 ? refuse() : parseSelect(selects[0]?.[1] ?? '*');
    for (const [name, value] of params) {
      try {
        const filter = name !== 'select' && parameter(root, name, value);
        if (filter) filters.push(filter);
      } catch {
        opaque = true;
      }
    }
  } catch {
    opaque = true;
  }
  return { root, opaque, filters };
}
