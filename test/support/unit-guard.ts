// Keeps the names of test files true. A file is named `*.unit.test.ts` exactly if it needs no server, which here
// means that it starts no process and opens no socket.

import { ChildProcess } from 'node:child_process';
import { Server, Socket } from 'node:net';
import { afterAll, expect } from 'vitest';

const path = expect.getState().testPath;
const isUnit = /\.unit\.test\.tsx?$/.test(path);
const NOT_A_UNIT = 'A unit test may not start a process or open a socket. Take `.unit` out of its name.';
// The type tests and the docs' samples are compiled, not run, which takes too long for `npm run test:unit`.
const isTypeCheck = ['test/types.test.ts', 'test/docs/samples.test.ts'].some((name) => path.endsWith(name));
let needsServer = false;

for (const [{ prototype }, method] of [
  [ChildProcess, 'spawn'],
  [Server, 'listen'],
  [Socket, 'connect'],
]) {
  const original = prototype[method];
  prototype[method] = function (...args) {
    needsServer = true;
    if (isUnit) throw new Error(NOT_A_UNIT);
    return original.apply(this, args);
  };
}

const allPassed = (task) => (task.tasks ? task.tasks.every(allPassed) : task.result?.state === 'pass');

// oxlint-disable-next-line no-empty-pattern -- Vitest reads the first parameter as a list of fixtures.
afterAll(({}, file) => {
  // The code under test may have caught the first error.
  if (isUnit && needsServer) throw new Error(NOT_A_UNIT);
  // A test that was skipped, or that failed early, may be the one that needs a server.
  if (!isUnit && !isTypeCheck && !needsServer && allPassed(file))
    throw new Error(
      'This file needs no server. Name it `*.unit.test.ts`, so that `npm run test:unit` runs it.',
    );
});
