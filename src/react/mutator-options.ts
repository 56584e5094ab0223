/**
 * Options of SWR's `mutate`, which supabase-cache-helpers takes on its cache-only and subscription hooks. They are
 * accepted, and have no effect: each query is patched where that is provably right, and refetched otherwise.
 */
export interface MutatorOptions<Data> {
  revalidate?: boolean | ((data: Data, key: never) => boolean);
  populateCache?: boolean | ((result: Data, current: Data | undefined) => Data);
  optimisticData?: Data | ((current: Data | undefined, displayed: Data | undefined) => Data);
  rollbackOnError?: boolean | ((error: unknown) => boolean);
  throwOnError?: boolean;
}
