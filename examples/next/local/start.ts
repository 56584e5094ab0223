// Runs `next dev` against the local stack. Further arguments go to Next.js.

import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import { startBackend, USER } from './backend';

const next = createRequire(import.meta.url).resolve('next/dist/bin/next');
const { stack, env } = await startBackend();
console.log(`Sign in as ${USER.email} with the password ${USER.password}`);

const server = spawn(process.execPath, [next, 'dev', '--hostname', '127.0.0.1', ...process.argv.slice(2)], {
  env: { ...process.env, ...env, NEXT_TELEMETRY_DISABLED: '1' },
  stdio: 'inherit',
});
for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => server.kill(signal));
server.on('exit', (code) => void stack.stop().then(() => process.exit(code ?? 0)));
