// Runs a working session on real PostgREST: everyday queries stay mounted through mixed writes, and after each write
// every query is held against a fresh read.

import { openApp } from '../test/support/harness';
import { isDeepStrictEqual } from 'node:util';

export const WRITES = 200;

const HOOKS = {
  insert: 'useInsertMutation',
  update: 'useUpdateMutation',
  upsert: 'useUpsertMutation',
  delete: 'useDeleteMutation',
};

function sendPlainly(db, { verb, table, name, keys = ['id'], input }) {
  if (verb === 'rpc') return db.rpc(name, input).throwOnError();
  if (Array.isArray(input)) return db.from(table)[verb](input).throwOnError();
  const entries = Object.entries(input);
  const key = Object.fromEntries(entries.filter(([column]) => keys.includes(column)));
  const values = Object.fromEntries(entries.filter(([column]) => !keys.includes(column)));
  return (verb === 'delete' ? db.from(table).delete() : db.from(table).update(values))
    .match(key)
    .throwOnError();
}

function hookSender(host, app) {
  const senders = new Map();
  return (write) => {
    const { verb, table, name, keys, input } = write;
    // The peer has no hook for a function.
    if (verb === 'rpc' && !host.hooks.useRpcMutation) return sendPlainly(app.db, write);
    const id = verb + (table ?? name);
    if (verb === 'rpc' && !senders.has(id)) {
      const probe = app.mount((hooks) => hooks.useRpcMutation(app.db, name));
      senders.set(id, (args) => host.call(probe.current, args));
    }
    if (!senders.has(id)) senders.set(id, app.mutation(HOOKS[verb], table, keys));
    return senders.get(id)(input);
  };
}

/**
 * `wrong` counts the times that a query, once idle after a write, differed from a fresh read, in its rows or in a count
 * that it asked for. Such a query is then refetched, uncounted, so that one miss counts once. `hidden` counts those of
 * them that a trigger or a policy explains.
 *
 * With `plain` the writes go straight through supabase-js. With `refetchAll` every query is also refetched after each.
 */
export async function runSession(
  host,
  stack,
  session,
  { schema, plugins, plain, refetchAll, count = WRITES } = {},
) {
  const { seed, queries, writes, user } = session;
  await stack.sql(seed);
  const clientOptions = user && { accessToken: async () => token };
  const token = user && stack.tokenFor({ sub: user });
  const app = openApp(host, stack, { provider: (schema || plugins) && { schema, plugins }, clientOptions });
  const oracle = stack.client(clientOptions);
  const readAll = async () =>
    (await Promise.all(queries.map((build) => build(oracle).throwOnError()))).map(({ data, count }) => [
      data,
      count,
    ]);
  const probes = queries.map((build) => app.query(build));
  const send = plain || refetchAll ? (write) => sendPlainly(app.db, write) : hookSender(host, app);
  const totals = { wrong: 0, hidden: 0, changed: 0, reads: 0, probes: 0 };
  let expected = await readAll();
  await app.idle();

  const upcoming = writes();
  for (let i = 0; i < count; i++) {
    const write = upcoming.next().value;
    app.net.reset();
    await send(write);
    if (refetchAll) await Promise.all(probes.map((probe) => host.refetch(probe.current)));
    await app.idle();
    totals.reads += app.net.reads().length - Number(write.verb === 'rpc');
    totals.probes += app.net.probes().length;

    const before = expected;
    expected = await readAll();
    for (const [n, [data, rowCount]] of expected.entries()) {
      if (!isDeepStrictEqual(expected[n], before[n])) totals.changed++;
      const { current } = probes[n];
      if (isDeepStrictEqual([data, rowCount], [current.data, rowCount === null ? null : current.count]))
        continue;
      totals.wrong++;
      if (queries[n].isFedByTrigger || write.changesRights) totals.hidden++;
      await host.refetch(current);
    }
    await app.idle();
  }
  await app.close();
  const { wrong, hidden, changed, reads } = totals;
  return {
    wrong,
    hidden,
    comparisons: count * queries.length,
    changedPerWrite: changed / count,
    // The one-off probes of a cache with no schema file count as reads.
    readsPerWrite: (reads + totals.probes) / count,
  };
}
