// Which row of an insert's reply is which row of its input. Position alone can't tell: a join may reorder the
// reply, and a trigger or `ignoreDuplicates` may leave rows out. A row with no sure partner gets none.

import { columnsIn, hasKey, rowId, type Row } from '../../maintain/row';
import { jsonKey } from '../../query/key';

function groupBy<Item>(items: Iterable<Item>, nameOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const name = nameOf(item);
    const group = groups.get(name) ?? [];
    groups.set(name, group);
    group.push(item);
  }
  return groups;
}

/** Whether a column came back as it was sent, so that no default, trigger or change of spelling touched it. */
function cameBackAsSent(column: string, sent: readonly Row[], returned: readonly Row[]): boolean {
  if ([...sent, ...returned].some((row) => row[column] === undefined)) return false;
  const valueOf = (row: Row) => jsonKey(row[column]);
  const sentValues = groupBy(sent, valueOf);
  return [...groupBy(returned, valueOf)].every(
    ([value, rows]) => rows.length <= (sentValues.get(value)?.length ?? 0),
  );
}

/**
 * The returned row for each sent one that has a sure partner. Rows are paired by their keys, and then by the values
 * that came back as sent. Order only breaks a tie, and only if the reply is whole and `isInOrder`.
 */
export function pairRows(
  sent: readonly Row[],
  returned: readonly Row[],
  keys: readonly string[],
  isInOrder: boolean,
): Map<Row, Row> {
  const pairs = new Map<Row, Row>();
  const unpaired = new Set(returned);
  const byKey = new Map(returned.map((row) => [rowId(row, keys), row]));
  for (const row of sent) {
    const partner = hasKey(row, keys) ? byKey.get(rowId(row, keys)) : undefined;
    if (partner && unpaired.delete(partner)) pairs.set(row, partner);
  }

  const sentRest = sent.filter((row) => !pairs.has(row));
  const returnedRest = [...unpaired];
  const evidence = columnsIn(sentRest).filter((column) => cameBackAsSent(column, sentRest, returnedRest));
  const signatureOf = (row: Row) => jsonKey(evidence.map((column) => row[column]));
  const returnedGroups = groupBy(returnedRest, signatureOf);
  const isWhole = sent.length === returned.length;
  const positions = new Map(sent.map((row, i) => [row, returned[i]]));

  for (const [signature, group] of groupBy(sentRest, signatureOf)) {
    const partners = returnedGroups.get(signature) ?? [];
    if (partners.length !== group.length) continue;
    // Of rows that were sent alike in every column, it makes no difference which is which.
    const areAlike = groupBy(group, jsonKey).size === 1;
    for (const [i, row] of group.entries()) {
      const partner = partners[i];
      // If a whole, ordered reply disagrees with the values, a trigger has swapped them round.
      const isSure = isWhole && isInOrder ? positions.get(row) === partner : areAlike;
      if (partner && isSure) pairs.set(row, partner);
    }
  }
  return pairs;
}
