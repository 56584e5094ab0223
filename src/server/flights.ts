/** A read older than this may be stuck, so a new caller starts another. */
const JOINABLE_FOR_MS = 10_000;

interface Flight<Value> {
  readonly result: Promise<Value>;
  readonly controller: AbortController;
  readonly startedAt: number;
  callers: number;
}

/** Reads in progress. Callers who ask for the same id while a read runs share its result. */
export class Flights<Value> {
  readonly #flights = new Map<string, Flight<Value>>();

  /** Gives `undefined` once `signal` aborts. The read itself is aborted when its last caller has left. */
  join(
    id: string,
    read: (signal: AbortSignal) => Promise<Value>,
    signal?: AbortSignal,
  ): Promise<Value | undefined> {
    if (signal?.aborted) return Promise.resolve(undefined);
    const running = this.#flights.get(id);
    const canJoin = running !== undefined && Date.now() - running.startedAt < JOINABLE_FOR_MS;
    const flight = canJoin ? running : this.#start(id, read);
    flight.callers++;
    return new Promise((resolve, reject) => {
      const leave = () => {
        resolve(undefined);
        flight.callers--;
        if (flight.callers > 0) return;
        this.#end(id, flight);
        flight.controller.abort();
      };
      signal?.addEventListener('abort', leave);
      flight.result.then(resolve, reject).finally(() => signal?.removeEventListener('abort', leave));
    });
  }

  /** Lets the reads in progress finish, and lets nobody else join them. */
  close(): void {
    this.#flights.clear();
  }

  #start(id: string, read: (signal: AbortSignal) => Promise<Value>): Flight<Value> {
    const controller = new AbortController();
    const result = read(controller.signal).finally(() => this.#end(id, flight));
    const flight: Flight<Value> = { result, controller, startedAt: Date.now(), callers: 0 };
    this.#flights.set(id, flight);
    return flight;
  }

  #end(id: string, flight: Flight<Value>): void {
    // A newer flight may have taken over the id.
    if (this.#flights.get(id) === flight) this.#flights.delete(id);
  }
}
