// Sees the writes that a client sends, and changes nothing about them. This rests on supabase-js's private fields.
//
// An app may keep `db.from('tickets')`, `db.schema('billing')` or `db.storage.from('avatars')` in a module, and each
// of those took its `fetch` before any tap existed. So it is their classes' methods that are wrapped, once. That reaches
// every client of the class, so each request is then traced to its own client, and goes unseen if that has no tap.

import { inputError } from '../errors/error';
import { reportFault } from '../errors/fault';
import { cut } from '../query/params';
import { isStandIn } from '../query/request';

/** A request that may write. */
export interface Outgoing {
  readonly service: 'rest' | 'storage' | 'graphql';
  /** For Storage, only what follows the service's own URL. */
  readonly url: string;
  readonly method: string;
  /** They lack the credentials that supabase-js adds. */
  readonly headers: HeadersInit;
  readonly body: unknown;
}

/** Told of a request's response, or that none came. The caller gets the response once this has ended. */
export type OnResponse = (response: Response | undefined) => Promise<void>;

/** Told of a request before it leaves. */
export type Tap = (request: Outgoing) => OnResponse | undefined;

/** A query builder, a Storage bucket or a client. */
interface Sender {
  url?: unknown;
  fetch?: typeof fetch;
}

interface ClientInternals extends Sender {
  readonly rest?: Sender;
  readonly storage?: Sender & { from(bucket: string): Sender };
  /** In recent versions, what `schema()` makes its `fetch` from. */
  baseFetch?: typeof fetch;
  accessToken?: unknown;
  from(table: string): { select(): Sender };
}

const FILE_METHODS = ['upload', 'update', 'uploadToSignedUrl', 'move', 'copy', 'remove'];
const BUCKET_METHODS = ['emptyBucket', 'deleteBucket'];

const tapsByClient = /* @__PURE__ */ new WeakMap<object, Set<Tap>>();
const tapsByFetch = /* @__PURE__ */ new WeakMap<object, Set<Tap>>();
const wrappedPrototypes = /* @__PURE__ */ new WeakSet<object>();

/** While a request is being sent: the taps of the first client to be asked for its token. That one may ask another. */
let tracing: { taps?: Set<Tap> } | undefined;

function noteAsked(taps: Set<Tap>): void {
  if (tracing) tracing.taps ??= taps;
}

/** Sends a request, and finds its client. Each `fetch` of a client reads that client's `accessToken` before any await. */
function sendAndTrace(
  clientFetch: typeof fetch,
  args: Parameters<typeof fetch>,
): { sent: Promise<Response>; taps?: Set<Tap> } {
  const outer = tracing;
  const trace = { taps: tapsByFetch.get(clientFetch) };
  tracing = trace;
  try {
    const sent = clientFetch(...args);
    return { sent, taps: trace.taps };
  } finally {
    tracing = outer;
  }
}

async function report(sent: Promise<Response>, listeners: readonly OnResponse[]): Promise<Response> {
  const response = await sent.catch(() => undefined);
  await Promise.all(listeners.map((listener) => listener(response).catch(reportFault)));
  return sent;
}

/** A `fetch` that tells its client's taps of each write. `base` is the part of the URL that they are not told. */
function tapped(clientFetch: typeof fetch, service: Outgoing['service'], base = ''): typeof fetch {
  return (...args) => {
    const [input, { method = 'GET', headers = {}, body, signal } = {}] = args;
    const isRead = ['GET', 'HEAD'].includes(method.toUpperCase());
    if (isRead || signal?.aborted) return clientFetch(...args);

    const { sent, taps } = sendAndTrace(clientFetch, args);
    if (!taps?.size) return sent;
    try {
      const url = String(input).slice(base.length);
      const request = { service, url, method, headers, body };
      return report(
        sent,
        [...taps].flatMap((tap) => tap(request) ?? []),
      );
    } catch (error) {
      reportFault(error);
      return sent;
    }
  };
}

/** Has some methods of an object's class run with a tapped `fetch`. The library's own requests are left alone. */
function wrapMethods(sample: Sender, names: readonly string[], service: 'rest' | 'storage'): void {
  const prototype = Object.getPrototypeOf(sample) as Record<string, unknown>;
  // An app's test may give a mock, whose class may be any, even `Promise`.
  if (!sample.url || wrappedPrototypes.has(prototype)) return;
  wrappedPrototypes.add(prototype);
  for (const name of names) {
    const method = prototype[name];
    if (typeof method !== 'function') continue;
    function value(this: Sender, ...args: unknown[]): unknown {
      const base = service === 'storage' ? String(this.url) : '';
      const view =
        this.fetch && !isStandIn(this.fetch)
          ? Object.create(this, { fetch: { value: tapped(this.fetch, service, base) } })
          : this;
      return (method as (...args: unknown[]) => unknown).apply(view, args);
    }
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
  }
}

function noteWhenAsked(client: ClientInternals, taps: Set<Tap>): void {
  let { accessToken } = client;
  Object.defineProperty(client, 'accessToken', {
    configurable: true,
    get() {
      noteAsked(taps);
      return accessToken;
    },
    set(next: unknown) {
      accessToken = next;
    },
  });
}

/** supabase-js has no method for GraphQL, so an app that sends it through the client uses the client's `fetch`. */
function tapGraphQL(client: ClientInternals, clientFetch: typeof fetch): void {
  const tappedFetch = tapped(clientFetch, 'graphql');
  client.fetch = (...args) => {
    const [path] = cut(String(args[0]), '?');
    return path.endsWith('/graphql/v1') ? tappedFetch(...args) : clientFetch(...args);
  };
}

/** A bare PostgrestClient has no token to ask for, and may share the global `fetch`. So it gets one of its own. */
function giveOwnFetch(client: ClientInternals, taps: Set<Tap>): void {
  for (const name of ['fetch', 'baseFetch'] as const) {
    if (!(name in client)) continue;
    const given = client[name];
    client[name] = (...args) => {
      noteAsked(taps);
      return (given ?? fetch)(...args);
    };
  }
}

function install(client: ClientInternals): Set<Tap> {
  const taps = new Set<Tap>();
  const { rest, storage } = client;
  wrapMethods(client.from('_').select(), ['then'], 'rest');
  if (storage) {
    wrapMethods(storage.from('_'), FILE_METHODS, 'storage');
    wrapMethods(storage, BUCKET_METHODS, 'storage');
  }
  if (rest?.fetch) {
    tapsByFetch.set(rest.fetch, taps);
    noteWhenAsked(client, taps);
    if (client.fetch) tapGraphQL(client, client.fetch);
  } else {
    giveOwnFetch(client, taps);
  }
  return taps;
}

/** Tells a tap of a client's writes, until the returned function is called. `caller` is named in an error. */
export function tapClient(given: object | undefined, caller: string, tap: Tap): () => void {
  const client = given as ClientInternals | undefined;
  if (typeof client?.from !== 'function')
    throw inputError(`${caller} needs the client that supabase-js's createClient() returned.`);
  const taps = tapsByClient.get(client) ?? install(client);
  tapsByClient.set(client, taps);
  taps.add(tap);
  return () => taps.delete(tap);
}
