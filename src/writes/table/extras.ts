// What a statement asks for besides the caller's select and the keys. It is bounded for each row, and changes
// neither what the caller gets nor its order. Queries that would need more are refetched.

import type { ChangeApplier } from '../../engine/applying/applier';
import { loadedEffects } from '../../engine/applying/load-effects';
import { isSmall, needsOn, type EmbedChoice, type Need } from '../../engine/selecting/needs';
import { reportFault } from '../../errors/fault';
import { unknownChange, type Change } from '../../maintain/change';
import { columnsIn, columnValuesOf, hasKey, merge, pick, rowId, type Row } from '../../maintain/row';
import { columnField, textField } from '../../query/scanner';
import type { Field } from '../../query/syntax';
import { embedOfNewRows, isBounded } from './embeds';
import type { Statement } from './statements';
import { findsByKey, type Write } from './write';

/** Past this many rows, a statement is taken to reach every query on its table. */
const MAX_ROWS_TO_TRY = 50;

/** What the statement will most likely do. It only picks what to ask for, so a wrong guess costs a refetch. */
function likelyChanges(
  { table, verb, keys }: Write,
  rows: readonly Row[],
  cachedBefore: ReadonlyMap<string, Row | undefined>,
): Change[] {
  if (rows.length > MAX_ROWS_TO_TRY)
    return [verb === 'delete' ? { ...unknownChange(table), op: verb } : unknownChange(table)];
  return rows.map((row) => {
    const key = hasKey(row, keys) ? pick(row, keys) : {};
    const before = cachedBefore.get(rowId(row, keys));
    return {
      table,
      op: verb,
      key,
      before,
      after: verb === 'delete' ? undefined : merge(columnValuesOf(before), row),
    };
  });
}

/** An embed is a join, which may return the rows in another order. That must not show. */
const orderMatters = (write: Write, { rows }: Statement): boolean =>
  rows.length > 1 && (!!write.select || findsByKey(write) || write.temporaryKeys.length > 0);

/** The written columns by which the rows of a batch can be told apart. */
const tellingColumns = (rows: readonly Row[]): string[] =>
  columnsIn(rows).filter((name) => rows.every((row) => isSmall(row[name])));

/** The key columns with temporary ids that some query shows as text. Only text carries an `int8` past 2^53 exactly. */
export function keysShownAsText({ index }: ChangeApplier, { table, keys, temporaryKeys }: Write): Field[] {
  if (!temporaryKeys.length) return [];
  index.sync();
  const nodes = [...(index.tables.get(table)?.all ?? [])].flatMap((query) => query.info.plan?.nodes ?? []);
  const isSelected = ({ id }: Field) =>
    nodes.some((node) => node.selection.columns.some(({ field }) => field.id === id));
  return keys.map(textField).filter(isSelected);
}

export function extrasFor(
  applier: ChangeApplier,
  write: Write,
  statement: Statement,
  cachedBefore: ReadonlyMap<string, Row | undefined>,
): Need[] {
  const { optimistic, disableAutoQuery, revalidateRelations = [] } = write.options;
  const { rows } = statement;
  const names = revalidateRelations.map((relation) => relation.fKeyColumn);
  if (write.temporaryKeys.length > 1) names.push(...tellingColumns(rows));
  if (disableAutoQuery) return names.map(columnField);
  // Without the schema file, a pending row stays under its parent only if the reply shows its foreign keys.
  if (optimistic) names.push(...columnsIn(rows).filter((name) => name.endsWith('_id')));

  const mayJoin = write.verb !== 'delete' && !orderMatters(write, statement);
  const chooseEmbed: EmbedChoice = (embed, root, cached) => {
    if (!mayJoin) return undefined;
    if (isBounded(embed, root, cached)) return embed;
    return write.verb === 'insert' ? embedOfNewRows(embed, root, cached, rows) : undefined;
  };
  try {
    const changes = likelyChanges(write, rows, cachedBefore);
    const { schema } = applier.engine.settings;
    const forEffects =
      loadedEffects()?.columnsForEffects(applier.index, schema, write.table, write.verb) ?? [];
    return [
      ...[...names, ...forEffects].map(columnField),
      ...needsOn(applier.index, write.table, changes, chooseEmbed),
    ];
  } catch (error) {
    reportFault(error);
    return names.map(columnField);
  }
}
