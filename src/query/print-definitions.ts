// The reverse of definitions.ts: turns the flat lists of paths and filters back into a query string.

import type { FilterDefinition, Path } from './definitions';
import { addParams, quote, quoteName, type Param } from './params';

/** A filter as an app may write it. Its value may also be a date, a list or a JSON object. */
export type GivenFilter =
  | (Omit<FilterDefinition, 'value'> & { value: FilterDefinition['value'] | object })
  | { or: readonly GivenFilter[]; negate?: true }
  | { and: readonly GivenFilter[]; negate?: true };

/** A query, as the lists that `PostgrestQueryParser` gives. */
export interface Definitions {
  filters: readonly GivenFilter[];
  paths: readonly Path[];
}

/** One level of a select: its columns, and its embeds by their declarations. */
interface Level {
  readonly columns: string[];
  readonly embeds: Map<string, Level>;
}

/** One level's part of a declaration. The dots of `...shelves`, `"a.b"` and `price.sum()` don't end a part. */
const DECLARATION_PART = /(\.\.\.(?!\.))?("([^"\\]|\\.)*"|[^."])+(\.(sum|avg|count|max|min)\(\))?/g;

/** A column, with any JSON path, as a query spells it. */
function printField(text: string): string {
  return text === '*' || text.includes('->') ? text : quoteName(text);
}

/** `['by:authors', 'label:name']` for the column `label:name` in the embed `by:authors`. */
function declarationParts({ path, alias, declaration, aggregate }: Path): string[] {
  if (declaration) return declaration.match(DECLARATION_PART) ?? [];
  const names = path.split('.');
  const outputs = alias?.split('.') ?? names;
  return names.map((name, index) => {
    const output = outputs[index] ?? name;
    const part = output === name ? printField(name) : `${quoteName(output)}:${printField(name)}`;
    return aggregate && index === names.length - 1 ? `${part}.${aggregate}()` : part;
  });
}

function embedAt(level: Level, declaration: string): Level {
  const embed = level.embeds.get(declaration) ?? { columns: [], embeds: new Map() };
  level.embeds.set(declaration, embed);
  return embed;
}

/** The `by` and `authors` of `by:authors!inner`. */
const namesIn = (declaration: string) => declaration.replace(/^\.\.\.|!.*$/g, '').split(':');

/** Adds the embeds that a filter needs. One that selects nothing is there to filter its parent, so it is `!inner`. */
function addFilteredEmbeds(root: Level, names: readonly string[]): void {
  let level = root;
  for (const name of names) {
    const declared = [...level.embeds.keys()].find((declaration) => namesIn(declaration).includes(name));
    level = embedAt(level, declared ?? `${name}!inner`);
  }
}

function printSelect({ columns, embeds }: Level): string {
  const printedEmbeds = [...embeds].map(([declaration, embed]) => `${declaration}(${printSelect(embed)})`);
  return [...columns, ...printedEmbeds].join(',');
}

function printValue(value: unknown, operator: string): string {
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) {
    const items = value.map((item) => quote(printValue(item, operator))).join(',');
    return operator === 'in' ? `(${items})` : `{${items}}`;
  }
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

const membersOf = (group: Exclude<GivenFilter, { path: string }>) => ('or' in group ? group.or : group.and);

/** The embeds that lead to a filter's column. Aliases come first, as they tell two embeds of one table apart. */
function embedsOf(filter: GivenFilter): string[] {
  if (!('path' in filter)) {
    const [first] = membersOf(filter);
    return first ? embedsOf(first) : [];
  }
  const names = filter.path.split('.');
  const outputs = filter.alias?.split('.');
  return (outputs?.length === names.length ? outputs : names).slice(0, -1).map(quoteName);
}

/**
 * A filter as a parameter, with no prefix for its embeds. `groupEmbeds` is that prefix for the group that it is in.
 * PostgREST has no syntax for a group that spans embeds, so a member from elsewhere makes the query opaque.
 */
function printFilter(filter: GivenFilter, groupEmbeds?: string): Param {
  const not = filter.negate ? 'not.' : '';
  const embeds = embedsOf(filter).join('.');
  if (!('path' in filter)) {
    const members = membersOf(filter).map((member) =>
      printFilter(member, groupEmbeds ?? embeds).join('path' in member ? '.' : ''),
    );
    return [not + ('or' in filter ? 'or' : 'and'), `(${members.join(',')})`];
  }
  const { path, operator, quantifier, value } = filter;
  const isInGroup = groupEmbeds !== undefined;
  if (isInGroup && groupEmbeds !== embeds) return ['', ''];
  const text = printValue(value, operator);
  const column = printField(path.slice(path.lastIndexOf('.') + 1));
  const operand = isInGroup && operator !== 'in' ? quote(text) : text;
  return [column, `${not}${operator}${quantifier ? `(${quantifier})` : ''}.${operand}`];
}

export function printDefinitions({ filters, paths }: Definitions): string {
  const root: Level = { columns: [], embeds: new Map() };
  for (const path of paths) {
    const parts = declarationParts(path);
    const level = parts.slice(0, -1).reduce(embedAt, root);
    level.columns.push(...parts.slice(-1));
  }
  const params = filters.map((filter): Param => {
    const embeds = embedsOf(filter);
    addFilteredEmbeds(root, embeds);
    const [name, value] = printFilter(filter);
    return [[...embeds, name].join('.'), value];
  });
  return addParams('', [['select', printSelect(root) || '*'], ...params]);
}
