// Which parent an embedded row belongs to. The schema file gives the columns. Without it, names give a guess.

import { present } from '../errors/invariant';
import type { Link } from '../schema/links';
import { ownValue } from '../schema/lookup';
import { satisfies } from '../values';
import type { Change } from './change';
import { mayAlter } from './effects/facts';
import { allHold, type Check } from './filter';
import { likelyLink } from './guess';
import { matchKey } from './locate';
import { readsAsConstraint } from './naming';
import type { EmbedNode } from './plan-node';
import { embedIn, knownOf, rowsIn } from './projection';
import { identifies, sameKey, type Row } from './row';
import type { Context } from './verdict';

/** Whether a row's `columns` hold the same values as the link's columns in the parent. */
export function holdsParentKey(
  child: EmbedNode,
  link: Link,
  parent: Row,
  columns: readonly string[],
  row: Row,
): boolean | undefined {
  return allHold([...link.from.entries()], ([i, parentColumn]) => {
    const parentValue = parent[parentColumn];
    const value = row[present(columns[i], 'a column for each side of a link')];
    if (parentValue === null || value === null) return false;
    if (!identifies(parentValue) || value === undefined) return undefined;
    if (parentValue === value) return true;
    // Two spellings may be one value, as `Ada` and `ada` are in a `citext`.
    const type = ownValue(child.parent.info?.columns, parentColumn);
    return satisfies(value, { operator: 'eq', text: `${parentValue}` }, type) ?? undefined;
  });
}

/** The check that a row belongs under one parent. `parent` is what is known of that parent. */
export function linkCheck(child: EmbedNode, parent: Row, isToMany: boolean): Check {
  const { link } = child;
  return {
    inputs: [child],
    test: (known) =>
      link && !link.through ? holdsParentKey(child, link, parent, link.to, known) : undefined,
    guess(known) {
      const { from, to } = likelyLink(child, isToMany);
      if (link?.through || parent[from] === undefined || known[to] === undefined) return undefined;
      return sameKey(parent[from], known[to]);
    },
  };
}

/** Whether a change to the junction table of a many-to-many embed may link or unlink a row of this parent. */
export function mayChangeJunction(child: EmbedNode, parent: Row, change: Change): boolean {
  const { link } = child;
  if (!link?.through || change.table !== link.through.table) return false;
  const { columns, farColumns } = link.through;
  const isEdit = change.op === 'update' || change.only === 'update';
  if (isEdit && ![...columns, ...farColumns].some((name) => mayAlter(change, name))) return false;
  const mayLink = (side: Row | undefined) =>
    holdsParentKey(child, link, parent, columns, { ...change.key, ...side }) !== false;
  return (
    (change.op !== 'insert' && mayLink(change.before)) || (change.op !== 'delete' && mayLink(change.after))
  );
}

/** Whether a change inserts rows that no foreign key can have referred to. A view's new row may be an old one of its table. */
export const insertsNewRows = ({ op, isDerived }: Change): boolean => op === 'insert' && !isDerived;

/**
 * Whether a change to a table of another name may still be to this embed's table. With no schema file,
 * `owner(name)` may mean `people`, unless a table named `owner` is known to exist.
 */
export function mayBeEmbedsTable(child: EmbedNode, change: Change, { tables }: Context): boolean {
  if (!child.isTableGuessed || change.table === child.table || tables.has(child.table)) return false;
  // An embed that is named by a column is to-one, and no row can refer to a new one yet.
  return change.op !== 'insert' || readsAsConstraint(child.embed.name);
}

/** Whether one parent's embed may hold a row after a change to it. */
export function mayEmbedRow(child: EmbedNode, parent: Row, { key, after }: Change): boolean {
  const value = embedIn(parent, child);
  if (value === undefined) return false;
  const rows = rowsIn(value);
  if (matchKey(child, rows, key).found.length) return true;
  // A to-one embed that holds another row has no room for this one. A spread is no proof of that:
  // `embedIn` gives it an object of nulls even when it has no row.
  if (rows.length && !Array.isArray(value) && !child.embed.spread) return false;
  const check = linkCheck(child, knownOf(child.parent, parent), Array.isArray(value));
  return check.test({ ...key, ...after }) !== false;
}
