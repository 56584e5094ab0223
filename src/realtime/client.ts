// The part of a supabase-js client that Realtime uses.

import { inputError } from '../errors/error';
import { toRequest, type Request } from '../query/request';

/** A supabase-js client. */
export interface RealtimeClient {
  channel(topic: string): object;
  removeChannel(channel: never): unknown;
}

export interface Channel {
  /** With the prefix `realtime:`. */
  readonly topic?: string;
  on<Payload>(type: string, filter: object, callback: (payload: Payload) => void): Channel;
  subscribe(callback: (status: string, error?: Error) => void): unknown;
  unsubscribe(): Promise<unknown>;
  teardown?(): void;
}

export interface Client {
  channel(topic: string, options?: { config: object }): Channel;
  removeChannel(channel: Channel): unknown;
  getChannels?(): Channel[];
  schema(name: string): { from(table: string): { select(columns: string): unknown } };
  readonly realtime?: { readonly accessTokenValue?: unknown; setAuth(): unknown };
  readonly auth?: {
    getSession(): Promise<unknown>;
  };
}

export function checkClient(client: object): Client {
  if (typeof (client as Partial<Client> | undefined)?.channel !== 'function')
    throw inputError(
      "Realtime needs a client from supabase-js's createClient(). A PostgrestClient has no channels.",
    );
  return client as Client;
}

/**
 * Resolves once the socket has the current token, renewed if it had expired. A channel that joins any sooner keeps
 * the token that it joined with, which may be the last user's.
 */
export async function freshenToken(client: Client): Promise<void> {
  let renewal: unknown;
  try {
    renewal = client.auth?.getSession();
  } catch {
    // A client made with `accessToken` throws when asked for its Auth.
    renewal = client.realtime?.setAuth();
  }
  await Promise.allSettled([renewal]);
}

/** Closes one channel. In supabase-js 2.50.0, `removeChannel` would close the socket under all the others. */
export async function closeChannel(client: Client, channel: Channel): Promise<void> {
  const hasOthers = client.getChannels?.().some((other) => other !== channel);
  if (!hasOthers) {
    await client.removeChannel(channel);
    return;
  }
  const outcome = await channel.unsubscribe();
  if (outcome === 'ok') channel.teardown?.();
}

/** A read of a table, named `schema.table`. */
export function requestFor(client: Client, table: string, select: string): Request {
  const dot = table.indexOf('.');
  return toRequest(
    client
      .schema(table.slice(0, dot))
      .from(table.slice(dot + 1))
      .select(select),
  );
}
