// Gives a row the shape of a query's result. For `select=label:name,by:authors(name)`, the row
// `{ name: 'Dune', 'authors.name': 'Herbert' }` becomes `{ label: 'Dune', by: { name: 'Herbert' } }`.

import { fieldText } from '../query/definitions';
import { cut } from '../query/params';
import type { Column, Selection } from '../query/syntax';
import { ownValue } from '../schema/lookup';
import { JSON_NULL, likelySpelling, walk } from '../values';
import type { Row } from './row';

type Entry = [name: string, value: unknown];

export const isRow = (value: unknown): value is Row =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Turns `{ 'tags.0.id': 1 }` into `{ tags: [{ id: 1 }] }`. */
function nest(entries: readonly Entry[]): Entry[] {
  const plain = entries.filter(([key]) => !key.includes('.'));
  const groups = new Map<string, Entry[]>();
  for (const [key, value] of entries) {
    if (!key.includes('.')) continue;
    const [name, rest] = cut(key, '.');
    const group = groups.get(name) ?? [];
    group.push([rest, value]);
    groups.set(name, group);
  }
  const nested = [...groups].map(([name, group]): Entry => {
    const members = nest(group);
    const value = Object.fromEntries(members);
    return [name, members.every(([key]) => /^\d+$/.test(key)) ? Object.values(value) : value];
  });
  return [...plain, ...nested];
}

/** The value under the first of the names that the row has. */
const firstValue = (row: Row, ...names: string[]) =>
  names.map((name) => ownValue(row, name)).find((value) => value !== undefined);

function columnValue(row: Row, { field, output, aggregate }: Column): unknown {
  if (aggregate) return ownValue(row, output);
  const whole = ownValue(row, field.name);
  if (field.steps.length === 0 || whole === undefined) return firstValue(row, fieldText(field), output);
  const value = walk(whole, field.steps, likelySpelling);
  return value === JSON_NULL ? null : value;
}

function shapeEmbed(selection: Selection, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => shapeEmbed(selection, item));
  return isRow(value) ? denormalize(selection, value) : value;
}

/** What the row lacks is left out, and so is what the query doesn't select. Casts are not applied. */
export function denormalize(selection: Selection, flat: Row): Row {
  const nested = nest(Object.entries(flat));
  const row = { ...flat, ...Object.fromEntries(nested) };
  const isEmbedName = (name: string) => selection.embeds.some((embed) => embed.name === name);
  const entries = selection.star ? nested.filter(([name]) => !isEmbedName(name)) : [];
  for (const column of selection.columns) entries.push([column.output, columnValue(row, column)]);
  for (const embed of selection.embeds) {
    const isShown = embed.star || embed.columns.length > 0 || embed.embeds.length > 0;
    if (!isShown) continue;
    const value = shapeEmbed(embed, firstValue(row, embed.name, embed.output));
    if (!embed.spread) entries.push([embed.output, value]);
    else if (isRow(value)) entries.push(...Object.entries(value));
    else if (value === null) entries.push(...embed.columns.map(({ output }): Entry => [output, null]));
  }
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
