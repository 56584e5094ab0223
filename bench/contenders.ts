import { swr, tanstack } from '../test/support/harness';
import * as peerReactQuery from '@supabase-cache-helpers/postgrest-react-query';
import * as peerSwr from '@supabase-cache-helpers/postgrest-swr';
import { useQuery, useQueryClient } from '@tanstack/react-query';
import useSWR, { useSWRConfig } from 'swr';
import * as oursReactQuery from '../dist/react-query.js';
import * as oursSwr from '../dist/swr.js';

const TABLE = { schema: 'public', table: 'tickets', primaryKeys: ['id'] };

/** The two libraries have the same hooks. */
const library = (hooks) => ({
  useRows: (query) => hooks.useQuery(query).data,
  useChange: () => hooks.useUpsertItem(TABLE),
  Provider: hooks.SupafreshProvider,
});

/** The edit that a person who knows the query would write. The benchmarks never change a sort key. */
const replace = (rows, row) => rows.map((old) => (old.id === row.id ? row : old));
const rowsOf = async (query) => (await query).data;

function byHand(useRows, useCache) {
  const keyed = (keyOf) => ({
    useRows: (query, owner) => useRows(query, keyOf(owner)),
    useChange() {
      const { set } = useCache();
      return (row) => set(keyOf(row.owner_id), (rows) => replace(rows, row));
    },
  });
  const floor = keyed((owner) => `list ${owner}`);
  return {
    floor,
    // SWR keeps every key that it has seen, so for memory these are as long as ours.
    longKeys: keyed((owner) => `owner_id=eq.${owner}&${'x'.repeat(165)}`.toLowerCase()),
    refetch: { ...floor, useChange: () => useCache().refetchAll },
  };
}

/** Each host, with every way of getting a changed row onto the screen. */
export const hosts = [
  {
    ...tanstack,
    hooks: oursReactQuery,
    peerHooks: peerReactQuery,
    contenders: {
      ours: library(oursReactQuery),
      peer: library(peerReactQuery),
      ...byHand(
        (query, key) => useQuery({ queryKey: [key], queryFn: () => rowsOf(query) }).data,
        () => {
          const client = useQueryClient();
          return {
            set: (key, edit) => client.setQueryData([key], edit),
            refetchAll: () => client.invalidateQueries(),
          };
        },
      ),
    },
  },
  {
    ...swr,
    hooks: oursSwr,
    peerHooks: peerSwr,
    contenders: {
      ours: library(oursSwr),
      peer: library(peerSwr),
      ...byHand(
        (query, key) => useSWR(key, () => rowsOf(query)).data,
        () => {
          const { mutate } = useSWRConfig();
          return {
            set: (key, edit) => mutate(key, edit, { revalidate: false }),
            refetchAll: () => mutate(() => true),
          };
        },
      ),
    },
  },
];
