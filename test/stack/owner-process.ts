// Starts a stack for lifecycle.test.ts, prints its URLs, and then ends in the way that stdin asks for.
import { startStack } from '../../stack';

const stack = await startStack({
  services: process.argv[2] === 'all' ? ['auth', 'storage', 'realtime', 'graphql'] : [],
});
console.log(JSON.stringify([stack.dbUrl, stack.restUrl]));
process.stdin.once('data', (order) => {
  if (String(order) === 'exit') process.exit();
  void stack.stop();
});
