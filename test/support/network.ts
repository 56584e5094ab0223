const isWrite = ({ method, path }) => !['GET', 'HEAD'].includes(method) && !path.includes('/rpc/');

/** With no schema file, the library asks once about a name whether it is a view or a junction. That reads no row. */
const isProbe = ({ method, search, headers }) =>
  method === 'HEAD' && /^\?select=[^&]*&limit=0/.test(search) && !headers.has('prefer');

/** A `fetch` that records requests, and can hold, lose or answer chosen ones. */
export function network() {
  const log = [];
  const rules = [];
  const active = new Set();
  let fallback = (send) => send();

  function track(promise) {
    const settled = promise.catch(() => {}).then(() => active.delete(settled));
    active.add(settled);
    return promise;
  }

  // The body is read here, so that a request is over when its promise is.
  async function forward(url, init) {
    const response = await fetch(url, init);
    const body = await response.arrayBuffer();
    return new Response(body.byteLength ? body : null, response);
  }

  const matcher = (match) =>
    match === 'read'
      ? (r) => r.isRest && !isWrite(r) && !isProbe(r)
      : match === 'write'
        ? (r) => r.isRest && isWrite(r)
        : match;

  /** Has `handle(send, request)` deal with the next request that is a `'read'`, a `'write'`, or passes a test. */
  function once(match, handle) {
    rules.push({ match: matcher(match), handle });
  }

  return {
    log,
    once,
    /** How many of the rules from `once`, `hold` and `lose` no request has met. */
    unusedRules: () => rules.length,
    /** Has `handle` deal with every request that no rule takes. It counts as in flight until it returns. */
    intercept: (handle) => void (fallback = (send, request) => track(handle(send, request))),
    fetch: async (url, init = {}) => {
      const { pathname, search } = new URL(String(url));
      const request = {
        method: init.method ?? 'GET',
        path: pathname,
        search: decodeURIComponent(search),
        headers: new Headers(init.headers),
        body: init.body,
        signal: init.signal,
        isRest: pathname.startsWith('/rest/'),
      };
      log.push(request);
      const send = () => track(forward(url, init));
      const index = rules.findIndex((rule) => rule.match(request));
      return index < 0 ? fallback(send, request) : rules.splice(index, 1)[0].handle(send, request);
    },
    reads: () => log.filter(matcher('read')),
    probes: () => log.filter(isProbe),
    writes: () => log.filter(matcher('write')),
    reset: () => void (log.length = 0),
    busy: () => active.size > 0,
    drained: () => Promise.all(active),
    /** Holds the next such request's reply (or with `before`, the request itself) until `release()`. */
    hold(match, { before = false } = {}) {
      let release, reach;
      const released = new Promise((resolve) => (release = resolve));
      const reached = new Promise((resolve) => (reach = resolve));
      once(match, async (send) => {
        const response = before ? undefined : await send();
        reach();
        await released;
        return response ?? send();
      });
      return { reached, release };
    },
    /** The next such request reaches the server, but its reply is lost. */
    lose: (match) =>
      once(match, async (send) => {
        await send();
        throw new TypeError('fetch failed');
      }),
  };
}
