// One select that brings back all that several queries need of a row.

import type { Change } from '../../maintain/change';
import { isEmbed, type EmbedNode, type Input } from '../../maintain/plan-node';
import { isShown } from '../../maintain/projection';
import type { Row } from '../../maintain/row';
import { addParams, quoteName, type Param } from '../../query/params';
import { foldsOf, unfold, type Fold } from './fold';
import { needId, type Need } from './needs';

/** Servers refuse URLs past about 8 kB, and the rows' own filter needs room too. */
const MAX_LENGTH = 4000;

/** After this many needs have not fitted, no more are spelled out to try. */
const MAX_MISSES = 10;

/** It is random, so that no column of the user's can have one of our aliases as its name. */
const ALIAS_PREFIX = `_${/* @__PURE__ */ Math.random().toString(36).slice(2, 8)}`;

/** A name for something that the library adds to a select. */
export const privateAlias = (serial: number): string => `${ALIAS_PREFIX}_${serial}`;

export interface Widened {
  readonly search: string;
  /** Those of the wanted needs that it asks for. */
  readonly added: readonly Need[];
  /** It asks for `*` only to save room. The user may have no right to some of those columns. */
  readonly hasFoldedColumns?: boolean;
  /** Every embed that it asks for. */
  readonly embeds: readonly EmbedNode[];
  /** A reply row's values by id, and the table's columns if `*` was asked for. */
  read(row: Row): { known: Record<string, unknown>; columns: Change['columns'] };
}

type Use = 'read' | 'write';

const isPlainName = (need: Need): need is Input => !!need && 'name' in need && need.id === need.name;

/** PostgREST ignores an embed's order and window in an insert, and may refuse them in an update. */
const isWindowParam = ([name]: Param) => /(^|\.)(order|limit|offset)$/.test(name);

/** An embed as an item of a select, and its parameters. It is never an inner join, which would hide the row. */
function spell(node: EmbedNode, use: Use): { item: string; params: readonly Param[] } {
  const { name, hint, source, params, limit } = node.embed;
  // An embed that selects nothing is there to test whether it has rows, which takes one row to show.
  const isEmpty = !isShown(node);
  const inner = isEmpty ? [source, '*'].filter(Boolean).join() : source;
  const item = `${quoteName(name)}${hint ? `!${quoteName(hint)}` : ''}(${inner})`;
  if (use === 'write') return { item, params: params.filter((param) => !isWindowParam(param)) };
  return { item, params: isEmpty && limit === undefined ? [...params, ['limit', '1']] : params };
}

type IsColumn = (name: string) => boolean | undefined;

/**
 * Asks for all of `required`, and for as much of `wanted` as fits in a URL, with no column twice. `isColumn` tells
 * which names `*` stands for. If not all fits, it asks for wider things with shorter names: first folds, then `*`,
 * unless `mayFoldColumns` is off.
 */
export function widen(
  required: readonly Need[],
  wanted: readonly Need[],
  isColumn: IsColumn,
  use: Use,
  mayFoldColumns = true,
): Widened {
  const exact = select(required, wanted, [], isColumn, use);
  if (!exact.leftOut.length) return exact;
  const folds = foldsOf(wanted);
  const folded = folds.length ? select(required, wanted, folds, isColumn, use) : exact;
  const lacksColumns = folded.leftOut.some((need) => isPlainName(need) && isColumn(need.id) !== false);
  if (!lacksColumns || !mayFoldColumns) return folded;
  return { ...select(required, [null, ...wanted], folds, isColumn, use), hasFoldedColumns: true };
}

function select(
  required: readonly Need[],
  wanted: readonly Need[],
  folds: readonly Fold[],
  isColumn: IsColumn,
  use: Use,
): Widened & { readonly leftOut: readonly Need[] } {
  // Beside a required name that may or may not be a stored column, `*` might ask for it a second time.
  const mayAddStar = () => required.every((need) => !isPlainName(need) || isColumn(need.id) !== undefined);
  const hasStar = required.includes(null) || (wanted.includes(null) && mayAddStar());
  const items = hasStar ? ['*'] : [];
  const params: Param[] = [];
  const idsByAlias = new Map<string, string>();
  const asked = new Map<string, Need>();
  const leftOut: Need[] = [];
  let length = 0;

  function ask(need: Need, isRequired: boolean): void {
    if (asked.has(needId(need)) || (!need && !hasStar)) return;
    // A wanted name is left to `*` unless it is known to be computed. If it is, the reply will show that.
    const isInStar = hasStar && isPlainName(need) && (isColumn(need.id) ?? !isRequired);
    if (need && !isInStar) {
      if (!isRequired && leftOut.length >= MAX_MISSES) {
        leftOut.push(need);
        return;
      }
      const spelled = 'name' in need ? { item: need.source, params: [] } : spell(need, use);
      // Beside `*`, only an alias tells a computed column from a stored one.
      const alias = isPlainName(need) && !hasStar ? undefined : privateAlias(idsByAlias.size);
      const item = alias ? `${alias}:${spelled.item}` : spelled.item;
      const aliased = spelled.params.map(([name, value]): Param => [`${alias}.${name}`, value]);
      const cost = addParams('', [['', item], ...aliased]).length + 3;
      if (!isRequired && length + cost > MAX_LENGTH) {
        leftOut.push(need);
        return;
      }
      length += cost;
      items.push(item);
      params.push(...aliased);
      if (alias) idsByAlias.set(alias, need.id);
    }
    asked.set(needId(need), need);
  }
  for (const need of required) ask(need, true);
  const requiredCount = asked.size;
  for (const { need, asText, members } of folds) {
    ask(need, false);
    if (asText) ask(asText, false);
    if (asked.has(need.id)) for (const member of members) asked.set(member.id, member);
  }
  for (const need of wanted) ask(need, false);

  const needs = [...asked.values()];
  return {
    search: addParams('', [['select', items.join()], ...params]),
    added: needs.slice(requiredCount),
    embeds: needs.filter(isEmbed),
    leftOut,
    read(row) {
      const known = Object.fromEntries(
        Object.entries(row).map(([name, value]) => [idsByAlias.get(name) ?? name, value]),
      );
      for (const fold of folds) unfold(fold, known);
      return {
        known,
        columns: hasStar ? Object.keys(row).filter((name) => !idsByAlias.has(name)) : undefined,
      };
    },
  };
}
