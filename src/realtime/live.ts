import type { Engine } from '../engine/engine';
import { queryInfoOf } from '../engine/indexing/query-info';
import type { Source } from '../engine/reading/source';
import { inputError } from '../errors/error';
import { decodeParts } from '../query/decode';
import { ANY_TABLE, tableIn } from '../schema/lookup';
import { checkClient, type Client } from './client';
import type { Target } from './connection';
import { hubOf, type Feed } from './hub';
import { transportsOf, type LiveState } from './transports';

const tableOf = ({ target }: Feed) => `${target.schema}.${target.table}`;
const isRefused = ({ state }: Feed) => typeof state !== 'string' && state.refused;

/** What a source must hear from. An `optional` name may well not be a published table, and its refusal is no error. */
function targetsOf({ settings }: Engine, source: Source): { target: Target; optional: boolean }[] {
  const { key, dependsOn = [], shape } = source;
  const guessed = source.candidates?.flat() ?? [];
  const namesTables = !settings.schema && dependsOn.some((id) => id !== ANY_TABLE && !guessed.includes(id));
  const { plan, tables } = queryInfoOf({ key, dependsOn, shape }, settings);
  const nodes = plan?.nodes ?? [];
  const home = plan ? decodeParts(key).schema : 'public';

  return [...tables].flatMap((id) => {
    if (id === ANY_TABLE) return { target: { schema: home, table: '*' }, optional: false };
    const dot = id.indexOf('.');
    const target = { schema: id.slice(0, dot), table: id.slice(dot + 1) };
    const info = tableIn(settings.schema, id);
    if (dot < 0 || target.table.startsWith('rpc/') || (info && info.kind !== 'table')) return [];
    if (dependsOn.includes(id)) return { target, optional: namesTables && guessed.includes(id) };
    const named = nodes.filter((node) => node.table === id);
    // Such a name may be a column's. Whichever table it means, `*` is among the others.
    if (named.length && named.every((node) => node.isTableGuessed)) return [];
    const mayBeView = !info && id === plan?.root.table && dependsOn.length > 0;
    const isRelative =
      !named.length && nodes.some(({ info }) => info?.kind === 'table' && info.reads?.includes(id));
    return { target, optional: mayBeView || isRelative };
  });
}

type Wanted = ReturnType<typeof targetsOf>;

/** Keeps the tables that a source depends on subscribed, until the returned function is called. */
export function followSource(
  engine: Engine,
  client: object,
  source: Source,
  onState: (state: LiveState) => void,
): () => void {
  const checked = checkClient(client);
  const targets = targetsOf(engine, source);
  if (!targets.length) {
    throw inputError(
      'live: true found no table behind this query. Name its tables in `dependsOn`, or give the provider a schema file.',
    );
  }

  // Each way of hearing has a state of its own, and the query's is the worst of them.
  const states = new Map<unknown, LiveState>();
  let shown: unknown;
  let isStarting = true;
  function show(): void {
    const all = [...states.values()];
    const state = all.find(({ error }) => error) ??
      all.find(({ status }) => status === 'connecting') ?? { status: 'live' };
    if (isStarting || shown === (state.error ?? state.status)) return;
    shown = state.error ?? state.status;
    onState(state);
  }
  const reporterFor = (way: unknown) => (state: LiveState) => {
    states.set(way, state);
    show();
  };

  const stops: (() => void)[] = [];
  const leftOver: Wanted = [];
  for (const wanted of targets) {
    const table = `${wanted.target.schema}.${wanted.target.table}`;
    const stop = followByTransport(engine, table, reporterFor(table));
    if (!stop) leftOver.push(wanted);
    else stops.push(stop);
    if (stop && !states.has(table)) states.set(table, { status: 'connecting' });
  }
  if (leftOver.length) stops.push(followByFeeds(engine, checked, source, leftOver, reporterFor(leftOver)));
  isStarting = false;
  show();
  return () => stops.forEach((stop) => stop());
}

function followByTransport(
  engine: Engine,
  table: string,
  onState: (state: LiveState) => void,
): (() => void) | undefined {
  for (const transport of transportsOf(engine)) {
    const stop = transport(table, onState);
    if (stop) return stop;
  }
  return undefined;
}

/** Follows tables through `postgres_changes`. */
function followByFeeds(
  engine: Engine,
  client: Client,
  source: Source,
  targets: Wanted,
  onState: (state: LiveState) => void,
): () => void {
  const hub = hubOf(engine);
  /** Whether a feed is a wrong guess at a table's name, or may yet prove one. A proven one is not tried again. */
  function isWrongGuess(feed: Feed): boolean {
    if (!feed.members.has(member)) return true;
    if (!isRefused(feed)) return false;
    const groups = source.candidates?.filter((ids) => ids.includes(tableOf(feed))) ?? [];
    const all = (test: (other: Feed) => boolean) =>
      groups.length > 0 &&
      groups.every((ids) => feeds.some((other) => ids.includes(tableOf(other)) && test(other)));
    if (all((other) => other.state === 'live')) hub.leave(feed, member);
    return all((other) => !isRefused(other));
  }
  function report(): void {
    const states = feeds
      .filter((feed, i) => !isWrongGuess(feed) && !(isRefused(feed) && targets[i]!.optional))
      .map(({ state }) => state);
    const error = states.find((state) => typeof state !== 'string')?.error;
    const status = error ? 'error' : states.includes('connecting') ? 'connecting' : 'live';
    onState({ status, error });
  }
  const member = { onState: report };
  const feeds = targets.map(({ target }) => hub.join(client, 'supafresh', target, member));
  report();
  return () => feeds.forEach((feed) => hub.leave(feed, member));
}
