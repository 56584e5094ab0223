/** A refusal in Storage's shape: sent with HTTP status 400, and with its true status in the body. */
export class StorageError extends Error {
  readonly body: object;

  constructor(status: number, error: string, message: string) {
    super(message);
    this.body = { statusCode: String(status), error, message };
  }
}
