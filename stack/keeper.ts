import { fork } from 'node:child_process';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A program for the keeper to run. */
export interface Program {
  readonly command: string;
  readonly args?: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  readonly user?: { readonly uid: number; readonly gid: number };
  readonly stopSignal?: NodeJS.Signals;
  /** Output that marks a server as started. Without it, the program must run to a successful end. */
  readonly readyWhen?: RegExp;
}

/** Runs programs that never outlive this process, however it ends. */
export interface Keeper {
  /** A temporary folder that is removed with the programs. */
  readonly folder: string;
  /** Resolves to a reader of the program's latest output, or rejects with that output. */
  run(program: Program): Promise<() => string>;
  stop(): Promise<void>;
}

type Report =
  | { type: 'ready'; folder: string }
  | { type: 'output'; id: number; text: string }
  | { type: 'exit'; id: number; code: number | null };

const KEPT_OUTPUT = 4000;

/** Starts the process described in keeper-process.mjs. */
export async function startKeeper(): Promise<Keeper> {
  // Detached, so that a signal to this process's whole group leaves the keeper alive to clean up.
  const child = fork(join(dirname(fileURLToPath(import.meta.url)), 'keeper-process.mjs'), {
    detached: true,
    execArgv: [],
    env: { ...process.env, NODE_OPTIONS: '' },
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  const exited = new Promise<void>((resolve) => child.once('exit', () => resolve()));
  const folder = await new Promise<string>((resolve, reject) => {
    child.on('error', reject);
    child.once('message', (report: Report) => report.type === 'ready' && resolve(report.folder));
    void exited.then(() =>
      reject(new Error('The stack could not make a temporary folder. Point TMPDIR at a writable one.')),
    );
  });

  let lastId = 0;
  const run = ({ readyWhen, ...program }: Program) =>
    new Promise<() => string>((resolve, reject) => {
      const id = ++lastId;
      let output = '';
      const fail = () => reject(new Error(`${program.command} failed:\n${output}`));
      child.on('message', function listen(report: Report) {
        if (report.type === 'ready' || report.id !== id) return;
        if (report.type === 'output') {
          output = output.slice(-KEPT_OUTPUT) + report.text;
          if (readyWhen?.test(output)) resolve(() => output);
          return;
        }
        child.off('message', listen);
        if (report.code === 0 && !readyWhen) resolve(() => output);
        else fail();
      });
      void exited.then(fail);
      child.send({ id, ...program });
    });

  return {
    folder,
    run,
    stop() {
      if (child.connected) child.disconnect();
      return exited;
    },
  };
}
