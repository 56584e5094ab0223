// Mounts hooks on either host, against the real stack, with a network that can be watched and interfered with.
// The tests and the benchmarks both use it, so it imports neither the library nor the test runner.

import './dom';
import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { createElement as h, Fragment, StrictMode, Suspense } from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { SWRConfig } from 'swr';
import { network } from './network';

// Under the options of `wrap`, data never goes stale by age, so every read is one that a library asked for.

export const tanstack = {
  name: 'TanStack Query',
  wrap(options = {}) {
    const cache = new QueryClient({
      defaultOptions: { queries: { staleTime: Infinity, retry: false, ...options } },
    });
    return { cache, Wrapper: ({ children }) => h(QueryClientProvider, { client: cache }, children) };
  },
  call: (mutation, input) => mutation.mutateAsync(input),
  refetch: (query) => query.refetch(),
  initial: (data) => ({ initialData: data }),
};

export const swr = {
  name: 'SWR',
  wrap(options = {}) {
    const cache = new Map();
    const value = { provider: () => cache, revalidateIfStale: false, shouldRetryOnError: false, ...options };
    return { cache, Wrapper: ({ children }) => h(SWRConfig, { value }, children) };
  },
  call: (mutation, input) => mutation.trigger(input),
  refetch: (query) => query.mutate(),
  initial: (data) => ({ fallbackData: data }),
};

export const tick = (ms = 0) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * One app: a cache, a client and any number of mounted hooks.
 * `provider` holds SupafreshProvider's props, or is `true` for just the client; without it there is no provider.
 */
export function openApp(host, stack, { provider, hostOptions, strict, clientOptions } = {}) {
  const net = network();
  const db = stack.client({ ...clientOptions, fetch: net.fetch });
  const { cache, Wrapper } = host.wrap(hostOptions);
  const { SupafreshProvider } = host.hooks;
  const Mode = strict ? StrictMode : Fragment;
  const root = createRoot(document.createElement('div'));
  const probes = new Map();
  let serial = 0;
  let renders = 0;

  function render() {
    const children = [...probes.values()];
    const inner = provider ? h(SupafreshProvider, { client: db, ...provider }, children) : children;
    flushSync(() => root.render(h(Mode, null, h(Wrapper, null, inner))));
  }

  /** Mounts `useHook(hooks, props)`. `current` is its latest result, and `history` holds `data` at every render. */
  function mount(useHook, props) {
    const id = ++serial;
    const probe = {
      current: undefined,
      history: [],
      rerender(next) {
        probes.set(id, h(Suspense, { key: id }, h(Probe, { props: next })));
        render();
      },
      unmount() {
        probes.delete(id);
        render();
      },
    };
    function Probe({ props }) {
      probe.current = useHook(host.hooks, props);
      // Reading a field is what subscribes to it.
      void probe.current?.error;
      probe.history.push(probe.current?.data);
      renders++;
      return null;
    }
    probe.rerender(props);
    return probe;
  }

  const app = {
    db,
    net,
    cache,
    mount,
    query: (build, options) => mount((hooks) => hooks.useQuery(build(db), options)),
    /** Mounts a mutation hook, and gives a function that calls it. */
    mutation(name, table, keys = ['id'], select, options) {
      const probe = mount((hooks) => hooks[name](db.from(table), keys, select, options));
      return Object.assign((input) => host.call(probe.current, input), { probe });
    },
    /** Resolves when no request is in flight, other than held ones, and nothing has rendered for a few turns. */
    async idle() {
      for (let quiet = 0; quiet < 3;) {
        const before = renders + net.log.length;
        await net.drained();
        await tick();
        await new Promise(setImmediate);
        quiet = before === renders + net.log.length && !net.busy() ? quiet + 1 : 0;
      }
    },
    async close() {
      root.unmount();
      cache.clear();
      await db.removeAllChannels();
    },
  };

  return app;
}
