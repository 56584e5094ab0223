import { applierOf } from '../engine/applying/applier';
import { changesTo } from '../engine/applying/revalidate';
import type { Engine } from '../engine/engine';
import { inputError } from '../errors/error';
import { unknownChange } from '../maintain/change';
import { callChanges } from '../maintain/effects/statements';
import { toRequest, type Request } from '../query/request';
import { send } from '../query/send';
import { ANY_TABLE } from '../schema/lookup';
import type { TableRef } from '../schema/table-ref';
import { argumentsFootprint, withRealIds } from './arguments';
import { startCall, type WriteCall } from './calls/call';
import { provesNoCommit, refetchAfter } from './calls/outcome';
import { copyAsJson, writeName } from './input';

export interface RpcOptions {
  /**
   * The tables that the function writes. With neither this nor the schema file, every cached query is refetched;
   * `[]` refetches none.
   */
  revalidateTables?: readonly TableRef[];
  /** Keeps two Supabase projects apart in one cache. Defaults to the provider's. */
  namespace?: string;
}

/** An RPC mutation as a hook or an option factory declares it. */
export interface RpcDeclaration {
  /** Makes the supabase-js query for an input. */
  readonly build: (input: unknown) => unknown;
  readonly options: RpcOptions | undefined;
  /** Tells it apart in the host's tools. */
  readonly name: string;
}

/** Reads both forms of an RPC mutation's arguments: `(client, name, options)` and `(build, options)`. */
export function declareRpc([first, second, third]: readonly unknown[]): RpcDeclaration {
  if (typeof first === 'function')
    return { build: first as RpcDeclaration['build'], options: second as RpcOptions, name: 'rpc' };
  const client = first as { rpc?: (name: string, args: unknown) => unknown } | undefined;
  const rpc = client?.rpc?.bind(client);
  if (!rpc || typeof second !== 'string') {
    throw inputError(
      "An RPC mutation takes a client and a function's name, or a callback that returns db.rpc(...).",
    );
  }
  const build = (input: unknown) => rpc(second, input);
  return { build, options: third as RpcOptions, name: writeName('call', build({})) };
}

/** Has whatever a function may have written read again. */
function refetchWritten(
  engine: Engine,
  request: Request,
  args: unknown,
  declared?: readonly TableRef[],
): void {
  const applier = applierOf(engine);
  const { schema, table } = request;
  const known = callChanges(engine.settings.schema, `${schema}.${table}`, args);
  const changes =
    known || declared
      ? [...(known ?? []), ...changesTo(applier, declared, schema)]
      : [unknownChange(ANY_TABLE)];
  applier.apply(changes, 'write');
}

/** Starts a call of a function that writes. */
export const startRpc = (engine: Engine, { build, options }: RpcDeclaration, input: unknown): WriteCall =>
  startCall(engine, () => {
    const request = toRequest(build(input));
    const name = `The call of "${request.table}"`;
    const args = copyAsJson(request.body, `The arguments of "${request.table}"`);
    // `maybeSingle` fails in the client, after the commit.
    const isRolledBack = (error: unknown) =>
      provesNoCommit(error) && !(request.maybeSingle && (error as { code?: string }).code === 'PGRST116');

    return {
      route: request,
      footprint: () => argumentsFootprint(engine, args),
      mayRepeat: isRolledBack,
      async attempt(caller) {
        const body = await withRealIds(engine, args, name);
        const sent = caller.request((credentials) =>
          send({ ...request, headers: { ...request.headers, ...credentials }, body }),
        );
        const refetch = () => refetchWritten(engine, request, body, options?.revalidateTables);
        const subject = JSON.stringify([
          request.path,
          options?.revalidateTables,
          engine.settings.schema && body,
        ]);
        const reply = await refetchAfter(
          engine,
          subject,
          applierOf(engine).during(sent),
          refetch,
          isRolledBack,
        );
        return reply.data;
      },
    };
  });
