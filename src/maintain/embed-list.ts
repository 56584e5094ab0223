// One parent row's embed is a list like any other, with one more check: its rows must link to that parent.

import type { Change } from './change';
import { checksOf, type Check } from './filter';
import { insertsNewRows, linkCheck, mayBeEmbedsTable, mayChangeJunction } from './links';
import type { List } from './list';
import { locate, matchKey } from './locate';
import { readsAsConstraint } from './naming';
import type { EmbedNode } from './plan-node';
import { embedIn, isBlankSpread, knownOf, outputOf, rowsIn } from './projection';
import type { Row } from './row';
import type { Context, Run } from './verdict';

/** One parent's embed, ready to be patched. */
export interface EmbedList {
  readonly child: EmbedNode;
  readonly list: List;
  readonly isToMany: boolean;
  readonly linkToParent: Check;
  /** What is known of the parent. */
  readonly parent: Row;
}

/** The rows of a spread, or `undefined` if its values don't tell. */
function spreadRows(child: EmbedNode, value: Row): readonly Row[] | undefined {
  // A spread of a list has a list in each column, which can't be edited as rows.
  if (Object.values(value).every(Array.isArray)) return undefined;
  if (!isBlankSpread(child, value)) return [value];
  // Nulls mean that there is no row only if one of them is the key, which a row can't lack.
  return outputOf(child, child.link?.to[0] ?? 'id') === undefined ? undefined : [];
}

/** A parent row's embed as a list. There is none if the row shows nothing of it that a patch could keep right. */
export function embedListOf(child: EmbedNode, parentRow: Row, run: Run): EmbedList | undefined {
  const value = embedIn(parentRow, child);
  if (value === undefined) return undefined;
  const parent = knownOf(child.parent, parentRow);
  const rows = child.embed.spread ? spreadRows(child, value as Row) : rowsIn(value);
  if (!rows) {
    // With `owner_id` null, `...people(name)` surely has no row, so there is nothing to doubt.
    const foreignKey = child.link?.from[0];
    const hasNoForeignKey =
      isBlankSpread(child, value) && foreignKey !== undefined && parent[foreignKey] === null;
    if (!hasNoForeignKey) run.doubts.add('embed');
    return undefined;
  }

  const isToMany = Array.isArray(value);
  const { limit: asked = Infinity, offset = 0 } = child.selection;
  const limit = isToMany ? Math.min(asked, run.maxRows) : Infinity;
  const list = { rows, count: null, offset, limit, complete: rows.length < limit };
  return { child, list, isToMany, linkToParent: linkCheck(child, parent, isToMany), parent };
}

const mayHoldRow = ({ child, linkToParent, list }: EmbedList, change: Change): boolean =>
  locate(child, [linkToParent], list.rows, change)?.length !== 0;

/** For a change to a table that the embed's name may stand for: whether this parent's embed may be affected. */
function mayBeAffectedUnderOtherName(embed: EmbedList, change: Change): boolean {
  const { child, list, isToMany } = embed;
  // A constraint's name, as in `tickets_owner_id_fkey(name)`, may embed any table, to-one or to-many.
  if (readsAsConstraint(child.embed.name)) return true;
  // Otherwise the name is a column's, and such an embed is to-one.
  if (isToMany) return false;
  const [row] = list.rows;
  // An empty embed can gain a row from an edit only if a filter had left that row out.
  if (!row) return checksOf(child).length > 0;
  // In `owner(teams(name))`, with `teams` to-one, `owner` can't be `teams` itself: that embed would be a list.
  const embedsChangedTable = child.children.some(
    (inner) => inner.table === change.table && !Array.isArray(embedIn(row, inner)),
  );
  return !embedsChangedTable && mayHoldRow(embed, change);
}

/** Whether a change may alter this parent's embed in a way that no patch can follow. */
export function isBeyondPatching(embed: EmbedList, change: Change, context: Context): boolean {
  const { child, isToMany, parent } = embed;
  if (mayChangeJunction(child, parent, change)) return true;
  if (mayBeEmbedsTable(child, change, context)) return mayBeAffectedUnderOtherName(embed, change);
  // When a ticket's owner is deleted, only the schema file says whether the ticket goes too.
  const deletesToOne =
    change.op === 'delete' && change.table === child.table && !isToMany && child.selection.limit !== 0;
  return deletesToOne && !child.link && mayHoldRow(embed, change);
}

/** Whether a change may be about a row of this parent's embed, as opposed to another parent's. */
export function mayConcern(embed: EmbedList, change: Change): boolean {
  const { child, list, isToMany, linkToParent } = embed;
  if (change.table !== child.table) return false;
  const surelyLinks = () => linkToParent.test(change.after ?? {}) === true;
  // The parent holds the foreign key, and can't have referred to a row before it was inserted.
  if (insertsNewRows(change) && child.link?.referenced && !surelyLinks()) return false;
  if (isToMany || child.selection.limit === 0) return true;
  // A parent refers to one row. If its embed holds that row, nothing that happens to another one is for it.
  if (change.op === 'unknown')
    return (
      !child.link?.referenced || !list.rows.length || matchKey(child, list.rows, change.key).found.length > 0
    );

  // A to-one embed has room for one row. If a ticket's `people(id)` is person 1, an edit of person 2 is not for it.
  if (!list.rows.length || surelyLinks()) return true;
  if (change.op === 'insert' && !child.embed.spread) return false;
  return mayHoldRow(embed, change);
}
