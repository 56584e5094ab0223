// A DOM for React, beside Node's own fetch, Headers, AbortController and WebSocket, which talk to the real stack.
// Import it before any host: they look for `window` as they load.

import { Window } from 'happy-dom';

if (typeof document === 'undefined') {
  const window = new Window({ url: 'http://localhost/' });
  Object.assign(globalThis, { window, document: window.document });
  if (typeof navigator === 'undefined') Object.assign(globalThis, { navigator: window.navigator });
}
