// The select of a write's request, and how its reply is read: once for the caller, and once for the cache.

import type { ChangeApplier } from '../../engine/applying/applier';
import { columnTest } from '../../engine/indexing/columns';
import type { Need } from '../../engine/selecting/needs';
import { privateAlias, widen } from '../../engine/selecting/widen';
import { maxRowsOf } from '../../engine/settings';
import { needsOf } from '../../maintain/inputs';
import { planOf } from '../../maintain/plan';
import { isEmbed, type PlanNode } from '../../maintain/plan-node';
import { outputOf, project } from '../../maintain/projection';
import { columnsIn, pick, type Row } from '../../maintain/row';
import { addParams } from '../../query/params';
import { parseQuery } from '../../query/parse-query';
import { columnField } from '../../query/scanner';
import type { Field } from '../../query/syntax';
import { believedValue } from './embeds';
import type { Answer } from './outcome';
import type { Returning } from './request';
import type { Statement } from './statements';
import { findsByKey, type Write } from './write';

export interface ReplyFormat extends Returning {
  /** What it asks for besides the caller's select and the keys. */
  readonly added: readonly Need[];
  /** It asks for `*` only to save room. */
  readonly hasFoldedColumns?: boolean;
  /** Whether a name is a stored column's, as opposed to a computed one's. `undefined` if that is not known. */
  isColumn(name: string): boolean | undefined;
  read(rows: readonly Row[]): Answer;
}

const selecting = (select: string) => addParams('', [['select', select]]);

/** The keys, and the version if there is one. */
const requiredFields = ({ keys, options: { version } }: Write): Field[] =>
  (version ? [...keys, version] : keys).map(columnField);

/** Exactly what supabase-js would ask for. The cache learns nothing from the reply. */
export const formatAsGiven = ({ select }: Write): ReplyFormat => ({
  search: select && selecting(select),
  hasEveryRow: false,
  added: [],
  isColumn: () => undefined,
  read: (data) => ({ data, returned: [], hasEveryRow: false, isInOrder: false }),
});

/** Asks for the caller's select, the keys, and as many of `extras` as can be had with them. */
export function formatOf(
  applier: ChangeApplier,
  write: Write,
  statement: Statement,
  extras: readonly Need[],
  mayFoldColumns = false,
): ReplyFormat {
  const { select, keys, table } = write;
  if (!keys.length) return formatAsGiven(write);
  const isColumn = columnTest(applier.index, applier.engine.settings.schema, table, [
    ...keys,
    ...columnsIn(statement.rows),
  ]);
  const { root, opaque } = planOf(parseQuery(selecting(select ?? '*')), write.schema, write.name);

  // In `*,price::text`, two values are named `price`, and the later one wins.
  const mayClash =
    root.selection.star &&
    root.selection.columns.some(({ field, output }) => output !== field.id && isColumn(output) !== false);
  const isUnderstood = !opaque.size && !mayClash;
  const canBeRebuilt =
    !root.isGrouped && root.children.every((child) => !child.filtersParent && !child.embed.spread);
  if (select && !(isUnderstood && canBeRebuilt))
    return {
      ...formatWithKeys(write, select, isUnderstood ? root : undefined, root.isGrouped, extras),
      isColumn,
    };

  const required = [...requiredFields(write), ...(select ? needsOf(root) : [])];
  const { search, added, hasFoldedColumns, embeds, read } = widen(
    required,
    extras,
    isColumn,
    'write',
    mayFoldColumns,
  );
  const maxRows = maxRowsOf(applier.engine.settings);
  const inserted = findsByKey(write) ? [] : statement.rows;
  return {
    search,
    added,
    hasFoldedColumns,
    isColumn,
    hasEveryRow: true,
    read(rows) {
      const returned = rows.map(read);
      const data = returned.map(({ known, columns }) =>
        select ? project(root, known, columns) : pick(known, keys),
      );
      for (const embed of embeds) {
        for (const { known } of returned) {
          known[embed.id] = believedValue(embed, known[embed.id], maxRows, table, inserted);
          if (known[embed.id] === undefined) delete known[embed.id];
        }
      }
      return { data, returned, hasEveryRow: true, isInOrder: !embeds.length };
    },
  };
}

/**
 * For a select that can't be put back together from its parts. It is sent as it is, followed by the keys, so the
 * server refuses a key column that doesn't exist. A write with temporary ids also asks for the written columns among
 * `extras`, to pair each id with its returned row. Nothing is added to an aggregate, since that would regroup it.
 */
function formatWithKeys(
  write: Write,
  select: string,
  root: PlanNode | undefined,
  isGrouped: boolean,
  extras: readonly Need[],
): Omit<ReplyFormat, 'isColumn'> {
  const pairingColumns = write.temporaryKeys.length ? [...write.keys, ...columnsIn(write.rows)] : [];
  const added = extras.filter(
    (need): need is Field => !!need && !isEmbed(need) && pairingColumns.includes(need.name),
  );
  const fields = isGrouped ? [] : [...requiredFields(write), ...added];
  // The name under which the reply shows each field, by its id.
  const outputs = new Map<string, string>();
  const aliases = new Set<string>();
  const items = [select];
  for (const { id, name, source } of fields) {
    if (outputs.has(id)) continue;
    const shownAs =
      id === name
        ? root && outputOf(root, name)
        : root?.selection.columns.find(({ field }) => field.id === id)?.output;
    const alias = privateAlias(aliases.size);
    outputs.set(id, shownAs ?? alias);
    if (shownAs) continue;
    aliases.add(alias);
    items.push(`${alias}:${source}`);
  }

  const hasEveryRow = !isGrouped && !select.includes('!inner');
  return {
    search: selecting(items.join()),
    added,
    hasEveryRow,
    read: (rows) => ({
      data: rows.map((row) => Object.fromEntries(Object.entries(row).filter(([name]) => !aliases.has(name)))),
      returned: rows.map((row) => ({
        known: Object.fromEntries([...outputs].map(([id, output]) => [id, row[output]])),
        columns: undefined,
      })),
      hasEveryRow,
      isInOrder: !select.includes('('),
    }),
  };
}
