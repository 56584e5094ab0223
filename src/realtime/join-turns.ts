// The server handles a socket's joins one after another, and pauses 5 seconds before it refuses one. Joins that were
// sent together would time out behind two refusals. So those that a policy may refuse take turns.

import { perOwner } from '../engine/per-owner';
import { letProcessExit } from '../engine/timers';
import type { Client } from './client';

/** A turn ends by itself after this long, which is past supabase-js's own timeout for a join. */
const MAX_TURN_MS = 12_000;

const lineOf = /* @__PURE__ */ perOwner((_client: Client) => ({ lastTurn: Promise.resolve() }));

/** Waits for the client's earlier joins to be answered. Call the result once this one has been, or is given up. */
export async function takeTurn(client: Client): Promise<() => void> {
  const line = lineOf(client);
  const earlier = line.lastTurn;
  let end = () => {};
  line.lastTurn = new Promise((resolve) => {
    end = resolve;
  });
  await earlier;
  const timer = setTimeout(end, MAX_TURN_MS);
  letProcessExit(timer);
  return () => {
    clearTimeout(timer);
    end();
  };
}
