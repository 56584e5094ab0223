import type { Plugin } from '../../engine/plugin-runner';
import { inputError } from '../../errors/error';
import { checkClient } from '../../realtime/client';
import { topicOfTable } from '../../realtime/topics';
import { followAll } from '../../realtime/transports';
import { schemaNameOf } from '../../schema/lookup';
import { tableId } from '../../schema/table-ref';
import { definePlugin } from '../define';
import { feedsOf } from './feeds';

type TopicValue = string | number | bigint | boolean | null | undefined;

export interface BroadcastOptions {
  /**
   * For each table, the values of its `--topic-by` column to hear. A value that is `null` or `undefined` has yet to
   * load, and is left out. For a table whose migration has no `--topic-by`, give `true`.
   */
  topics: Readonly<Record<string, true | readonly TopicValue[]>>;
}

function topicsFor(name: string, values: unknown): string[] {
  const topic = topicOfTable(tableId(name, 'public'));
  const isValue = (value: unknown) =>
    value == null || !['object', 'function', 'symbol'].includes(typeof value);
  if (values !== true && !(Array.isArray(values) && values.every(isValue)))
    throw inputError(
      `broadcast() needs a list of values for "${name}", such as [orgId], or true for the whole table.`,
    );
  if (values === true) return [topic];
  return [...new Set(values.filter((value) => value != null).map((value) => `${topic}:${value}`))].sort();
}

/**
 * Has `live` queries on some tables listen by Broadcast, in place of `postgres_changes`. Each table needs the migration
 * that `supafresh sql broadcast` prints.
 *
 * @example
 * <SupafreshProvider client={db} plugins={[broadcast({ topics: { tickets: [orgId] } })]}>
 */
export function broadcast(options: BroadcastOptions): Plugin {
  const given: unknown = options?.topics;
  if (!given || typeof given !== 'object' || Array.isArray(given))
    throw inputError('broadcast() needs `topics`, as in { topics: { tickets: [orgId] } }.');
  const topics = new Map(
    Object.entries(given).map(([name, values]) => [tableId(name, 'public'), topicsFor(name, values)]),
  );

  return definePlugin({
    name: 'broadcast',
    options,
    restartKey: JSON.stringify([...topics].sort()),
    start({ engine, client }) {
      if (!client) throw inputError("broadcast() needs the provider's `client`.");
      const checked = checkClient(client);
      return {
        follow(wanted, onState) {
          const carried = [...topics].filter(
            ([table]) => wanted === table || wanted === `${schemaNameOf(table)}.*`,
          );
          const starters = carried.flatMap(([table, ofTable]) =>
            ofTable.map(
              (topic) => (onTopicState: typeof onState) =>
                feedsOf(engine).join(checked, table, topic, onTopicState),
            ),
          );
          // A table whose topics have yet to load is carried all the same, and stays `connecting`.
          return followAll(starters, onState) ?? (topics.has(wanted) ? () => {} : undefined);
        },
      };
    },
  });
}
