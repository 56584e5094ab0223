// supabase-js adds the user's token inside its `fetch`, so a builder doesn't show it. These find it out, to keep a
// write that waits from going out as someone else.

import { hidesCredentials, tokenGetterOf, type Route } from './credentials';

/** Gives the token that supabase-js would add to a request now. */
export type TokenSource = () => Promise<string | undefined>;

/**
 * Asks a builder's `fetch` itself, for when its client is not at hand. That `fetch` copies the given headers and, in
 * the same synchronous step, sets `Authorization` on the copy. `Headers.set` is watched for that one step, and
 * throws, so no request is made. If a later supabase-js works otherwise, the aborted signal still stops the request.
 */
async function probeToken({ builder, path }: Route): Promise<string | undefined> {
  const { prototype } = Headers;
  let token: string | undefined;

  function watchSet(): void {
    const { set } = prototype;
    const watched = function (this: Headers, name: string, value: string) {
      if (name.toLowerCase() !== 'authorization') return set.call(this, name, value);
      token = value.replace(/^Bearer /, '');
      restore();
      throw new Error('Not a request.');
    };
    const restore = () => {
      if (prototype.set === watched) prototype.set = set;
    };
    // It fails quietly where the built-ins are frozen.
    Reflect.set(prototype, 'set', watched);
    queueMicrotask(restore);
  }

  const headers = {
    get accept() {
      watchSet();
      return 'application/json';
    },
  };
  const aborted = new AbortController();
  aborted.abort();
  const clientFetch = builder.fetch;
  await clientFetch?.(path, { method: 'HEAD', headers, signal: aborted.signal }).catch(() => {});
  return token;
}

/** There is none for a route that has a token of its own, or that supabase-js did not make. */
export function tokenSourceOf(
  route: Route,
  client: object | undefined,
): { getToken: TokenSource; isFromClient: boolean } | undefined {
  if ('authorization' in route.headers || !hidesCredentials(route)) return undefined;
  const getToken = tokenGetterOf(client, route);
  return { getToken: getToken ?? (() => probeToken(route)), isFromClient: !!getToken };
}
