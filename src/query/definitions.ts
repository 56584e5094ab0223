// Turns the internal syntax tree into the flat lists that `PostgrestQueryParser` shows to users.

import { quoteName } from './params';
import type { Column, Condition, Embed, Field, Filter, OrderTerm, Selection } from './syntax';

/** A selected column. Embeds are joined with dots. */
export interface Path {
  /** Where a result row holds it, when that is not `path`. */
  alias?: string | undefined;
  path: string;
  /** Its spelling in the select, with aliases, hints and casts: `by:authors!inner.label:name`. */
  declaration?: string;
  aggregate?: string;
}

/** A path as the parser gives it. */
export type DeclaredPath = Path & { alias: string | undefined; declaration: string };

/** One comparison. `value` reads numbers, booleans and `null` as such; evaluation uses the text as sent. */
export interface FilterDefinition {
  path: string;
  alias?: string;
  negate: boolean;
  operator: string;
  quantifier?: 'any' | 'all';
  value: string | number | boolean | null;
}

/** Filters in the order given. A group has `negate` only after `not`. */
export type FilterDefinitions = (
  FilterDefinition | { or: FilterDefinitions; negate?: true } | { and: FilterDefinitions; negate?: true }
)[];

/** One term of an `order`. */
export interface OrderDefinition {
  column: string;
  ascending: boolean;
  nullsFirst: boolean;
  foreignTable?: string;
}

/** The root or an embed, with the embeds that lead to it. */
interface NestedSelection {
  readonly selection: Selection;
  readonly embeds: readonly Embed[];
}

/** A selection, and then the embeds below it, depth first. */
function flatten(selection: Selection, embeds: readonly Embed[] = []): NestedSelection[] {
  const below = selection.embeds.flatMap((embed) => flatten(embed, [...embeds, embed]));
  return [{ selection, embeds }, ...below];
}

/** Such as `meta->>color`, with no quotes or cast. */
export const fieldText = ({ name, steps }: Field) =>
  name + steps.map((step) => (step.asText ? '->>' : '->') + step.key).join('');

function pathOf(embeds: readonly Embed[], name: string, alias?: string) {
  const path = [...embeds.map((embed) => embed.name), name].join('.');
  // A spread embed adds no level to the result row.
  const outputs = embeds.filter((embed) => !embed.spread).map((embed) => embed.output);
  const pathInResult = [...outputs, alias ?? name].join('.');
  return { alias: pathInResult === path ? undefined : pathInResult, path };
}

const aliasPrefix = (alias: string | undefined) => (alias ? `${quoteName(alias)}:` : '');

function declareEmbed({ spread, alias, name, hint, inner }: Embed): string {
  const modifiers = (hint ? `!${quoteName(hint)}` : '') + (inner ? '!inner' : '');
  return (spread ? '...' : '') + aliasPrefix(alias) + quoteName(name) + modifiers;
}

function declareColumn({ field, alias, aggregate, bare }: Column): string {
  const declared = aliasPrefix(alias) + field.source;
  if (!aggregate || bare) return declared;
  const countsRows = aggregate === 'count' && field.source === 'count';
  return countsRows ? `${declared}()` : `${declared}.${aggregate}()`;
}

const declarationOf = (embeds: readonly Embed[], last: string) =>
  [...embeds.map(declareEmbed), last].join('.');

function columnPath(embeds: readonly Embed[], column: Column): DeclaredPath {
  const { field, alias, aggregate } = column;
  const path = {
    ...pathOf(embeds, fieldText(field), alias),
    declaration: declarationOf(embeds, declareColumn(column)),
  };
  return aggregate ? { ...path, aggregate } : path;
}

export function pathsOf(root: Selection): DeclaredPath[] {
  return flatten(root).flatMap(({ selection, embeds }) => {
    const paths = selection.columns.map((column) => columnPath(embeds, column));
    if (!selection.star) return paths;
    return [{ ...pathOf(embeds, '*'), declaration: declarationOf(embeds, '*') }, ...paths];
  });
}

function literalValue(text: string): FilterDefinition['value'] {
  if (text === 'null') return null;
  if (text === 'true' || text === 'false') return text === 'true';
  // `007` and `1.50` stay text, as a number would lose their spelling.
  const number = Number(text);
  return Number.isFinite(number) && String(number) === text ? number : text;
}

function defineFilter(
  condition: Condition,
  root: Selection,
  embeds: readonly Embed[],
): FilterDefinitions[number] {
  if ('logic' in condition) {
    const members = condition.conditions.map((member) => defineFilter(member, root, embeds));
    const group = condition.logic === 'or' ? { or: members } : { and: members };
    return condition.negate ? { ...group, negate: true } : group;
  }
  const { field, negate, operator, quantifier, text } = condition;
  const selection = embeds.at(-1) ?? root;
  const selected = selection.columns.find((column) => column.field.id === field.id);
  const { path, alias } = pathOf(embeds, fieldText(field), selected?.alias);
  return {
    path,
    ...(alias ? { alias } : {}),
    negate,
    operator,
    ...(quantifier ? { quantifier } : {}),
    value: literalValue(text),
  };
}

export function filtersOf(root: Selection, filters: readonly Filter[]): FilterDefinitions {
  return filters.map(({ path, condition }) => defineFilter(condition, root, path));
}

function defineOrder(term: OrderTerm, embeds: readonly Embed[]): OrderDefinition {
  const column = fieldText(term.field);
  const definition: OrderDefinition = {
    column: term.embed ? `${term.embed.output}(${column})` : column,
    ascending: !term.descending,
    nullsFirst: term.nullsFirst,
  };
  if (embeds.length > 0) definition.foreignTable = embeds.map((embed) => embed.output).join('.');
  return definition;
}

export function orderOf(root: Selection): OrderDefinition[] {
  return flatten(root).flatMap(({ selection, embeds }) =>
    selection.order.map((term) => defineOrder(term, embeds)),
  );
}
