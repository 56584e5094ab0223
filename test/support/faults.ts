// The library turns a fault in its own cache work into a refetch, which would hide it from most tests. In
// development it also reports the fault, and here any such report fails the test.

import { afterEach, expect } from 'vitest';

const faults = [];
const { error } = console;
console.error = (message, ...rest) => {
  if (String(message).startsWith('supafresh hit an internal fault')) faults.push(rest[0]);
  else error(message, ...rest);
};

// Each cache with no schema file gives this advice once, which would bury a run's output.
const { info } = console;
console.info = (message, ...rest) => {
  if (!String(message).startsWith('supafresh: a write had')) info(message, ...rest);
};

afterEach(() => expect(faults.splice(0), 'internal faults').toEqual([]));
