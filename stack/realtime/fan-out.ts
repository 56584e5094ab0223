import type { Database } from '../database';
import { roleOf, type Channel } from './channel';
import { payloadOf, refusalOf } from './payload';
import type { Table } from './table';
import { holds, toRecords, visibleSql } from './tuples';
import type { Change } from './wal';

/** A `postgres_changes` message, and the channel that it is for. */
export interface Delivery {
  readonly channel: Channel;
  readonly message: { readonly ids: readonly number[]; readonly data: object };
}

/**
 * Decides who hears of each change, and gives one list of deliveries for each.
 *
 * Filters and policies see only the new row, so a row that leaves either sends nothing. A DELETE has no new
 * row: its filter sees the replica identity, and no policy is asked.
 */
export async function fanOut(
  db: Database,
  table: Table,
  changes: readonly Change[],
  channels: readonly Channel[],
): Promise<Delivery[][]> {
  const tuples = changes.map(({ row, old }) => row ?? old ?? {});
  const records = await toRecords(
    db.sql,
    table,
    changes.flatMap(({ row = {}, old = {} }) => [row, old]),
  );
  const deliveries = changes.map((): Delivery[] => []);

  // Many channels share a filter or a user.
  const answers = new Map<string, boolean[]>();
  async function askOnce(question: string, ask: () => Promise<boolean[]>): Promise<void> {
    if (!answers.has(question)) answers.set(question, await ask());
  }

  for (const channel of channels) {
    const role = roleOf(channel);
    const user = JSON.stringify(channel.claims);
    const subscriptions = channel.subscriptions.filter(({ tableOid }) => tableOid === table.oid);
    for (const { condition } of subscriptions) {
      if (condition) await askOnce(condition, () => holds(db.sql, tuples, condition));
    }
    const isGuarded = (change: Change) => table.rowSecurity && change.row && !refusalOf(table, change, role);
    if (changes.some(isGuarded)) {
      await askOnce(user, () =>
        db
          .asUser(channel.claims, (sql) => holds(sql, tuples, visibleSql(table)))
          // A policy that fails for one user hides the rows from that user alone.
          .catch(() => []),
      );
    }

    for (const [at, change] of changes.entries()) {
      if (isGuarded(change) && !answers.get(user)?.[at]) continue;
      const ids = subscriptions
        .filter(({ event }) => event === '*' || event === change.type)
        .filter(
          ({ condition }) => !condition || answers.get(condition)?.[at] || refusalOf(table, change, role),
        )
        .map(({ id }) => id);
      if (ids.length === 0) continue;
      const data = payloadOf(table, change, role, records[2 * at] ?? {}, records[2 * at + 1] ?? {});
      deliveries[at]?.push({ channel, message: { ids, data } });
    }
  }
  return deliveries.filter((each) => each.length > 0);
}
