import { useEffect, useState } from 'react';
import type { SupafreshError } from '../errors/error';
import type { RealtimeClient } from '../realtime/client';
import type { RealtimeEvent } from '../realtime/payload';
import {
  filterText,
  subscribe,
  type SubscribeOptions,
  type SubscriptionFilter,
  type SubscriptionState,
} from '../realtime/subscribe';
import type { ChannelOf, From } from '../realtime/types';
import type { RevalidateOptions } from '../writes/options';
import type { KeyName, RowOf, Selected } from '../writes/types';
import type { Binding } from './binding';
import { useEngine } from './context';
import type { MutatorOptions } from './mutator-options';
import { useLatest } from './use-latest';

/** The options of `useSubscription` and `useSubscriptionQuery`. */
export interface SubscriptionOptions<Item = Record<string, unknown>, Extra = unknown>
  extends RevalidateOptions<Item>, MutatorOptions<object> {
  /** Called for each event that passes the filter, in order. It may be a new function on each render. */
  callback?: (event: RealtimeEvent<Item> & Extra) => unknown;
  /**
   * Hears only the events that pass `filter`, and not the whole table, which spends less of the project's quota. Their
   * rows are read by key. A row that leaves the filter, and most deletes, show only when a query is rechecked.
   */
  filterOnly?: boolean;
  /** Called with each new `error` of the result. The subscription keeps trying. */
  onError?: (error: SupafreshError) => unknown;
  /** Keeps two Supabase projects apart in one cache. Defaults to the provider's. */
  namespace?: string;
}

/** `Idle` is the status while connecting, which supabase-cache-helpers spells differently on each host. */
type Result<Client, Idle> = Omit<SubscriptionState<ChannelOf<Client>>, 'status'> & {
  status: NonNullable<SubscriptionState['status']> | Idle;
};

/** The client's types describe its default schema, which is taken to be `public`. */
type Relation<Client, Schema, Table extends string> = 'public' extends Schema ? From<Client, Table> : unknown;

function useSubscribed<Client, Idle>(
  binding: Binding,
  idle: Idle,
  client: RealtimeClient | null | undefined,
  { filter, ...given }: SubscribeOptions,
  options: unknown,
): Result<Client, Idle> {
  const latest = useLatest(() => options as SubscriptionOptions | undefined);
  const [engine] = useEngine(binding, options as SubscriptionOptions | undefined);
  const filterOnly = (options as SubscriptionOptions | undefined)?.filterOnly;
  // The arguments are new objects on each render. As text, they change only when the subscription must.
  const identity = JSON.stringify({ ...given, filter: filterText(filter), filterOnly });
  const [reported, setReported] = useState<{ identity: string; client: object; state: SubscriptionState }>();

  useEffect(() => {
    if (!client) return;
    return subscribe(engine, client, {
      ...(JSON.parse(identity) as SubscribeOptions),
      get callback() {
        return latest()?.callback;
      },
      get onError() {
        return latest()?.onError;
      },
      get revalidateTables() {
        return latest()?.revalidateTables;
      },
      get revalidateRelations() {
        return latest()?.revalidateRelations;
      },
      onState: (state) => setReported({ identity, client, state }),
    });
  }, [engine, client, identity, latest]);

  const state = reported?.identity === identity && reported.client === client ? reported.state : undefined;
  return {
    status: state?.status ?? idle,
    error: state?.error ?? null,
    channel: state?.channel as ChannelOf<Client> | undefined,
  };
}

// Left unnamed, these signatures would be spelled out in the declarations, for one version of supabase-js only.
export interface UseSubscription<Idle> {
  /** With the table's entry in the generated `Database` type as the type argument, as in supabase-cache-helpers. */
  <Table extends { Row: object } = { Row: Record<never, never> }>(
    client: RealtimeClient | null | undefined,
    channelName: string,
    filter: SubscriptionFilter,
    primaryKeys: readonly NoInfer<keyof Table['Row']>[],
    options?: NoInfer<SubscriptionOptions<Table['Row']>>,
  ): Result<RealtimeClient, Idle>;
  <Client extends RealtimeClient, Table extends string, Schema extends string = 'public'>(
    client: Client | null | undefined,
    channelName: string,
    filter: SubscriptionFilter<Table, Schema>,
    primaryKeys: readonly KeyName<Relation<Client, Schema, Table>>[],
    options?: SubscriptionOptions<RowOf<Relation<Client, Schema, Table>>>,
  ): Result<Client, Idle>;
}

export const createUseSubscription = <Idle extends null | undefined>(binding: Binding, idle: Idle) =>
  function useSubscription(
    client: RealtimeClient | null | undefined,
    channelName: string,
    filter: SubscriptionFilter,
    primaryKeys: readonly string[],
    options?: unknown,
  ) {
    return useSubscribed(
      binding,
      idle,
      client,
      { ...filter, channelName, primaryKeys, select: undefined },
      options,
    );
  } as UseSubscription<Idle>;

export interface UseSubscriptionQuery<Idle> {
  <
    Client extends RealtimeClient,
    Table extends string,
    Schema extends string = 'public',
    Columns extends string = '*',
  >(
    client: Client | null | undefined,
    channelName: string,
    filter: SubscriptionFilter<Table, Schema>,
    primaryKeys: readonly KeyName<Relation<Client, Schema, Table>>[],
    select?: Columns | null,
    options?: SubscriptionOptions<
      RowOf<Relation<Client, Schema, Table>>,
      { data: Selected<Relation<Client, Schema, Table>, Columns> | RowOf<Relation<Client, Schema, Table>> }
    >,
  ): Result<Client, Idle>;
}

export const createUseSubscriptionQuery = <Idle extends null | undefined>(
  binding: Binding,
  idle: Idle,
): UseSubscriptionQuery<Idle> =>
  function useSubscriptionQuery(client, channelName, filter, primaryKeys, select, options) {
    return useSubscribed(
      binding,
      idle,
      client,
      { ...filter, channelName, primaryKeys, select: select ? select : '*' },
      options,
    );
  };
