import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const checkout = fileURLToPath(new URL('../..', import.meta.url));

/** The environment of a user's shell: `npm run` and Vitest each add variables that would steer a child. */
export const userEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        !/^(npm_(package|lifecycle|config_local_prefix)|VITEST|NODE_ENV$|NODE_PATH$|GIT_)/.test(name),
    ),
  ),
  NO_COLOR: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

/** Runs a program to its end, and resolves to its exit code and output. */
export const attempt = (cwd, [program, ...args], env = {}) =>
  new Promise((resolve) => {
    const options = { cwd, env: { ...userEnv, ...env }, maxBuffer: 64 * 1024 * 1024 };
    execFile(program, args, options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });

/**
 * Runs a program and resolves to its standard output. A failure carries all that it printed. The library runs in
 * these programs, out of sight of test/support/faults.ts, so its report of an internal fault is a failure too.
 */
export async function run(cwd, command, env) {
  const { code, stdout, stderr } = await attempt(cwd, command, env);
  if (code !== 0) throw new Error(`${command.join(' ')} ended with ${code} in ${cwd}\n${stdout}\n${stderr}`);
  if (stderr.includes('supafresh hit an internal fault'))
    throw new Error(`${command.join(' ')} reported an internal fault in ${cwd}\n${stderr}`);
  return stdout;
}
