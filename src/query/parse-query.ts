import { readParams, type Param } from './params';
import { readComparison, readGroup } from './parse-filter';
import { parseSelect } from './parse-select';
import { refuse, Scanner } from './scanner';
import type { Condition, Embed, Filter, OrderTerm, ParsedQuery, Selection } from './syntax';

/** Longer query strings are opaque. Servers refuse URLs long before this. */
const MAX_LENGTH = 65_536;

/** The end of a parameter's name, when that is not a column: `limit`, `not.or`. */
const KEYWORD = /(not\.)?(and|or|order|limit|offset)$/y;

/** What may follow a column in an order: `.desc`, `.nullslast`, both or neither. */
const ORDER_MODIFIERS = /(?:\.(asc|desc))?(?:\.nulls(first|last))?/y;

/** PostgREST accepts an embed's name or its alias. If two embeds match, its versions differ on which one is meant. */
function embedNamed({ embeds }: Selection, name: string): Embed {
  const [match, another] = embeds.filter((embed) => embed.output === name || embed.name === name);
  if (!match || another) refuse();
  return match;
}

/** Reads `year.desc`, or `author(name).desc` for a column of a to-one embed. */
function readOrderTerm(scanner: Scanner, selection: Selection): OrderTerm {
  const name = scanner.name();
  const embed = scanner.take(/\(/y) ? embedNamed(selection, name) : undefined;
  const field = scanner.field(embed ? scanner.name() : name);
  if (embed) scanner.need(/\)/y);
  const [, direction, nulls] = scanner.need(ORDER_MODIFIERS);
  const descending = direction === 'desc';
  // By default Postgres sorts a null as larger than any value.
  return { field, embed, descending, nullsFirst: nulls ? nulls === 'first' : descending };
}

/** Stores an `order`, `limit` or `offset`. One that is given twice makes the query opaque. */
function setOrderOrWindow(selection: Selection, keyword: string, value: Scanner): void {
  if (keyword === 'limit' || keyword === 'offset') {
    if (keyword in selection) refuse();
    selection[keyword] = Number(value.need(/\d+/y)[0]);
  } else {
    if (selection.order.length > 0) refuse();
    selection.order = value.list(() => readOrderTerm(value, selection));
  }
}

/**
 * Adds a parameter to the part of the query that it names: `comments.author.name=eq.Ann` goes to the embed `author`
 * within the embed `comments`. Returns it if it is a filter.
 */
function addParameter(root: Selection, [nameText, valueText]: Param): Filter | undefined {
  const name = new Scanner(nameText);
  const value = new Scanner(valueText);
  const path: Embed[] = [];
  let selection = root;
  let condition: Condition | undefined;

  // Each turn steps into one embed, until the name ends in a keyword or a column.
  while (true) {
    const [, not, keyword] = name.take(KEYWORD) ?? [];
    if (keyword === 'and' || keyword === 'or') {
      condition = readGroup(value, keyword, not !== undefined);
      break;
    }
    if (keyword) {
      // Only a group can be negated. To PostgREST, `not.limit` is the limit of an embed named `not`.
      if (not) refuse();
      setOrderOrWindow(selection, keyword, value);
      break;
    }
    const part = name.name();
    if (!name.take(/\./y)) {
      condition = readComparison(value, name.field(part));
      break;
    }
    const embed = embedNamed(selection, part);
    embed.params.push([nameText.slice(name.at), valueText]);
    path.push(embed);
    selection = embed;
  }

  name.end();
  value.end();
  if (!condition) return undefined;
  selection.conditions.push(condition);
  return { path, condition };
}

function readRoot(params: readonly Param[]): Selection {
  const [select, another] = params.filter(([name]) => name === 'select');
  if (another) refuse();
  return parseSelect(select ? select[1] : '*');
}

/** Parses a PostgREST query string. It never throws: what it can't read makes the query opaque. */
export function parseQuery(search: string): ParsedQuery {
  let params: Param[];
  let root: Selection;
  try {
    if (search.length > MAX_LENGTH) refuse();
    params = readParams(search);
    root = readRoot(params);
  } catch {
    return { root: undefined, opaque: true, filters: [] };
  }

  const filters: Filter[] = [];
  let opaque = false;
  for (const param of params) {
    const [name] = param;
    if (name === 'select') continue;
    try {
      const filter = addParameter(root, param);
      if (filter) filters.push(filter);
    } catch {
      // The remaining parameters are still read, for `PostgrestQueryParser` to list.
      opaque = true;
    }
  }
  return { root, opaque, filters };
}
