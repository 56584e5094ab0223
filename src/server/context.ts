/** Keeps a serverless function alive for work that outlasts its response. A Worker's `ctx` is one. */
export interface Context {
  waitUntil(promise: Promise<unknown>): void;
}

/** The context of a long-lived process, where background work finishes with no help. */
export class DefaultStatefulContext implements Context {
  waitUntil(_promise: Promise<unknown>): void {}
}
