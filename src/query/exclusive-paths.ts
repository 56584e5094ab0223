// Narrows a query to its filters on some paths, such as `year` and `authors.name`.

import { fieldText } from './definitions';
import type { Condition, Embed, ParsedQuery, Selection } from './syntax';

/** A condition without its comparisons on other paths. A filter on `meta->>color` is also one on `meta`. */
function narrowCondition(
  condition: Condition,
  embeds: readonly Embed[],
  paths: readonly string[],
): Condition[] {
  if ('logic' in condition) {
    const conditions = condition.conditions.flatMap((member) => narrowCondition(member, embeds, paths));
    return conditions.length > 0 ? [{ ...condition, conditions }] : [];
  }
  const prefix = embeds.map((embed) => `${embed.name}.`).join('');
  const { field } = condition;
  return paths.includes(prefix + fieldText(field)) || paths.includes(prefix + field.name) ? [condition] : [];
}

const hasFilters = ({ conditions, embeds }: Selection): boolean =>
  conditions.length > 0 || embeds.some(hasFilters);

function narrowSelection(
  selection: Selection,
  embeds: readonly Embed[],
  paths: readonly string[],
): Selection {
  return {
    ...selection,
    conditions: selection.conditions.flatMap((condition) => narrowCondition(condition, embeds, paths)),
    embeds: selection.embeds.map((embed) => {
      const narrowed = narrowSelection(embed, [...embeds, embed], paths);
      // An inner join is a filter too. It stays only to carry a filter within the embed up to the parent.
      return { ...embed, ...narrowed, inner: embed.inner && hasFilters(narrowed) };
    }),
  };
}

/** The query with only its filters on the given paths. With no list of paths, the query as it is. */
export function keepFiltersOn(query: ParsedQuery, paths: readonly string[] | undefined): ParsedQuery {
  if (!paths || !query.root) return query;
  return {
    root: narrowSelection(query.root, [], paths),
    opaque: query.opaque,
    filters: query.filters.flatMap(({ path, condition }) =>
      narrowCondition(condition, path, paths).map((narrowed) => ({ path, condition: narrowed })),
    ),
  };
}
