/** A read older than this may be stuck, so a new caller starts another. */
const JOINABLE_FOR = 10_000;

interface Flight<Value> {
  readonly result: Promise<Value>;
  readonly controller: AbortController;
  readonly began: number;
  callers: number;
}

/** Reads in progress, each shared by those who ask for the same thing meanwhile. */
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
    const flight = running && Date.now() - running.began < JOINABLE_FOR ? running : this.#start(id, read);
    flight.callers++;
    return new Promise((resolve, reject) => {
      const leave = () => {
        resolve(undefined);
        if (--flight.callers) return;
        this.#end(id, flight);
        flight.controller.abort();
      };
      signal?.addEventListener('abort', leave);
      void flight.result.then(resolve, reject).finally(() => signal?.removeEventListener('abort', leave));
    });
  }

  /** Lets the reads in progress finish, and lets nobody else join them. */
  close(): void {
    this.#flights.clear();
  }

  #start(id: string, read: (signal: AbortSignal) => Promise<Value>): Flight<Value> {
    const controller = new AbortController();
    const result = read(controller.signal).finally(() => this.#end(id, flight));
    const flight: Flight<Value> = { result, controller, began: Date.now(), callers: 0 };
    this.#flights.set(id, flight);
    return flight;
  }

  #end(id: string, flight: Flight<Value>): void {
    if (this.#flights.get(id) === flight) this.#flights.delete(id);
  }
}
