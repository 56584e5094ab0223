import type { MutationCache, MutationObserverOptions } from '@tanstack/query-core';
import type { Engine } from '../../engine/engine';
import type { SupafreshError } from '../../errors/error';
import type { Builder, DataOf } from '../../query/request';
import type { WriteCall } from '../../writes/calls/call';
import { writeName } from '../../writes/input';
import type { AnyWriteOptions } from '../../writes/options';
import { declareRpc, startRpc, type RpcOptions } from '../../writes/rpc';
import type {
  FunctionArgs,
  FunctionName,
  FunctionResult,
  KeyName,
  RpcClient,
  Select,
  Table,
  WriteKind,
  Writes,
} from '../../writes/types';
import { startWrite } from '../../writes/table/start';
import { engineOf, type AnyQueryClient } from './options';
import { writeOptions } from './write-options';

export type GivenOptions<Input, Data> = Omit<
  MutationObserverOptions<Data, SupafreshError, Input>,
  'mutationFn'
>;

/** Options for any TanStack Query adapter's mutation. */
export interface BuiltMutationOptions<Input, Data> {
  mutationKey: string[];
  mutationFn: (input: Input) => Promise<Data>;
  retry?: boolean | number | ((failures: number, error: SupafreshError) => boolean);
}

function build(
  client: AnyQueryClient,
  name: string,
  options: { namespace?: string } | undefined,
  start: (engine: Engine, input: unknown) => WriteCall,
): never {
  const engine = engineOf(client, options?.namespace);
  const cache = client.getMutationCache() as MutationCache;
  return writeOptions(cache, engine, name, (input) => start(engine, input), options) as never;
}

// Named for the same reason as `UseTableMutation`: it keeps the declarations small.
export interface TableMutationOptions<Kind extends WriteKind> {
  <From extends Table, Key extends KeyName<From>, Columns extends Select = undefined>(
    client: AnyQueryClient,
    from: From,
    primaryKeys: readonly Key[],
    select?: Columns,
    options?: NoInfer<
      Writes<From, Key, Columns>[Kind]['options'] &
        GivenOptions<Writes<From, Key, Columns>[Kind]['input'], Writes<From, Key, Columns>[Kind]['data']>
    >,
  ): BuiltMutationOptions<
    Writes<From, Key, Columns>[Kind]['input'],
    Writes<From, Key, Columns>[Kind]['data']
  >;
}

export const createMutationOptions =
  <Kind extends WriteKind>(kind: Kind): TableMutationOptions<Kind> =>
  (client, from, primaryKeys, select, options) =>
    build(client, writeName(kind, from), options, (engine, input) =>
      startWrite(
        engine,
        { from, kind, keys: primaryKeys, select, options: options as AnyWriteOptions },
        input,
      ),
    );

/** Options for a mutation that calls a function, and then refetches the queries on what it may have written. */
export function rpcMutationOptions<Client extends RpcClient, Name extends FunctionName<Client>>(
  client: AnyQueryClient,
  db: Client,
  name: Name,
  options?: RpcOptions & GivenOptions<FunctionArgs<Client, Name>, FunctionResult<Client, Name>>,
): BuiltMutationOptions<FunctionArgs<Client, Name>, FunctionResult<Client, Name>>;
export function rpcMutationOptions<Query extends Builder, Input = void>(
  client: AnyQueryClient,
  call: (input: Input) => Query,
  options?: RpcOptions & GivenOptions<Input, DataOf<Query>>,
): BuiltMutationOptions<Input, DataOf<Query>>;
export function rpcMutationOptions(client: AnyQueryClient, ...args: unknown[]): unknown {
  const rpc = declareRpc(args);
  return build(client, rpc.name, rpc.options, (engine, input) => startRpc(engine, rpc, input));
}
