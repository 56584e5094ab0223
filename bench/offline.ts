// offline() in Chromium, with its IndexedDB and Web Locks. `npm run bench -- offline` runs it alone,
// and `WRITES=100` makes it ten times smaller. offline-page.ts is what runs in the browser.

import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { HOST, listen } from '../stack/ports';
import { launchBrowser } from '../test/support/browser';
import { figure, goal, print, times } from './report';

const SMALL = Number(process.env.WRITES ?? 1000);
const LARGE = 10 * SMALL;
const HOSTS = ['TanStack Query', 'SWR'];

async function servePage() {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('offline-page.ts', import.meta.url))],
    bundle: true,
    format: 'iife',
    globalName: 'bench',
    define: { 'process.env.NODE_ENV': '"production"' },
    write: false,
  });
  const server = createServer((request, response) => {
    const isScript = request.url === '/page.js';
    response.setHeader('content-type', isScript ? 'text/javascript' : 'text/html');
    response.end(
      isScript
        ? outputFiles[0].text
        : '<!doctype html><meta charset="utf-8"><script src="/page.js"></script>',
    );
  });
  return { server, url: `http://${HOST}:${await listen(server, 0)}/` };
}

export async function offline() {
  const { server, url } = await servePage();
  const browser = await launchBrowser();

  /** Runs functions of offline-page.ts in a new profile, each after a page load of its own. Gives the last result. */
  async function run(...steps) {
    const page = await browser.newPage();
    let result;
    for (const step of steps) {
      await page.goto(url);
      result = await page.evaluate(([name, ...args]) => globalThis.bench[name](...args), step);
    }
    await page.close();
    return result;
  }

  try {
    const backlog = [];
    const latency = [];
    for (const host of HOSTS) {
      const small = await run(['enqueue', host, SMALL], ['restoreAndDrain', host, SMALL]);
      const large = await run(['enqueue', host, LARGE], ['restoreAndDrain', host, LARGE]);
      for (const step of ['Restore', 'Drain']) {
        const ratio = large[step] / small[step];
        backlog.push([
          host,
          step,
          figure(small[step]),
          figure(large[step]),
          times(ratio),
          goal('15×', ratio <= 15),
        ]);
      }
      const [without, kept] = [
        await run(['timeToLeave', host, false]),
        await run(['timeToLeave', host, true]),
      ];
      latency.push([
        host,
        figure(without),
        figure(kept),
        figure(kept - without),
        goal('5', kept - without <= 5),
      ]);
    }
    const sizes = [SMALL, LARGE].map((count) => `${count.toLocaleString('en-US')} writes`);
    print(
      'Queued writes after a reload, in one run (ms)',
      ['Host', 'Step', ...sizes, 'Large ÷ small', 'Goal'],
      backlog,
    );
    print(
      'From the call of an online write until it leaves (ms)',
      ['Host', 'No plugin', 'offline()', 'Added', 'Goal'],
      latency,
    );
  } finally {
    await browser.close();
    server.close();
  }
}
