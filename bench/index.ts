// `npm run bench` runs every benchmark, and `npm run bench -- changes memory` only those named.

import { cpus } from 'node:os';

// React and the hosts choose their builds as they load.
process.env.NODE_ENV = 'production';
await import('../test/support/dom');

// TanStack Query tells React of a change from a timer, whose millisecond would hide everything measured here.
const { notifyManager } = await import('@tanstack/query-core');
notifyManager.setScheduler(queueMicrotask);

const benchmarks = {
  // First, while no other benchmark's garbage is on the heap.
  ...(await import('./memory')),
  ...(await import('./speed')),
  ...(await import('./selects')),
  ...(await import('./paging')),
  ...(await import('./optimistic')),
  ...(await import('./origin')),
  ...(await import('./load')),
  ...(await import('./offline')),
};
const names = process.argv.slice(2);
const unknown = names.find((name) => !(name in benchmarks));
if (unknown)
  throw new Error(`There is no benchmark "${unknown}". Choose from: ${Object.keys(benchmarks).join(', ')}.`);

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}. Times are medians.`);
for (const name of names.length ? names : Object.keys(benchmarks)) await benchmarks[name]();
// The hosts leave timers behind.
process.exit(0);
