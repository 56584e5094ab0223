// An embed's value is a list like any other, with one more check: its rows must link to their parent.

import { ownValue } from '../schema/lookup';
import { satisfies } from '../values';
import { identifies, sameKey, type Change, type Row } from './change';
import { Diff } from './diff';
import { all, checksOf, type Check } from './filter';
import { likelyLink } from './guess';
import { Draft, type List } from './list';
import { locate, matching } from './locate';
import { readsAsConstraint } from './naming';
import { isPending, markPending } from './pending';
import { covers, type Level } from './plan';
import { eachList, embedIn, embedOutputs, knownOf, rowsIn } from './rows';
import type { Context } from './verdict';

/** Past this many pairs of parent row and change, one read costs less than the patch. */
const MAX_PAIRS = 50_000;

/** Whether a row's `columns` hold the values of the parent's linking columns. */
const links = ({ link, parent }: Level, parentKnown: Row, columns: readonly string[], known: Row) =>
  all([...columns.keys()], (i) => {
    const name = link!.from[i]!;
    const [a, b] = [parentKnown[name], known[columns[i]!]];
    if (a === null || b === null) return false;
    if (!identifies(a) || b === undefined) return undefined;
    return (
      a === b ||
      (satisfies(b, { operator: 'eq', text: `${a}` }, ownValue(parent!.info?.columns, name)) ?? undefined)
    );
  });

function linkCheck(child: Level, parentKnown: Row, toMany: boolean): Check {
  const { link } = child;
  return {
    inputs: [child],
    test: (known) => (link && !link.through ? links(child, parentKnown, link.to, known) : undefined),
    guess(known) {
      const [from, to] = likelyLink(child, toMany);
      const [a, b] = [parentKnown[from], known[to]];
      return link?.through || a === undefined || b === undefined ? undefined : sameKey(a, b);
    },
  };
}

/** Whether a change to a table of another name might still be to this embed's. */
const mayAlias = (level: Level, change: Change, { tables }: Context): boolean =>
  level.vague &&
  change.table !== level.table &&
  !tables.has(level.table) &&
  // Named by a column, the embed is to-one, and no row can refer to a new one yet.
  (change.op !== 'insert' || readsAsConstraint(level.embed!.name));

/** Whether a change can't be about this parent's embed, which would otherwise be left unknown. */
function isElsewhere(child: Level, change: Change, value: unknown, check: Check, context: Context): boolean {
  const { link, selection, embed } = child;
  const rows = rowsIn(value);
  const isHeld = () => locate(child, [check], rows, change)?.length !== 0;
  if (mayAlias(child, change, context)) {
    const asColumn = () =>
      !Array.isArray(value) &&
      // A to-one embed of the changed table within this one shows that this one is another table.
      !child.children.some(
        (inner) => inner.table === change.table && rows[0] && !Array.isArray(embedIn(rows[0], inner)),
      ) &&
      (rows.length ? isHeld() : checksOf(child).length > 0);
    if (readsAsConstraint(embed!.name) || asColumn()) context.doubts.add('embed');
  }
  if (change.table !== child.table) return true;
  if (change.op === 'insert' && link?.referenced && !check.test(change.after ?? {})) return true;
  if (Array.isArray(value) || change.op === 'unknown' || selection.limit === 0) return false;
  if (!link && change.op === 'delete' && isHeld()) context.doubts.add('embed');
  // A to-one place that holds another row is taken.
  return (
    rows.length > 0 &&
    !check.test(change.after ?? {}) &&
    ((change.op === 'insert' && !child.embed!.spread) || !isHeld())
  );
}

/** Whether one parent's embed may hold a row after a change to it. */
export function mayEmbedRow(child: Level, parent: Row, { key, after }: Change): boolean {
  const value = embedIn(parent, child);
  if (value === undefined) return false;
  const rows = rowsIn(value);
  if (matching(child, rows, key).found.length) return true;
  // A to-one embed that holds another row has no room for this one. A spread may only look filled.
  if (rows.length && !Array.isArray(value) && !child.embed!.spread) return false;
  const check = linkCheck(child, knownOf(child.parent!, parent), Array.isArray(value));
  return check.test({ ...key, ...after }) !== false;
}

