// Hundreds of different selects need more than a URL can name. Most of that can be worked out from a few wider needs:
//
//     meta->>color, meta->>size         ──►  meta, meta::text
//     people(name), people(id,email)    ──►  people(name,id,email)

import { isEmbed, type EmbedNode, type Input } from '../../maintain/plan-node';
import { project } from '../../maintain/projection';
import { merge, type Row } from '../../maintain/row';
import { embedId } from '../../query/ids';
import { quoteName } from '../../query/params';
import { columnField, textField } from '../../query/scanner';
import type { Field } from '../../query/syntax';
import { addToList } from '../../schema/lookup';
import { spellingIn, walk } from '../../values';
import type { Need } from './needs';

/** One need that is asked for in place of several. */
export interface Fold {
  readonly need: Input;
  /** A JSON column as text, which shows how its numbers were written. */
  readonly asText?: Field;
  readonly members: readonly Input[];
}

/** Whether an embed's value follows from plain columns of its rows. */
function showsOnlyColumns({ selection: { star, columns }, children, embed }: EmbedNode): boolean {
  // An insert may ask for a list's length in place of the list.
  if (star || children.length || !columns.length || embed.source === 'count') return false;
  return columns.every(({ field, aggregate }) => !aggregate && !field.cast);
}

/** Names what a need has in common with those that it can be folded with, if it can be. */
function groupOf(need: Input): string | undefined {
  if (!isEmbed(need)) return need.steps.length && !need.cast ? need.name : undefined;
  const { name, hint, params } = need.embed;
  return showsOnlyColumns(need) ? embedId([name, hint, params]) : undefined;
}

/** An embed with the rows of `first`, and every column that any of `embeds` shows. */
function unionOf(id: string, first: EmbedNode, embeds: readonly EmbedNode[]): EmbedNode {
  const names = new Set<string>();
  for (const { selection } of embeds) for (const { field } of selection.columns) names.add(field.name);
  return { ...first, id, embed: { ...first.embed, source: [...names].map(quoteName).join() } };
}

/** The folds that each stand for two or more of some needs. */
export function foldsOf(needs: readonly Need[]): Fold[] {
  const groups = new Map<string, Input[]>();
  for (const need of needs) {
    const group = need && groupOf(need);
    if (need && group) addToList(groups, group, need);
  }
  return [...groups].flatMap(([group, members]): Fold | [] => {
    const [first, second] = members;
    if (!first || !second) return [];
    if (isEmbed(first)) return { need: unionOf(group, first, members.filter(isEmbed)), members };
    return { need: columnField(group), asText: textField(group), members };
  });
}

/** An embed's value, given that of a union which includes it. It is `undefined` if any part of it can't be told. */
function narrowed(embed: EmbedNode, union: unknown): unknown {
  if (!union) return union;
  if (Array.isArray(union)) {
    const rows = union.map((row) => narrowed(embed, row));
    return rows.includes(undefined) ? undefined : rows;
  }
  const row = project(embed, merge(union as Row));
  return Object.values(row).includes(undefined) ? undefined : row;
}

/** Adds the paths that give a number as text. Any other is read from its column when it is needed. */
function addNumbers({ asText, members }: Fold, known: Record<string, unknown>): void {
  const text = asText && known[asText.id];
  if (typeof text !== 'string') return;
  const spelling = spellingIn(text);
  for (const path of members) {
    if (isEmbed(path) || walk(known[path.name], path.steps) !== undefined) continue;
    const value = walk(known[path.name], path.steps, spelling);
    if (value !== undefined) known[path.id] = value;
  }
}

/** Adds to a row's values those of a fold's members. A union's own value is taken out. */
export function unfold(fold: Fold, known: Record<string, unknown>): void {
  const { need, members } = fold;
  if (!isEmbed(need)) return addNumbers(fold, known);
  for (const embed of members.filter(isEmbed)) {
    const value = known[embed.id] ?? narrowed(embed, known[need.id]);
    if (value !== undefined) known[embed.id] = value;
  }
  delete known[need.id];
}
