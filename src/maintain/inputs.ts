// The values of a row that one node of a query depends on.

import { columnField, textField } from '../query/scanner';
import { comparisonsOf, type Comparison, type Field } from '../query/syntax';
import { JSON_NULL, likelySpelling, satisfies } from '../values';
import { embedTested, isEmbed, type Input, type PlanNode } from './plan-node';
import { isJsonColumn, typeOf, valueOf } from './projection';

/** For a filter on a whole JSON column that treats JSON's null and SQL's differently: the field that tells them apart. */
export function nullTestOf(node: PlanNode, comparison: Comparison): Field | undefined {
  const { field, negate, operator } = comparison;
  if (field.id !== field.name || !isJsonColumn(node, field.name)) return undefined;
  const bothFail =
    !negate && operator !== 'is' && satisfies(JSON_NULL, comparison, typeOf(node, field)) === false;
  return bothFail ? undefined : textField(field.name);
}

/** The fields that filter or order a node. For `meta->color` it is all of `meta`, which alone shows a JSON null. */
export function controlFields(node: PlanNode): Field[] {
  const filters = comparisonsOf(node.selection.conditions).filter((filter) => !embedTested(node, filter));
  const orderTerms = node.selection.order.filter((term) => !term.embed);
  const fields = [...filters, ...orderTerms].map(({ field }) =>
    field.steps.at(-1)?.asText ? field : columnField(field.name),
  );
  return [...fields, ...filters.flatMap((filter) => nullTestOf(node, filter) ?? [])];
}

/** The columns by which a node's rows hang on their parent, and its embeds on them. */
const linkFields = ({ link, children }: PlanNode): Field[] =>
  [link?.to ?? [], ...children.map((child) => child.link?.from ?? [])].flat().map(columnField);

/** What must be known of a row to tell whether a node holds or counts it, and where. */
export const membershipNeedsOf = (node: PlanNode): Input[] => [
  ...controlFields(node),
  ...linkFields(node),
  ...(node.isGrouped ? [] : node.children.filter((child) => child.filtersParent)),
];

/** What must be known of a row to keep a node right with no read. `null` stands for `*`. */
export const needsOf = (node: PlanNode): (Input | null)[] => [
  ...(node.selection.star ? [null] : []),
  ...node.selection.columns.filter((column) => !column.aggregate).map((column) => column.field),
  ...controlFields(node),
  ...linkFields(node),
  ...(node.isGrouped ? [] : node.children),
];

const shownInputs = /* @__PURE__ */ new WeakMap<PlanNode, readonly Input[]>();

/** Everything that a node selects, filters or orders by, besides `*`. */
export function inputsOf(node: PlanNode): readonly Input[] {
  let inputs = shownInputs.get(node);
  if (!inputs) {
    inputs = [
      ...node.selection.columns.map((column) => column.field),
      ...controlFields(node),
      ...node.children,
    ];
    shownInputs.set(node, inputs);
  }
  return inputs;
}

/**
 * Adds to a row the texts that its JSON doesn't show, as they most likely are: a whole number is written plainly, and a
 * null column is SQL's null. It is for pending writes, and for rows that the app gives.
 */
export function addLikelyTexts(node: PlanNode, known: Record<string, unknown>): void {
  for (const input of inputsOf(node)) {
    if (isEmbed(input) || known[input.id] !== undefined) continue;
    if (input.cast && known[input.name] === null) known[input.id] = null;
    else if (input.steps.at(-1)?.asText) known[input.id] = valueOf(known, input, likelySpelling);
  }
}
