// What the server has refused to return from writes, so that it is not asked for again.

import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import { needId, type Need } from '../../engine/selecting/needs';
import type { SupafreshError } from '../../errors/error';
import { isEmbed } from '../../maintain/plan-node';
import { TOO_LARGE } from '../calls/outcome';
import type { ReplyFormat } from './reply-format';

export const INSUFFICIENT_PRIVILEGE = '42501';

class Refusals {
  /** An insert went through only when it returned nothing. */
  isUnreadable = false;
  private readonly ids = new Set<string>();

  constructor(readonly epoch: number) {}

  has(need: Need): boolean {
    return this.ids.has(needId(need));
  }

  add(needs: readonly Need[]): void {
    for (const need of needs) this.ids.add(needId(need));
  }
}

const byTable = /* @__PURE__ */ perOwner((_engine: Engine) => new Map<string, Refusals>());

/** A table's refusals. They are forgotten when the user changes, since the next may have other rights. */
export function refusalsOf(engine: Engine, table: string): Refusals {
  const known = byTable(engine).get(table);
  if (known?.epoch === engine.identity.epoch) return known;
  const refusals = new Refusals(engine.identity.epoch);
  byTable(engine).set(table, refusals);
  return refusals;
}

/** No select can break a constraint, a body, a token or the count of rows, or hold up a connection. */
const NOT_FROM_A_SELECT = /^(23|40|PGRST0|PGRST116|PGRST204|PGRST3|SUPAFRESH_)/;

/** Which of the cache's additions to a select may be why it was refused. None, if the write itself is at fault. */
export function suspectsOf(
  { code, status }: SupafreshError,
  { added, hasFoldedColumns, isColumn }: ReplyFormat,
): readonly Need[] {
  if (TOO_LARGE.includes(status)) return status === 413 ? [] : added;
  if (!code || NOT_FROM_A_SELECT.test(code)) return [];

  const embeds = added.filter((need) => isEmbed(need));
  const casts = added.filter((need) => need && 'name' in need && need.cast);
  // Class 22 is a value that can't be converted. PostgREST's own codes are about syntax and relationships.
  if (code.startsWith('22') && casts.length && !embeds.length) return casts;
  if (code.startsWith('PGRST') && embeds.length) return embeds;

  // Queries have read the columns that were folded, but `*` takes in the table's others too.
  if (code === INSUFFICIENT_PRIVILEGE && hasFoldedColumns && added.includes(null)) return [null];
  // Class 42 is a missing right or name, which can be any column's. Otherwise a stored column can't fail.
  if (code.startsWith('42')) return added;
  return added.filter((need) => need && !('name' in need && need.id === need.name && isColumn(need.name)));
}
