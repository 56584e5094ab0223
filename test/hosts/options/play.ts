// Plays a scenario on one side, and records what the app could observe.

import { onSwr, onTanStack } from './sides';
import { focusManager, onlineManager, QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { Component, createElement as h, Suspense } from 'react';
import { flushSync } from 'react-dom';
import { createRoot, hydrateRoot } from 'react-dom/client';
import { SWRConfig } from 'swr';
import { expect } from 'vitest';
import { network } from '../../support/network';
import { startClock } from './clock';

const FIELDS = new Map([
  [
    onTanStack,
    {
      read: ['data', 'error', 'status', 'fetchStatus', 'isStale', 'isPlaceholderData', 'failureCount'],
      write: ['data', 'error', 'status', 'isPaused', 'variables', 'context', 'failureCount'],
    },
  ],
  [onSwr, { read: ['data', 'error', 'isLoading', 'isValidating'], write: ['data', 'error', 'isMutating'] }],
]);

/** JSON, with an error as its message and a whole reply as its rows. */
const print = (values) =>
  JSON.stringify(values, function (name, value) {
    if (this[name] instanceof Error) return this[name].message;
    return value?.data !== undefined && 'count' in value ? { data: value.data } : value;
  });

class Boundary extends Component {
  state = {};
  static getDerivedStateFromError = (error) => ({ error });
  componentDidCatch(error) {
    this.props.onError(error);
  }
  render() {
    return this.state.error ? null : this.props.children;
  }
}

const shared = {};

/** All plays use one client, since older versions of supabase-js warn of each further one. */
function clientWith(stack, fetch) {
  shared.fetch = fetch;
  shared.db ??= stack.client({ fetch: (...args) => shared.fetch(...args) });
  return shared.db;
}

function provide(host, defaults, kind) {
  if (host === onSwr) {
    const value = { provider: () => new Map(), ...defaults };
    return { wrap: (children) => h(SWRConfig, { value }, children) };
  }
  const client = new QueryClient({
    defaultOptions: { [kind === 'write' ? 'mutations' : 'queries']: defaults },
  });
  return { client, wrap: (children) => h(QueryClientProvider, { client }, children) };
}

/**
 * `place` says where the scenario's option goes: on the `'hook'`, on the `'host'` (`SWRConfig`, or the client's
 * defaults), or `'nowhere'`. Resolves to the requests and callbacks in order, and to each hook's results in order.
 */
export async function play(stack, { host, kind }, scenario, side, place) {
  const trace = { events: [], results: [] };
  const net = network();
  let renders = 0;
  const clock = startClock(net, () => renders + trace.events.length);
  const start = Date.now();
  const note = (...values) => void trace.events.push(`${Date.now() - start} ms: ${print(values)}`);
  const db = clientWith(stack, async (url, init) => {
    note(init.method, new URL(url).searchParams.get('id'), init.body);
    await clock.turnToSend();
    return net.fetch(url, init);
  });
  const probes = new Map();
  let root, provided, hookOptions;

  function render(hydrates) {
    const tree = provided.wrap([...probes.values()]);
    const container = document.createElement('div');
    if (hydrates) root = hydrateRoot(container, tree);
    else flushSync(() => (root ??= createRoot(container)).render(tree));
    return clock.settle();
  }

  /** Mounts `useHook(options, props)`. `options` holds the scenario's option, if its place is the hook. */
  async function mount(useHook, { props, fields = FIELDS.get(host)[kind], hydrates, suspends } = {}) {
    const results = [];
    const key = trace.results.push(results);
    function Probe({ props }) {
      probe.current = useHook(hookOptions, props);
      const result = print(fields.map((field) => probe.current[field]));
      if (result !== results.at(-1)) results.push(result);
      probe.renders++;
      renders++;
      return null;
    }
    const probe = {
      renders: 0,
      rerender(props, hydrates) {
        const hook = h(Probe, { props });
        const onError = (error) => note('thrown', error);
        probes.set(key, h(Boundary, { key, onError }, suspends ? h(Suspense, null, hook) : hook));
        return render(hydrates);
      },
      unmount() {
        probes.delete(key);
        return render();
      },
    };
    await probe.rerender(props, hydrates);
    return probe;
  }

  const query = (id = 1) => db.from('notes').select('id,text').eq('id', id);
  const app = {
    ...clock,
    side,
    net,
    db,
    note,
    mount,
    query,
    key: (id) => host.hooks.encode(query(id)),
    /** Mounts a query. Its props are the id of the row. */
    read: (more, settings) =>
      mount((options, id) => side.useQuery(query(id), { ...more, ...options }), settings),
    write: (more) => mount((options) => side.useUpdate(db, { ...more, ...options })),
    /** Notes how a promise settles, and waits until the app is idle. */
    outcome(promise) {
      promise.then(
        (value) => note('resolved', value),
        (error) => note('rejected', error),
      );
      return clock.settle();
    },
    /** Fails the next request. By default the error may pass, and proves that nothing was committed. */
    fail: (status = 500, code = '40001') =>
      net.once(
        () => true,
        async () =>
          Response.json({ message: `Failed with ${code}`, code, details: null, hint: null }, { status }),
      ),
    /** Gives the next read these rows, as if someone else had written them. */
    answer: (rows) => net.once('read', async () => Response.json(rows)),
    setVisible(isVisible) {
      const value = isVisible ? 'visible' : 'hidden';
      Object.defineProperty(document, 'visibilityState', { value, configurable: true });
      document.dispatchEvent(new window.Event('visibilitychange'));
      focusManager.setFocused(isVisible);
      return clock.settle();
    },
    setOnline(isOnline) {
      window.dispatchEvent(new window.Event(isOnline ? 'online' : 'offline'));
      onlineManager.setOnline(isOnline);
      return clock.settle();
    },
  };

  const given = place === 'nowhere' ? {} : { [scenario.option]: scenario.value?.(app) };
  hookOptions = place === 'hook' ? given : {};
  provided = provide(host, place === 'host' ? given : {}, kind);
  Object.assign(app, { client: provided.client, options: hookOptions });
  try {
    await scenario.play(app);
    expect(trace.events.length + trace.results.length, 'what the scenario recorded').toBeGreaterThan(0);
    return structuredClone(trace);
  } finally {
    root?.unmount();
    provided.client?.clear();
    await app.setVisible(true);
    await app.setOnline(true);
    clock.stop();
  }
}
