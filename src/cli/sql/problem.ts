/** Why something counts as reading or writing any table. The command prints it, and the file never holds it. */
export interface Problem {
  /** Such as `function public.search`. */
  readonly subject: string;
  readonly reason: string;
  /** What would let it be analysed. */
  readonly help: string;
}

/** Ends the analysis of a function, view or policy. */
export class Unreadable extends Error {
  constructor(
    reason: string,
    readonly help: string,
  ) {
    super(reason);
  }
}

export const REPORT_IT = 'If Postgres runs it, please report this as a bug in supafresh.';

/** A fault of our own counts too: one odd function must not cost the user the whole file. */
export function problemOf(subject: string, error: unknown): Problem {
  if (error instanceof Unreadable) return { subject, reason: error.message, help: error.help };
  return { subject, reason: `its analysis failed (${String(error)})`, help: REPORT_IT };
}
