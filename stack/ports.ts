import { once } from 'node:events';
import { createServer, type AddressInfo, type Server } from 'node:net';

/** The only address that the stack binds to. */
export const HOST = '127.0.0.1';

const ATTEMPTS = 10;

/** Binds a server to loopback, and gives its port. Port 0 takes any free one. */
export async function listen(server: Server, port = 0): Promise<number> {
  await once(server.listen(port, HOST), 'listening');
  return (server.address() as AddressInfo).port;
}

/**
 * Calls `start` with a free port. Someone else can take the port before a child process binds it, so a
 * start that fails for that reason is repeated with another.
 */
export async function onFreePort<T>(start: (port: number) => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const probe = createServer((socket) => socket.destroy());
    const port = await listen(probe);
    await once(probe.close(), 'close');
    try {
      return await start(port);
    } catch (error) {
      if (attempt === ATTEMPTS || !/already in use|could not bind/i.test(String(error))) throw error;
    }
  }
}
