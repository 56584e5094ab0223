import { useEffect } from 'react';
import { applierOf } from '../engine/applying/applier';
import type { Engine } from '../engine/engine';
import { toRequest, type Builder, type DataOf } from '../query/request';
import { writeName } from '../writes/input';
import type { AnyWriteOptions } from '../writes/options';
import { declareRpc, startRpc, type RpcOptions } from '../writes/rpc';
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
} from '../writes/types';
import { startWrite } from '../writes/table/start';
import type { HostTypes, HostWriteOptions, HostWriteResult, WriteBinding } from './binding';
import { useEngine } from './context';
import { useWrite } from './use-write';

// Left unnamed, this signature would be spelled out in the declarations of each hook, at 50 kB apiece.
export interface UseTableMutation<Host extends HostTypes, Kind extends WriteKind> {
  <From extends Table, Key extends KeyName<From>, Columns extends Select = undefined>(
    from: From,
    primaryKeys: readonly Key[],
    select?: Columns,
    options?: NoInfer<
      Writes<From, Key, Columns>[Kind]['options'] &
        HostWriteOptions<
          Host,
          Writes<From, Key, Columns>[Kind]['input'],
          Writes<From, Key, Columns>[Kind]['data']
        >
    >,
  ): HostWriteResult<
    Host,
    Writes<From, Key, Columns>[Kind]['input'],
    Writes<From, Key, Columns>[Kind]['data']
  >;
}

/** Tells the engine a table's keys ahead of the hook's first write, for the writes that are made some other way. */
function declareKeys(engine: Engine, from: unknown, keys: readonly string[]): void {
  const { schema, table } = toRequest(from);
  const { declaredKeys } = applierOf(engine);
  const id = `${schema}.${table}`;
  if (Array.isArray(keys) && keys.length && !declaredKeys.has(id)) declaredKeys.set(id, [...keys]);
}

export const createUseMutation = <Host extends HostTypes, Kind extends WriteKind>(
  binding: WriteBinding<Host>,
  kind: Kind,
): UseTableMutation<Host, Kind> =>
  function useTableMutation(from, primaryKeys, select, options) {
    const [engine] = useEngine(binding, options);
    useEffect(() => {
      // A "many" form may be given columns that match several rows.
      if (!kind.endsWith('Many')) declareKeys(engine, from, primaryKeys);
    });
    return useWrite(binding, writeName(kind, from), options, (latestEngine, input) =>
      startWrite(
        latestEngine,
        { from, kind, keys: primaryKeys, select, options: options as AnyWriteOptions },
        input,
      ),
    );
  };

export interface UseRpcMutation<Host extends HostTypes> {
  <Client extends RpcClient, Name extends FunctionName<Client>>(
    client: Client,
    name: Name,
    options?: RpcOptions & HostWriteOptions<Host, FunctionArgs<Client, Name>, FunctionResult<Client, Name>>,
  ): HostWriteResult<Host, FunctionArgs<Client, Name>, FunctionResult<Client, Name>>;
  <Query extends Builder, Input = void>(
    call: (input: Input) => Query,
    options?: RpcOptions & HostWriteOptions<Host, Input, DataOf<Query>>,
  ): HostWriteResult<Host, Input, DataOf<Query>>;
}

export const createUseRpcMutation = <Host extends HostTypes>(binding: WriteBinding<Host>) =>
  function useRpcMutation(...args: unknown[]) {
    const rpc = declareRpc(args);
    return useWrite(binding, rpc.name, rpc.options, (engine, input) => startRpc(engine, rpc, input));
  } as UseRpcMutation<Host>;
