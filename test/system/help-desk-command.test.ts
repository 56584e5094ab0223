import { execFileSync, spawn } from 'node:child_process';
import { chmodSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';

const WAIT = { timeout: 40_000 };

/** The processes that are running. One that has ended but was never reaped is left out. */
const processes = () =>
  execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat=,comm='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith('Z'))
    .map(([pid, parent, , name]) => ({ pid: Number(pid), parent: Number(parent), name }));

const familyOf = (pid, all = processes()) =>
  all.flatMap((one) => (one.pid === pid ? [one] : one.parent === pid ? familyOf(one.pid, all) : []));

test.each(['while it starts', 'once it serves'])(
  'Ctrl-C on `npm run example` %s leaves no process or data behind',
  async (moment) => {
    const folder = mkdtempSync(join(tmpdir(), 'example-'));
    // Under root, Postgres runs as another user, who must be able to enter.
    chmodSync(folder, 0o755);
    // A group of its own, as a terminal would give it.
    const npm = spawn('npm', ['run', 'example'], { detached: true, env: { ...process.env, TMPDIR: folder } });
    onTestFinished(() => {
      if (npm.exitCode === null && !npm.signalCode) process.kill(-npm.pid, 'SIGKILL');
      rmSync(folder, { recursive: true, force: true });
    });
    let output = '';
    for (const stream of [npm.stdout, npm.stderr]) stream.on('data', (chunk) => (output += chunk));
    const stacks = () => readdirSync(folder).filter((name) => name.startsWith('supafresh-stack-'));

    await expect.poll(() => familyOf(npm.pid).some(({ name }) => name.endsWith('postgres')), WAIT).toBe(true);
    if (moment === 'once it serves') {
      await expect.poll(() => output, WAIT).toContain('Ctrl-C stops');
      const page = await fetch(/Help desk +(\S+)/.exec(output)[1]);
      expect(await page.text()).toContain('<title>Help desk</title>');
    }
    const family = familyOf(npm.pid).map(({ pid }) => pid);
    expect(stacks()).toHaveLength(1);

    process.kill(-npm.pid, 'SIGINT');
    await expect.poll(() => processes().filter(({ pid }) => family.includes(pid)), WAIT).toEqual([]);
    expect(stacks()).toEqual([]);
    expect(output).not.toMatch(/error/i);
  },
  120_000,
);