function maintainEmbed(child: Level, parent: Row, changes: readonly Change[], context: Context): Row {
  const value = embedIn(parent, child);
  if (value === undefined) return parent;
  const { link, selection, embed } = child;
  const parentKnown = knownOf(child.parent!, parent);
  const toMany = Array.isArray(value);
  const check = linkCheck(child, parentKnown, toMany);

  let shown: unknown = value;
  if (embed!.spread) {
    const values = Object.values(value as Row);
    const blank = values.every((item) => item === null);
    // Nulls may be a row or none; arrays may be a to-many spread.
    if (values.every(Array.isArray) || (blank && !child.outputs.includes(link?.to[0] ?? 'id'))) {
      if (blank && parentKnown[link?.from[0] ?? ''] === null) return parent;
      context.doubts.add('embed');
      return parent;
    }
    if (blank) shown = null;
  }

  for (const change of link?.through ? changes : []) {
    const { table, columns } = link!.through!;
    const sides = [change.before, change.after].map((side) => ({ ...change.key, ...side }));
    const mayLink = (known: Row) => links(child, parentKnown, columns, known) !== false;
    const ended =
      change.op === 'insert' ? sides.slice(1) : change.op === 'delete' ? sides.slice(0, 1) : sides;
    if (change.table === table && ended.some(mayLink)) context.doubts.add('embed');
  }

  const rows = rowsIn(shown);
  const limit = toMany ? Math.min(selection.limit ?? Infinity, context.maxRows) : Infinity;
  const list: List = {
    rows,
    count: null,
    offset: selection.offset ?? 0,
    limit,
    complete: rows.length < limit,
  };
  const own = changes.filter((change) => !isElsewhere(child, change, shown, check, context));
  const next = maintain(child, list, changes, context, own, check).rows;
  if (next === rows) return parent;
  if (!toMany && next.length > 1) context.doubts.add('race');
  const row = { ...parent, ...embedOutputs(child, toMany ? next : (next[0] ?? null)) };
  return isPending(parent) || (embed!.spread && isPending(next[0])) ? markPending(row) : row;
}

/** A level that selects nothing but `count` is a head count in the shape of one row. */
function maintainCount(
  level: Level,
  list: List,
  own: readonly Change[],
  checks: readonly Check[],
  context: Context,
): List {
  const [output = ''] = level.outputs;
  const count = list.rows[0]![output] as number;
  const draft = new Draft({ rows: [], count, offset: 0, limit: 0, complete: !count }, level, checks, context);
  const mayBeColumn = level.selection.columns[0]!.bare && !level.info;
  for (const change of own) {
    if (mayBeColumn && (!level.embed || change.after?.count !== undefined)) context.doubts.add('aggregate');
    draft.apply(change);
  }
  const next = draft.finish().count;
  return next === count ? list : { ...list, rows: [{ [output]: next }] };
}

export const isCount = ({ selection: { columns, star }, outputs, info }: Level): boolean =>
  !star &&
  !info?.columns.count &&
  outputs.length === 1 &&
  columns[0]?.aggregate === 'count' &&
  columns[0].field.id === 'count';

/**
 * Applies changes to a list and to the embeds of its rows. `own` are the changes to the list's own table.
 * Rows go first: an embed in a write's reply does not yet show that write.
 */
export function maintain(
  level: Level,
  list: List,
  changes: readonly Change[],
  context: Context,
  own: readonly Change[],
  link?: Check,
): List {
  const checks = link ? [link, ...checksOf(level)] : checksOf(level);
  if (isCount(level) && list.count === null && typeof list.rows[0]?.[level.outputs[0]!] === 'number') {
    return maintainCount(level, list, own, checks, context);
  }
  const draft = new Draft(list, level, checks, context);
  for (const change of own) draft.apply(change);
  let result = draft.finish();

  for (const child of level.grouped ? [] : level.children) {
    const relevant = changes.filter((change) => covers(child.tables, change.table));
    if (!relevant.length) continue;
    if (relevant.length * result.rows.length > MAX_PAIRS) {
      context.doubts.add('bulk');
      continue;
    }
    const { rows } = result;
    const next = rows.map((row) => maintainEmbed(child, row, relevant, context));
    if (next.some((row, i) => row !== rows[i])) {
      const isJoined = (row: Row) =>
        !child.embed!.inner || embedIn(row, child) === undefined || rowsIn(embedIn(row, child)).length;
      result = { ...result, rows: next.filter(isJoined) };
    }
  }
  return result;
}

/**
 * An embed that filters or orders its parents can bring in parents that the result does not hold.
 * Raises a doubt unless each change provably leaves every parent's standing alone.
 */
export function checkGate(
  gate: Level,
  root: Level,
  rows: readonly Row[],
  changes: readonly Change[],
  context: Context,
): void {
  const { link, parent, embed } = gate;
  const checks = checksOf(gate);
  const sortedBy = parent!.selection.order.filter((term) => term.embed === embed);
  const isSafe = (change: Change): boolean => {
    if (change.table === link?.through?.table || mayAlias(gate, change, context)) return false;
    if (
      change.table !== gate.table ||
      (change.op === 'insert' && link?.referenced && link.table !== parent!.table)
    )
      return true;
    if (change.op === 'unknown') return false;
    let held: Row | undefined;
    eachList(root, rows, (level, list) => {
      if (level !== gate || held || change.many || change.loose) return;
      const { found, hidden } = matching(gate, list, change.key);
      if (found[0] && !hidden.length) held = knownOf(gate, found[0]);
    });
    const diff = new Diff(gate, change, held);
    if (diff.was(checks) === false && diff.is(checks) === false) return true;
    return (
      diff.steady(checks) && diff.keptLink(gate, link?.to) && sortedBy.every((term) => diff.kept(term.field))
    );
  };
  if (changes.length * rows.length > MAX_PAIRS || !changes.every(isSafe)) context.doubts.add('join');
}
