// The two sides of the comparison: our hooks, and what an app would write with the host and supabase-js alone.

import { hosts } from '../../support/app';
import { useMutation, useQuery, useSuspenseQuery } from '@tanstack/react-query';
import { useMemo } from 'react';
import useSWR from 'swr';
import useSWRMutation from 'swr/mutation';

export const [onTanStack, onSwr] = hosts;

/** Sends a query once, and throws if it fails. Newer versions of supabase-js would retry by themselves. */
export async function send(query) {
  const { data, count, error } = await (query.retry?.(false) ?? query);
  if (error) throw Object.assign(new Error(error.message), error);
  return { data, count };
}

async function update(db, { id, ...changes }) {
  return (await send(db.from('notes').update(changes).eq('id', id).select('id,text').single())).data;
}

/** A result with the rows of the reply as its `data`. Other fields are read only when they are asked for. */
const withRows = (result) =>
  new Proxy({}, { get: (_, name) => (name === 'data' ? result.data?.data : result[name]) });

function tanstackOptions(query, options) {
  return {
    ...options,
    queryKey: onTanStack.hooks.encode(query),
    queryFn: ({ signal }) => send(query.abortSignal(signal)),
  };
}

function usePlainTanStack(useHost, query, { select, ...options } = {}) {
  const onRows = useMemo(() => select && ((reply) => ({ data: select(reply.data) })), [select]);
  return withRows(useHost({ ...tanstackOptions(query, options), select: onRows }));
}

const usePlainSwr = (query, options) =>
  withRows(useSWR(onSwr.hooks.encode(query), () => send(query), options));

const plain = new Map([
  [
    onTanStack,
    {
      useQuery: (query, options) => usePlainTanStack(useQuery, query, options),
      useSuspenseQuery: (query, options) => usePlainTanStack(useSuspenseQuery, query, options),
      useUpdate: (db, options) => useMutation({ ...options, mutationFn: (input) => update(db, input) }),
      buildQueryOpts: tanstackOptions,
      prefetchQuery: (client, query, options) => client.prefetchQuery(tanstackOptions(query, options)),
    },
  ],
  [
    onSwr,
    {
      useQuery: usePlainSwr,
      useSuspenseQuery: (query, options) => usePlainSwr(query, { ...options, suspense: true }),
      useUpdate: (db, options) => useSWRMutation('notes', (_, { arg }) => update(db, arg), options),
    },
  ],
]);

export const plainSide = (host) => plain.get(host);

export const ourSide = ({ hooks }) => ({
  ...hooks,
  useUpdate: (db, options) => hooks.useUpdateMutation(db.from('notes'), ['id'], 'id,text', options),
});
