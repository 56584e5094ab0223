// Likely answers, shown while a write is pending or a refetch runs. None is ever kept.

import { present } from '../errors/invariant';
import { bareName } from '../schema/lookup';
import { conventionalKey } from './naming';
import type { EmbedNode } from './plan-node';
import { embedIn, embedOutputs, project, rowsIn } from './projection';
import type { Row } from './row';
import type { RowDiff } from './row-diff';

/** The column in the parent, and the one in the embed, by which the two are most likely linked. */
export function likelyLink(
  { link, embed, parent }: EmbedNode,
  isToMany: boolean,
): { from: string; to: string } {
  if (link)
    return { from: present(link.from[0], "a link's column"), to: present(link.to[0], "a link's column") };
  const { hint, alias, name } = embed;
  const hinted = hint?.endsWith('_fkey') ? undefined : hint;
  // `tickets` embeds `comments` by `comments.ticket_id`, and `owner:people` by `tickets.owner_id`.
  if (isToMany) return { from: 'id', to: hinted ?? conventionalKey(bareName(parent.table)) };
  const role = name.endsWith('_id') ? name : (alias ?? name);
  return { from: hinted ?? conventionalKey(role), to: 'id' };
}

/** `example` is the same embed in another row of the list. */
function isLikelyToMany(child: EmbedNode, example: unknown, foreignKey: unknown): boolean {
  if (example !== undefined) return Array.isArray(example);
  if (foreignKey === undefined) return true;
  return !!child.link && (!!child.link.through || !child.link.referenced);
}

function likelyEmbed(child: EmbedNode, { after, change, held }: RowDiff, sibling?: Row): unknown {
  const oldValue = held?.[child.id];
  if (child.isGrouped) return oldValue ?? [Object.fromEntries(child.outputs.map((output) => [output, 0]))];

  const example = sibling && embedIn(sibling, child);
  const { from, to } = likelyLink(child, false);
  const foreignKey = after[from];
  if (isLikelyToMany(child, example, foreignKey)) return oldValue ?? [];
  if (foreignKey === undefined) return oldValue ?? null;
  if (foreignKey === null) return null;

  const known = change.findRow?.(child.table, { [to]: foreignKey });
  if (!known) return null;
  return withNulls(project(child, known, Object.keys(rowsIn(example)[0] ?? known)));
}

const withNulls = (row: Row): Row =>
  Object.fromEntries(Object.entries(row).map(([name, value]) => [name, value ?? null]));

/** Fills the gaps in an optimistic write's row, so that it has the shape that the query's types promise. */
export function fillGaps(row: Row, diff: RowDiff, sibling?: Row): Row {
  const { node } = diff;
  const filled = { ...row };
  for (const child of node.children) {
    const outputs = Object.keys(embedOutputs(child, null));
    if (outputs.some((output) => output in row && row[output] === undefined)) {
      Object.assign(filled, embedOutputs(child, likelyEmbed(child, diff, sibling)));
    }
  }
  for (const { field, output } of node.selection.columns) {
    if (filled[output] !== undefined) continue;
    const columnValue = diff.after[field.name];
    const isTextCast = field.cast === 'text' && columnValue != null;
    filled[output] = isTextCast ? String(columnValue) : diff.before[field.id];
  }
  // What is left are columns of `*`.
  for (const output of Object.keys(filled)) {
    if (filled[output] === undefined) filled[output] = diff.held?.[output];
  }
  return withNulls(filled);
}
