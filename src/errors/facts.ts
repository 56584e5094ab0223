/** What any thrown value says of itself, with each field made safe to use. */
export interface Facts {
  readonly name: string;
  readonly message: string;
  readonly code: string;
  readonly details: string;
  /** 0 when no reply came, and `undefined` when the error doesn't say. */
  readonly status: number | undefined;
}

/** A cause may lead back to its own error. */
const MAX_CAUSES = 5;

function field(value: unknown, name: string): unknown {
  try {
    return (value as Record<string, unknown> | null | undefined)?.[name];
  } catch {
    // A getter or a proxy may throw, and this runs in the app's error path.
    return undefined;
  }
}

const text = (value: unknown): string => (typeof value === 'string' ? value : '');

function factsOf(error: unknown): Facts {
  const status = field(error, 'status');
  return {
    name: text(field(error, 'name')),
    message: text(error) || text(field(error, 'message')),
    code: text(field(error, 'code')),
    details: text(field(error, 'details')),
    // Storage answers 400, and puts the true status in `statusCode`.
    status: Number(text(field(error, 'statusCode'))) || (typeof status === 'number' ? status : undefined),
  };
}

/** The facts of an error, and then those of its causes. */
export function chainOf(error: unknown): [Facts, ...Facts[]] {
  const chain: [Facts, ...Facts[]] = [factsOf(error)];
  for (let cause = error; chain.length <= MAX_CAUSES;) {
    cause = field(cause, 'cause') ?? field(cause, 'originalError');
    if (!cause) break;
    chain.push(factsOf(cause));
  }
  return chain;
}
