import type { IncomingMessage } from 'node:http';
import type { Failure } from './failures';
import type { Replica } from './replica';

export type { Failure } from './failures';

/** Which requests a failure meets. */
export interface FailureOptions {
  /** A read is a GET or a HEAD, and a write is any other request. Both unless given. */
  readonly on?: 'read' | 'write';
  /** 1 unless given. `Infinity` lasts until `reset()`. */
  readonly times?: number;
}

/** Switches that make `/rest/v1` answer as a hosted project may. All are off at first. */
export interface HostedControls {
  /** Answers the next requests with a failure. Only `timeout-after-commit` lets them reach the database. */
  fail(failure: Failure, options?: FailureOptions): void;
  /** How many of the failures from `fail` no request has met. */
  pendingFailures(): number;
  /** Cuts the body of a 416 to two bytes, as PostgREST 13.0 to 14.1 do. */
  cutRangeErrors(on: boolean): void;
  /** Replaces an empty `Authorization` with the API key. A missing one is always replaced. */
  fillEmptyAuthorization(on: boolean): void;
  /** Has GET and HEAD see the database as it was `ms` ago, but no earlier than this call. 0 turns it off. */
  setReplicaLag(ms: number): Promise<void>;
  /** Turns every switch off. */
  reset(): Promise<void>;
}

/** What the switches make of one request. */
export interface Treatment {
  readonly failure: Failure | undefined;
  readonly cutsRangeError: boolean;
  readonly fillsEmptyAuthorization: boolean;
  /** Set if the replica is to answer. */
  readonly replicaPort: number | undefined;
}

/** The switches, as tests and as the proxy see them. */
export interface Hosted {
  readonly controls: HostedControls;
  /** Call it once for each request, since it uses up a failure. */
  treat(request: IncomingMessage): Treatment;
  stop(): Promise<void>;
}

/** The replica is started when a test first asks for a lag. */
export function createHosted(startReplica: () => Promise<Replica>): Hosted {
  let failures: { failure: Failure; on: FailureOptions['on']; left: number }[] = [];
  let cutsRangeError = false;
  let fillsEmptyAuthorization = false;
  let replica: Promise<Replica> | undefined;
  let replicaPort: number | undefined;

  async function setReplicaLag(ms: number): Promise<void> {
    replicaPort = undefined;
    if (ms > 0) replica ??= startReplica();
    const started = await replica;
    await started?.setLag(ms);
    if (ms > 0) replicaPort = started?.port;
  }

  return {
    controls: {
      fail: (failure, { on, times = 1 } = {}) => void failures.push({ failure, on, left: times }),
      pendingFailures: () => failures.reduce((sum, { left }) => sum + left, 0),
      cutRangeErrors: (on) => void (cutsRangeError = on),
      fillEmptyAuthorization: (on) => void (fillsEmptyAuthorization = on),
      setReplicaLag,
      reset() {
        failures = [];
        cutsRangeError = false;
        fillsEmptyAuthorization = false;
        return setReplicaLag(0);
      },
    },
    treat({ method }) {
      const kind = method === 'GET' || method === 'HEAD' ? 'read' : 'write';
      const due = failures.find(({ on = kind, left }) => on === kind && left > 0);
      if (due) due.left--;
      return {
        failure: due?.failure,
        cutsRangeError,
        fillsEmptyAuthorization,
        replicaPort: kind === 'read' ? replicaPort : undefined,
      };
    },
    stop: async () => (await replica)?.stop(),
  };
}
