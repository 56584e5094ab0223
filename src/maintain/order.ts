import type { OrderTerm } from '../query/syntax';
import { compare, likelyOrder } from '../values';
import type { Row } from './change';
import type { Input } from './filter';
import type { Level } from './plan';
import { knownOf, typeOf, valueOf } from './rows';
import type { RefetchReason } from './verdict';

const ownerOf = (level: Level, { embed }: OrderTerm): Level =>
  embed ? level.children.find((child) => child.embed === embed)! : level;

export const sortInputs = (level: Level): Input[] =>
  level.selection.order.map((term) => (term.embed ? ownerOf(level, term) : term.field));

function sortValue(owner: Level, { field, embed }: OrderTerm, known: Row): unknown {
  if (!embed) return valueOf(known, field);
  const row = known[owner.id] as Row | null | undefined;
  return row && valueOf(knownOf(owner, row), field);
}

/** Where a row sorts among others. With a `doubt`, it is only the likely place. */
export interface Place {
  /** The index after every row that does not sort later. */
  at: number;
  /** It ties with the row before that index. */
  tie?: boolean;
  doubt?: RefetchReason;
}

/** Finds a row's place by binary search. Each comparison that has an answer holds under the real types. */
export function placeOf(level: Level, rows: readonly Row[], known: Row): Place {
  const place: Place = { at: 0 };
  const against = (row: Row): number => {
    const other = knownOf(level, row);
    for (const term of level.selection.order) {
      const owner = ownerOf(level, term);
      const [a, b] = [sortValue(owner, term, known), sortValue(owner, term, other)];
      const sign = term.descending ? -1 : 1;
      if (a === undefined || b === undefined) {
        place.doubt = 'sort-column';
        // A value that the server has yet to give is most likely the newest id or time.
        return sign;
      }
      if (a === null || b === null) {
        if (a !== b) return (a === null) === term.nullsFirst ? -1 : 1;
        continue;
      }
      const type = typeOf(owner, term.field);
      const order = compare(a, b, type);
      if (order === undefined) place.doubt ??= 'order';
      const likely = order ?? likelyOrder(a, b, type);
      if (likely) return likely * sign;
    }
    return 0;
  };

  for (let end = rows.length; place.at < end;) {
    const middle = (place.at + end) >>> 1;
    const order = against(rows[middle]!);
    if (order < 0) end = middle;
    else [place.at, place.tie] = [middle + 1, !order];
  }
  return place;
}
