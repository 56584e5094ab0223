import type { Engine } from '../engine/engine';
import { keeperOf } from '../engine/keeper';
import { changesTo } from '../engine/revalidate';
import type { TableRef } from '../engine/source';
import { inputError, type SupafreshError } from '../errors/error';
import { send, toRequest } from '../query/request';
import { ANY_TABLE, own } from '../schema/lookup';
import { writeName } from './input';
import { wasRefused } from './statement';

export interface RpcOptions {
  /**
   * The tables that the function writes. With neither this nor the schema file, every cached query is refetched;
   * `[]` refetches none.
   */
  revalidateTables?: readonly TableRef[];
  /** Keeps two Supabase projects apart in one cache. Defaults to the provider's. */
  namespace?: string;
}

/** Calls a function that writes, and refetches the queries on whatever it may have written. */
export async function callRpc(
  engine: Engine,
  query: unknown,
  { revalidateTables }: RpcOptions = {},
): Promise<unknown> {
  const request = toRequest(query);
  const keeper = keeperOf(engine);
  const refresh = () => {
    const writes = own(
      engine.settings.schema?.functions,
      `${request.schema}.${request.table.slice('rpc/'.length)}`,
    )?.writes;
    const tables =
      writes || revalidateTables ? [...(writes ?? []), ...(revalidateTables ?? [])] : [ANY_TABLE];
    keeper.apply(changesTo(keeper, tables, request.schema), 'write');
  };
  try {
    const { data } = await send(request);
    refresh();
    return data;
  } catch (error) {
    // `maybeSingle` fails in the client, after the commit.
    if (!wasRefused(error as SupafreshError) || request.maybeSingle) refresh();
    throw error;
  }
}

/** Reads both forms of an RPC mutation's arguments: `(client, name, options)` and `(call, options)`. */
export function rpcQuery([first, second, third]: readonly unknown[]): [
  call: (input: unknown) => unknown,
  options: RpcOptions | undefined,
  name: string,
] {
  if (typeof first === 'function') return [first as (input: unknown) => unknown, second as RpcOptions, 'rpc'];
  const client = first as { rpc?: (name: string, args: unknown) => unknown } | undefined;
  if (!client?.rpc || typeof second !== 'string') {
    throw inputError(
      "An RPC mutation takes a client and a function's name, or a callback that returns db.rpc(...).",
    );
  }
  const call = (input: unknown) => client.rpc!(second, input);
  return [call, third as RpcOptions, writeName('call', call({}))];
}
