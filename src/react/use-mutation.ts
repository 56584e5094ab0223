import type { Builder, DataOf } from '../query/request';
import { writeName } from '../writes/input';
import type { AnyWriteOptions } from '../writes/options';
import { callRpc, rpcQuery, type RpcOptions } from '../writes/rpc';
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
import { write } from '../writes/write';
import type { HostTypes, HostWriteOptions, HostWriteResult, WriteBinding } from './binding';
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

export const createUseMutation = <Host extends HostTypes, Kind extends WriteKind>(
  binding: WriteBinding<Host>,
  kind: Kind,
): UseTableMutation<Host, Kind> =>
  function useTableMutation(from, primaryKeys, select, options) {
    return useWrite(binding, writeName(kind, from), options, (engine, input) =>
      write(engine, { from, kind, keys: primaryKeys, select, options: options as AnyWriteOptions }, input),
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
    const [call, options, name] = rpcQuery(args);
    return useWrite(binding, name, options, (engine, input) => callRpc(engine, call(input), options));
  } as UseRpcMutation<Host>;
