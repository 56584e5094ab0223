// Likely answers, shown while a write is pending or a refetch runs. None is ever kept.

import { ownValue } from '../schema/lookup';
import type { Row } from './change';
import type { Diff } from './diff';
import { conventionalKey } from './naming';
import type { Level } from './plan';
import { embedIn, embedOutputs, project, rowsIn } from './rows';

/** The columns by which an embed most likely hangs on its parent, as `[from, to]`. */
export function likelyLink({ link, embed, parent }: Level, toMany: boolean): [string, string] {
  if (link) return [link.from[0]!, link.to[0]!];
  const { hint, alias, name } = embed!;
  const column = hint && !hint.endsWith('_fkey') ? hint : undefined;
  return toMany
    ? ['id', column ?? conventionalKey(parent!.table.split('.').pop()!)]
    : [column ?? conventionalKey(name.endsWith('_id') ? name : (alias ?? name)), 'id'];
}

function likelyEmbed(child: Level, { after, change, held }: Diff, sibling?: Row): unknown {
  const example = sibling && embedIn(sibling, child);
  if (child.grouped)
    return held?.[child.id] ?? [Object.fromEntries(child.outputs.map((output) => [output, 0]))];
  const [from, to] = likelyLink(child, false);
  const toMany =
    example === undefined
      ? after[from] === undefined ||
        !!child.link?.through ||
        (child.link?.referenced === undefined && !!child.link)
      : Array.isArray(example);
  if (toMany) return held?.[child.id] ?? [];
  if (after[from] === undefined) return held?.[child.id] ?? null;
  const known = after[from] !== null && change.findRow?.(child.table, { [to]: after[from] });
  return known ? blanked(project(child, known, Object.keys(rowsIn(example)[0] ?? known))) : null;
}

const blanked = (row: Row): Row =>
  Object.fromEntries(Object.entries(row).map(([name, value]) => [name, value ?? null]));

/** Fills the gaps in a pending write's row, so that it has the shape that the query's types promise. */
export function fillGaps(row: Row, diff: Diff, sibling?: Row): Row {
  const { level } = diff;
  const filled = { ...row };
  for (const child of level.children) {
    const outputs = Object.keys(embedOutputs(child, null)).filter((output) => output in row);
    if (outputs.some((output) => row[output] === undefined)) {
      Object.assign(filled, embedOutputs(child, likelyEmbed(child, diff, sibling)));
    }
  }
  for (const { field, output } of level.selection.columns) {
    const plain = ownValue(diff.after, field.name);
    if (filled[output] === undefined)
      filled[output] = field.cast === 'text' && plain != null ? String(plain) : diff.before[field.id];
  }
  for (const output of Object.keys(filled)) {
    if (filled[output] === undefined) filled[output] = diff.held?.[output];
  }
  return blanked(filled);
}
