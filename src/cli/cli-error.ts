/** A failure whose message is written for the user, and holds no part of the database URL. */
export class CliError extends Error {}
