// supabase-js adds the user's token and the API key inside its `fetch`, so a builder shows neither. These find them
// out, to keep a write that waits from going out as someone else, and a shared cache from mixing keys.

import { hidesCredentials, tokenGetterOf, type Route } from './credentials';

/** Gives the token that supabase-js would add to a request now. */
export type TokenSource = () => Promise<string | undefined>;

/** Ends the latest watch of `Headers.set`. One watch must never wrap another, or the inner one would stay for good. */
let endWatch: (() => void) | undefined;

/**
 * Asks a builder's `fetch` itself, for when its client is not at hand. That `fetch` copies the given headers and, in
 * the same synchronous step, sets the wanted one on the copy. `Headers.set` is watched for that one step, and
 * throws, so no request is made. If a later supabase-js works otherwise, the aborted signal still stops the request.
 */
async function probeHeader(
  { builder, path }: Route,
  wanted: 'authorization' | 'apikey',
): Promise<string | undefined> {
  const { prototype } = Headers;
  let found: string | undefined;

  function watchSet(): void {
    endWatch?.();
    const { set } = prototype;
    const watched = function (this: Headers, name: string, value: string) {
      if (name.toLowerCase() !== wanted) return set.call(this, name, value);
      found = value;
      restore();
      throw new Error('Not a request.');
    };
    const restore = () => {
      if (prototype.set === watched) prototype.set = set;
    };
    // It fails quietly where the built-ins are frozen.
    Reflect.set(prototype, 'set', watched);
    endWatch = restore;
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
  return found;
}

async function probeToken(route: Route): Promise<string | undefined> {
  return (await probeHeader(route, 'authorization'))?.replace(/^Bearer /, '');
}

/** A client's key never changes, so each `fetch` is asked once. */
const apiKeys = /* @__PURE__ */ new WeakMap<object, string>();

/** The API key that supabase-js would add to a request, if it can be found out. */
export async function hiddenApiKeyOf(route: Route): Promise<string | undefined> {
  const clientFetch = route.builder.fetch;
  if (!clientFetch) return undefined;
  const apiKey = apiKeys.get(clientFetch) ?? (await probeHeader(route, 'apikey'));
  if (apiKey !== undefined) apiKeys.set(clientFetch, apiKey);
  return apiKey;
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
