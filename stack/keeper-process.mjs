// The parent of every server of one stack, and the owner of its temporary folder.
//
// A killed process runs no clean-up code, but the system still closes its IPC channel. Clean-up therefore
// lives here and is triggered by that closing, which covers stop(), exit, signals and SIGKILL alike.
// This file is JavaScript because it runs on bare Node, with no loader.
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const GRACE_MS = 5000;
const folder = mkdtempSync(join(tmpdir(), 'supafresh-stack-'));
const running = new Map();
let closing = false;

function tell(message) {
  // The callback swallows EPIPE: the other end may die at any moment, and clean-up must still run.
  if (process.connected) process.send(message, () => {});
}

function launch({ id, command, args, env, user, stopSignal }) {
  if (closing) return;
  const child = spawn(command, args, { cwd: folder, env, ...user, stdio: ['ignore', 'pipe', 'pipe'] });
  const report = (text) => tell({ type: 'output', id, text: String(text) });
  child.stdout.on('data', report);
  child.stderr.on('data', report);
  child.on('error', (error) => report(error.message));
  const closed = new Promise((resolve) => {
    child.on('close', (code) => {
      running.delete(child);
      tell({ type: 'exit', id, code });
      resolve();
    });
  });
  running.set(child, { closed, stopSignal });
}

async function close() {
  if (closing) return;
  closing = true;
  for (const [child, { stopSignal }] of running) child.kill(stopSignal);
  setTimeout(() => running.forEach((_, child) => child.kill('SIGKILL')), GRACE_MS);
  await Promise.all([...running.values()].map(({ closed }) => closed));
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  process.exit();
}

process.on('message', (message) => {
  try {
    launch(message);
  } catch (error) {
    tell({ type: 'output', id: message.id, text: error.message });
    tell({ type: 'exit', id: message.id, code: null });
  }
});
for (const event of ['disconnect', 'SIGINT', 'SIGTERM', 'SIGHUP']) process.on(event, close);
if (process.connected) tell({ type: 'ready', folder });
else void close();
