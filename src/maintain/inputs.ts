// The values of a row that one node of a query depends on.

import { columnField } from '../query/scanner';
import { comparisonsOf, type Field } from '../query/syntax';
import { embedTested, type Input, type PlanNode } from './plan-node';

/** The fields that filter or order a node. For `meta->color` it is all of `meta`, which alone shows a JSON null. */
export function controlFields(node: PlanNode): Field[] {
  const filters = comparisonsOf(node.selection.conditions).filter((filter) => !embedTested(node, filter));
  const orderTerms = node.selection.order.filter((term) => !term.embed);
  return [...filters, ...orderTerms].map(({ field }) =>
    field.steps.at(-1)?.asText ? field : columnField(field.name),
  );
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
