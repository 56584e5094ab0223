// A stored write holds no URL, header or token. Its request is made anew from the provider's client.

import { askerOf } from '../../engine/identity/asker';
import { hidesCredentials, tokenGetterOf } from '../../query/credentials';
import { headersKey } from '../../query/key';
import { toRequest, type Request } from '../../query/request';
import { tokenSourceOf } from '../../query/token-source';

interface ClientInternals {
  readonly supabaseUrl?: unknown;
  readonly url?: unknown;
  from(table: string): unknown;
  schema(name: string): { from(table: string): unknown };
}

export function projectUrlOf(client: object): string {
  const { supabaseUrl, url = supabaseUrl } = client as ClientInternals;
  return String(url);
}

/** What `from()` gives for a table. The outbox has its own backoff, so supabase-js's retries are off. */
export function targetFor(client: object, { schema, name }: { schema: string; name: string }): Request {
  const rest = client as ClientInternals;
  const inOwnSchema = toRequest(rest.from(name));
  const target = inOwnSchema.schema === schema ? inOwnSchema : toRequest(rest.schema(schema).from(name));
  return { ...target, retry: false };
}

/** Whether the provider's client would make the same request. If not, a later page load could not send it. */
export function canBeRemade(client: object, target: Request): boolean {
  const remade = targetFor(client, { schema: target.schema, name: target.table });
  const hasSameHeaders =
    headersKey(remade) === headersKey(target) &&
    ['authorization', 'apikey', 'prefer'].every((name) => remade.headers[name] === target.headers[name]);
  const hasSameUser = !hidesCredentials(target) || !!tokenGetterOf(client, target);
  return remade.path === target.path && hasSameHeaders && hasSameUser;
}

/** The token that a request would have now, and whose it is. `token` is absent if the request has its own. */
export async function presentCaller(client: object, target: Request) {
  const token = await tokenSourceOf(target, client)?.getToken();
  return { token, ...askerOf(token ?? target.headers.authorization?.replace(/^Bearer /i, '')) };
}
