// Mounts hooks on either host, against the real stack, with a network that a test can watch and interfere with.

import './dom';
import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { flushSync } from 'react-dom';
import { Fragment, StrictMode, Suspense } from 'react';
import * as reactQuery from 'supafresh/react-query';
import * as swr from 'supafresh/swr';
import { SWRConfig } from 'swr';
import { expect, onTestFinished } from 'vitest';
import { network } from './network';

export const hosts = [
  {
    name: 'TanStack Query',
    hooks: reactQuery,
    /** Options under which data never goes stale by age, so that every read a test sees is the library's. */
    wrap(options = {}) {
      const cache = new QueryClient({
        defaultOptions: { queries: { staleTime: Infinity, retry: false, ...options } },
      });
      return {
        cache,
        Wrapper: ({ children }) => <QueryClientProvider client={cache}>{children}</QueryClientProvider>,
      };
    },
    call: (mutation, input) => mutation.mutateAsync(input),
    refetch: (query) => query.refetch(),
    initial: (data) => ({ initialData: data }),
  },
  {
    name: 'SWR',
    hooks: swr,
    wrap(options = {}) {
      const cache = new Map();
      const value = {
        provider: () => cache,
        revalidateIfStale: false,
        shouldRetryOnError: false,
        ...options,
      };
      return { cache, Wrapper: ({ children }) => <SWRConfig value={value}>{children}</SWRConfig> };
    },
    call: (mutation, input) => mutation.trigger(input),
    refetch: (query) => query.mutate(),
    initial: (data) => ({ fallbackData: data }),
  },
];

export const tick = (ms = 0) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * One app: a cache, a client and any number of mounted hooks. It is unmounted when the test ends.
 * `provider` holds SupafreshProvider's props, or is `true` for just the client; without it there is no provider.
 */
export function createApp(host, stack, { provider, hostOptions, strict, clientOptions, manual } = {}) {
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
    const inner = provider ? (
      <SupafreshProvider client={db} {...provider}>
        {children}
      </SupafreshProvider>
    ) : (
      children
    );
    flushSync(() =>
      root.render(
        <Mode>
          <Wrapper>{inner}</Wrapper>
        </Mode>,
      ),
    );
  }

  /** Mounts `useHook(hooks, props)`. `current` is its latest result, and `history` holds `data` at every render. */
  function mount(useHook, props) {
    const id = ++serial;
    const probe = {
      current: undefined,
      history: [],
      rerender(next) {
        probes.set(
          id,
          <Suspense key={id}>
            <Probe props={next} />
          </Suspense>,
        );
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
  if (!manual) onTestFinished(app.close);
  return app;
}

/** Waits until the app is idle, and expects a mounted query to equal a fresh read. */
export async function expectFresh(app, stack, probe, build) {
  await app.idle();
  const { data, count, error } = await build(stack.client());
  expect(error).toBeNull();
  expect({ data: probe.current.data, count: probe.current.count }).toEqual({ data, count });
}
