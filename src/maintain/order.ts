import { present } from '../errors/invariant';
import type { Field, OrderTerm } from '../query/syntax';
import { compare, likelyOrder, likelySpelling, type Spelling } from '../values';
import type { EmbedNode, Input, PlanNode } from './plan-node';
import { isShownByCast, knownOf, typeOf, valueOf } from './projection';
import type { Row } from './row';

/** The embed whose column an order term names, as in `order=people(name)`. */
function embedOf(node: PlanNode, { embed }: OrderTerm): EmbedNode | undefined {
  if (!embed) return undefined;
  return present(
    node.children.find((child) => child.embed === embed),
    'the embed of an order term',
  );
}

export const sortInputs = (node: PlanNode): Input[] =>
  node.selection.order.map((term) => embedOf(node, term) ?? term.field);

function sortValue(known: Row, field: Field, embed: EmbedNode | undefined, spelling?: Spelling): unknown {
  if (!embed) return valueOf(known, field, spelling);
  const embedded = known[embed.id] as Row | null | undefined;
  return embedded ? valueOf(knownOf(embed, embedded), field, spelling) : embedded;
}

/** Why a comparison is only a guess: a value is missing, or two values can't be ordered without their type. */
type OrderDoubt = 'sort-column' | 'order';

/** Negative if `row` sorts before `other`, positive if after it, and zero for a tie. */
function compareRows(node: PlanNode, row: Row, other: Row, onDoubt: (doubt: OrderDoubt) => void): number {
  for (const term of node.selection.order) {
    const embed = embedOf(node, term);
    const value = sortValue(row, term.field, embed);
    let otherValue = sortValue(other, term.field, embed);
    if (otherValue === undefined) {
      onDoubt('order');
      otherValue = sortValue(other, term.field, embed, likelySpelling);
    }
    const direction = term.descending ? -1 : 1;
    if (isShownByCast(embed ?? node, term.field.name)) onDoubt('order');
    if (value === undefined || otherValue === undefined) {
      onDoubt('sort-column');
      // A value that the server has yet to give is most likely the newest id or time, and so the greatest.
      return direction;
    }
    if (value === null && otherValue === null) continue;
    if (value === null) return term.nullsFirst ? -1 : 1;
    if (otherValue === null) return term.nullsFirst ? 1 : -1;

    const type = typeOf(embed ?? node, term.field);
    const order = compare(value, otherValue, type);
    if (order === undefined) onDoubt('order');
    const likely = order ?? likelyOrder(value, otherValue, type);
    if (likely) return likely * direction;
  }
  return 0;
}

/** Where a row sorts among others. With a `doubt`, it is only the likely place. */
export interface Place {
  /** The index after every row that does not sort later. */
  readonly at: number;
  /** It ties with the row before that index. */
  readonly isTie: boolean;
  readonly doubt?: OrderDoubt;
}

/** Finds a row's place in a sorted list, by binary search. */
export function placeOf(node: PlanNode, rows: readonly Row[], known: Row): Place {
  let doubt: OrderDoubt | undefined;
  const noteDoubt = (found: OrderDoubt) => {
    if (doubt !== 'sort-column') doubt = found;
  };
  let start = 0;
  let end = rows.length;
  let isTie = false;
  while (start < end) {
    const middle = Math.floor((start + end) / 2);
    const order = compareRows(node, known, knownOf(node, present(rows[middle], 'the middle row')), noteDoubt);
    if (order < 0) {
      end = middle;
    } else {
      start = middle + 1;
      isTie = order === 0;
    }
  }
  return { at: start, isTie, doubt };
}
