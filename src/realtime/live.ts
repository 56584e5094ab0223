// Keeps the tables of a query with `live: true` subscribed, and sums their subscriptions up in one state.

import { idOf, type Engine } from '../engine/engine';
import type { Source } from '../engine/reading/source';
import { inputError } from '../errors/error';
import { checkClient, type Client } from './client';
import { hubOf, isRefused, type Feed } from './hub';
import { tableOf, targetsOf, type LiveTarget } from './live-targets';
import { keepRechecking } from './recheck';
import { transportsOf, worstOf, type LiveState } from './transports';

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

  const stopRechecking = keepRechecking(engine, () => [engine.entries.get(idOf(source.key)) ?? []].flat());
  const stop = transportsOf(engine).keepFollowing(() =>
    followTargets(engine, checked, source, targets, onState),
  );
  return () => {
    stopRechecking();
    stop();
  };
}

function followTargets(
  engine: Engine,
  client: Client,
  source: Source,
  targets: readonly LiveTarget[],
  onState: (state: LiveState) => void,
): () => void {
  // Each table that a transport carries has a state, and all the other tables share one.
  const states = new Map<string | LiveTarget[], LiveState>();
  let shown: Error | LiveState['status'] | undefined;
  let isStarting = true;
  function show(): void {
    const state = worstOf([...states.values()]);
    const summary = state.error ?? state.status;
    if (isStarting || shown === summary) return;
    shown = summary;
    onState(state);
  }
  const reporterFor = (followed: string | LiveTarget[]) => (state: LiveState) => {
    states.set(followed, state);
    show();
  };

  const stops: (() => void)[] = [];
  const leftOver: LiveTarget[] = [];
  for (const wanted of targets) {
    const table = tableOf(wanted.target);
    const stop = transportsOf(engine).follow(table, reporterFor(table));
    if (stop) stops.push(stop);
    // A transport carries only some of a schema's tables. The publication may have the others, or none.
    if (!stop) leftOver.push(wanted);
    else if (wanted.target.table === '*') leftOver.push({ ...wanted, optional: true });
  }
  if (leftOver.length) stops.push(followByFeeds(engine, client, source, leftOver, reporterFor(leftOver)));
  isStarting = false;
  show();
  return () => stops.forEach((stop) => stop());
}

/** Follows tables through `postgres_changes`. */
function followByFeeds(
  engine: Engine,
  client: Client,
  source: Source,
  targets: readonly LiveTarget[],
  onState: (state: LiveState) => void,
): () => void {
  const hub = hubOf(engine);

  /**
   * Each group of `source.candidates` holds guesses at one table's name, so the server is bound to refuse all but
   * one. A refusal is excused while another guess may be right. Once another is live, the refused feed is left.
   */
  function isWrongGuess(feed: Feed): boolean {
    if (!feed.members.has(member)) return true;
    if (!isRefused(feed)) return false;
    const groups = source.candidates?.filter((ids) => ids.includes(tableOf(feed.target))) ?? [];
    if (!groups.length) return false;
    const eachGroupHas = (test: (other: Feed) => boolean) =>
      groups.every((ids) => feeds.some((other) => ids.includes(tableOf(other.target)) && test(other)));
    if (eachGroupHas((other) => other.state === 'live')) hub.leave(feed, member);
    return eachGroupHas((other) => !isRefused(other));
  }

  function report(): void {
    const states = feeds
      .filter((feed, index) => !isWrongGuess(feed) && !(isRefused(feed) && targets[index]?.optional))
      .map(({ state }) => state);
    const error = states.find((state) => typeof state !== 'string')?.error;
    if (error) onState({ status: 'error', error });
    else onState({ status: states.includes('connecting') ? 'connecting' : 'live', error: undefined });
  }

  const member = { onState: report };
  const feeds = targets.map(({ target }) => hub.join(client, 'supafresh', target, member));
  report();
  return () => feeds.forEach((feed) => hub.leave(feed, member));
}
