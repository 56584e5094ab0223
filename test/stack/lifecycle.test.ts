import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { startStack } from '../../stack';
import { listen, onFreePort } from '../../stack/ports';
import { postgrestBinary } from '../../stack/postgrest-binary';

const WAIT = { timeout: 30_000 };
let folder: string;

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'lifecycle-'));
  // Under root, Postgres runs as another user, who must be able to enter.
  chmodSync(folder, 0o755);
  vi.stubEnv('TMPDIR', folder);
});

afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true, force: true });
});

const leftovers = () => readdirSync(folder).filter((name) => name.startsWith('supafresh-stack-'));

async function isFree(url: string): Promise<boolean> {
  const server = createServer();
  const bound = await listen(server, Number(new URL(url).port)).then(Boolean, () => false);
  server.close();
  return bound;
}

test.each<[string, (owner: ChildProcess) => unknown]>([
  ['stop()', (owner) => owner.stdin?.end('stop')],
  ['process.exit()', (owner) => owner.stdin?.end('exit')],
  ['SIGINT', (owner) => owner.kill('SIGINT')],
  ['SIGTERM', (owner) => owner.kill('SIGTERM')],
  ['SIGKILL', (owner) => owner.kill('SIGKILL')],
])('no server or folder is left after %s', async (ending, end) => {
  const script = fileURLToPath(new URL('owner-process.ts', import.meta.url));
  // After stop() the process must end by itself, which shows that no service keeps a handle open.
  const owner = spawn(process.execPath, ['--import', 'tsx', script, ending === 'stop()' ? 'all' : 'rest'], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  try {
    const urls = JSON.parse(String(await once(owner.stdout, 'data'))) as string[];
    expect(leftovers()).toHaveLength(1);
    expect(await Promise.all(urls.map(isFree))).toEqual([false, false]);
    end(owner);
    await once(owner, 'exit');
    await expect.poll(leftovers, WAIT).toEqual([]);
    await expect.poll(() => Promise.all(urls.map(isFree)), WAIT).toEqual([true, true]);
  } finally {
    owner.kill('SIGKILL');
  }
});

test('a failed start gives the reason and leaves nothing', async () => {
  await expect(startStack({ sql: 'select from missing' })).rejects.toThrow('"missing" does not exist');
  expect(leftovers()).toEqual([]);
});

test('a start that loses its port to another server gets a new one', async () => {
  const [rival, server] = [createServer(), createServer()];
  let lost: number | undefined;
  const won = await onFreePort(async (port) => {
    lost ??= await listen(rival, port);
    return listen(server, port);
  });
  rival.close();
  server.close();
  expect(won).not.toBe(lost);
});

test('a platform with no PostgREST build is told how to get one', () => {
  vi.stubEnv('PATH', folder);
  expect(() => postgrestBinary('darwin-arm64')).toThrow(/darwin-arm64.*brew install postgrest/);
});
