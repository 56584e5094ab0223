// A worker runs many files in turn, so that Node, React, happy-dom and supabase-js load only once. This runs before
// each file, and takes away what the last one left: its modules, its timers and its changes to globals.

import { ChildProcess } from 'node:child_process';
import { Server, Socket } from 'node:net';
import { vi } from 'vitest';

const UNDO = Symbol.for('undo the last test file');

/** Gives a function that puts an object's properties back as they are now. */
function remember(object) {
  // Vitest keeps its own state in globals such as `__vitest_worker__`.
  const names = () => Object.getOwnPropertyNames(object).filter((name) => !/^__vi/i.test(name));
  const saved = new Map(names().map((name) => [name, Object.getOwnPropertyDescriptor(object, name)]));
  return () => {
    for (const name of names()) if (!saved.has(name)) delete object[name];
    for (const [name, descriptor] of saved) Object.defineProperty(object, name, descriptor);
  };
}

/** Gives a function that cancels every timer that is set from now on. */
function trackTimers() {
  const timers = [];
  for (const name of ['setTimeout', 'setInterval']) {
    globalThis[name] = new Proxy(globalThis[name], {
      apply(set, _this, args) {
        const timer = set(...args);
        timers.push(timer);
        return timer;
      },
    });
  }
  return () => timers.forEach((timer) => clearTimeout(timer));
}

vi.useRealTimers().unstubAllGlobals().unstubAllEnvs().resetModules();
for (const undo of globalThis[UNDO] ?? []) undo();

const patched = [
  globalThis,
  console,
  globalThis.navigator ?? {},
  Headers.prototype,
  ChildProcess.prototype,
  Server.prototype,
  Socket.prototype,
];
globalThis[UNDO] = [...patched.map(remember), trackTimers()];
