/** The fields of a thrown value, which may be anything. A text field that it lacks is `''`. */
export interface Facts {
  readonly name: string;
  readonly message: string;
  readonly code: string;
  readonly details: string;
  /** 0 when no reply came, and `undefined` when the error doesn't say. */
  readonly status: number | undefined;
}

/** Causes may form a loop, so only this many are followed. */
const MAX_CAUSES = 5;

function readField(value: unknown, name: string): unknown {
  try {
    return (value as Record<string, unknown> | null | undefined)?.[name];
  } catch {
    // A getter or a proxy may throw, and this runs in the app's error path.
    return undefined;
  }
}

const textOrEmpty = (value: unknown): string => (typeof value === 'string' ? value : '');

function statusOf(error: unknown): number | undefined {
  // Storage answers 400, and puts the true status in `statusCode`, as text.
  const storageStatus = Number(textOrEmpty(readField(error, 'statusCode')));
  if (storageStatus) return storageStatus;
  const status = readField(error, 'status');
  return typeof status === 'number' ? status : undefined;
}

function factsOf(error: unknown): Facts {
  return {
    name: textOrEmpty(readField(error, 'name')),
    message: textOrEmpty(error) || textOrEmpty(readField(error, 'message')),
    code: textOrEmpty(readField(error, 'code')),
    details: textOrEmpty(readField(error, 'details')),
    status: statusOf(error),
  };
}

/** The facts of an error, and then those of its causes. */
export function chainOf(error: unknown): [Facts, ...Facts[]] {
  const chain: [Facts, ...Facts[]] = [factsOf(error)];
  let cause = error;
  for (let depth = 0; depth < MAX_CAUSES; depth++) {
    // Storage calls its cause `originalError`.
    cause = readField(cause, 'cause') ?? readField(cause, 'originalError');
    if (!cause) break;
    chain.push(factsOf(cause));
  }
  return chain;
}
