// The cache holds `{ data }`, since a bare URL could be tied neither to a user nor to an expiry. The host's options
// and results are translated here, so that the app sees only the data.

import { useEffect, useMemo, useState } from 'react';
import { idOf, type Engine } from '../engine/engine';
import { perOwner } from '../engine/per-owner';
import { isMissing } from '../storage/call';
import { renewAt } from '../storage/renewal';
import type { StorageSource, Stored } from '../storage/stored';
import type { HostReadOptions, HostTypes, ReadBinding } from './binding';
import { useEngine } from './context';
import { useLatest } from './use-latest';
import { useSelected } from './use-select';
import { overlay, useSource } from './use-source';

/** The hosts' options that supply data before the first read. */
const SEEDS = ['initialData', 'placeholderData', 'fallbackData'] as const;
/** The hosts' options that may be functions of the cached value. */
const LISTENERS = ['onSuccess', 'refreshInterval'] as const;
type Translated = (typeof SEEDS | typeof LISTENERS)[number];

/** The host's options for a Storage query. */
export type StorageOptions<Host extends HostTypes, Data, Selected = Data> = Omit<
  HostReadOptions<Host, Stored<Data>>,
  Translated
> &
  Pick<HostReadOptions<Host, Data>, Translated & keyof HostReadOptions<Host, Data>> & {
    /** Turns the data into what the hook gives. */
    select?: (data: Data) => Selected;
    /** Keeps two Supabase projects apart in one cache. */
    namespace?: string;
  };

type Value = Stored<unknown> | undefined;
type Fields = Record<string, unknown>;

const LOADING = { isLoading: true, isPending: true, isSuccess: false, status: 'pending' };

const wrap = (data: unknown, old?: Value): Value => (data === undefined ? undefined : { ...old, data });

/** The wrappers of seeded URLs. A string has no identity of its own by which to know it at a later mount. */
const seededUrlsOf = /* @__PURE__ */ perOwner((_engine: Engine) => new Map<string, Value>());

/** The engine tells the last user's value by its identity, so the same data must keep the same wrapper. */
function stableWrapper(wrappers: Map<string, Value>, id: string, data: unknown): Value {
  if (wrappers.get(id)?.data !== data) wrappers.set(id, wrap(data));
  return wrappers.get(id);
}

/** Turns the app's options, which deal in the data, into the host's, which deal in `{ data }`. */
function translate(given: Fields, engine: Engine, seeds: Map<string, Value>): Fields {
  const options: Fields = { ...given, live: undefined };
  for (const name of SEEDS) {
    const seed = given[name];
    const wrapSeed = (data: unknown) =>
      typeof data === 'string'
        ? stableWrapper(seededUrlsOf(engine), data, data)
        : stableWrapper(seeds, name, data);
    if (typeof seed === 'function') {
      options[name] = (previous: Value, ...rest: unknown[]) => {
        const usable = engine.identity.owns(previous) ? previous : undefined;
        const data: unknown = seed(usable?.data, ...rest);
        return usable && data === usable.data ? usable : wrapSeed(data);
      };
    } else if (seed !== undefined) options[name] = wrapSeed(seed);
  }
  for (const name of LISTENERS) {
    const listener = given[name];
    if (typeof listener === 'function')
      options[name] = (value: Value, ...rest: unknown[]) => listener(value?.data, ...rest);
  }
  return options;
}

interface Controls {
  refetch(options: unknown): Promise<{ data: Value }>;
  mutate(update?: unknown, options?: unknown): Promise<Value>;
}

/** SWR's bound `mutate`, on the data. */
async function mutateData(result: Controls, args: unknown[]): Promise<unknown> {
  if (!args.length) return (await result.mutate())?.data;
  const [update, given] = args;
  const lift = (edit: unknown) => (old: Value) => {
    const data: unknown = typeof edit === 'function' ? edit(old?.data) : edit;
    return data instanceof Promise ? data.then((next) => wrap(next, old)) : wrap(data, old);
  };
  if (typeof given !== 'object') return (await result.mutate(lift(update), given))?.data;

  const options: Fields = { ...given };
  const { optimisticData, populateCache } = (given ?? {}) as Fields;
  if (optimisticData !== undefined) options.optimisticData = lift(optimisticData);
  if (typeof populateCache === 'function')
    options.populateCache = (next: Value, old: Value) => wrap(populateCache(next?.data, old?.data), old);
  return (await result.mutate(lift(update), options))?.data;
}

/** The wall-clock time from which a cached value must be read again, if there is one. */
function dueTimeOf<Data>(
  source: StorageSource<Data> | undefined,
  value: Stored<Data> | null | undefined,
): number | undefined {
  // The app has emptied the value through the host, as with `setQueryData(key, null)`.
  if (value === null) return 0;
  return value ? source?.dueAt?.(value) : undefined;
}

/** Reads a Storage source through the host, and renews it while it is mounted. With no source it is idle. */
export function useStorageSource<Result, Data>(
  binding: ReadBinding<HostTypes>,
  given: object | undefined,
  sourceFor: (namespace: string | undefined) => StorageSource<Data> | undefined,
): Result {
  const bound = useEngine(binding, given);
  const [engine] = bound;
  const source = sourceFor(engine.namespace);
  const [seeds] = useState(() => new Map<string, Value>());
  const { result, value } = useSource(binding, bound, source, translate({ ...given }, engine, seeds));

  const id = source ? idOf(source.key) : undefined;
  const dueAt = dueTimeOf(source, value);
  useEffect(() => (id && dueAt !== undefined ? renewAt(engine, id, dueAt) : undefined), [engine, id, dueAt]);
  // Checked once for each value: a URL that expires on screen stays, as the image that it loaded is still good.
  // oxlint-disable-next-line react/exhaustive-deps
  const isSpent = useMemo(() => (value ? source?.isSpent?.(value) : false), [value]);

  // Old data outlives a failed refetch, but "there is no such file" is an answer.
  const shown = isSpent || isMissing(result.error) ? undefined : value?.data;
  const { select } = (given ?? {}) as { select?: (data: unknown) => unknown };
  const selected = useSelected(engine, select ? shown : undefined, select);
  const data = select ? selected : shown;

  const controls = result as unknown as Controls;
  const refetch = useLatest(async (options: unknown) => {
    const next = await controls.refetch(options);
    const fresh = next.data?.data;
    return { ...next, data: select && fresh !== undefined ? select(fresh) : fresh };
  });
  const mutate = useLatest((...args: unknown[]) => mutateData(controls, args));
  const isAwaitingRenewal = isSpent && !result.error;
  const fields = Object.entries({ data, refetch, mutate, ...(isAwaitingRenewal ? LOADING : {}) });
  // Each host has only some of these fields.
  return overlay(result, Object.fromEntries(fields.filter(([name]) => name in result)));
}
