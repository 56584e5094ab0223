import type { IncomingMessage } from 'node:http';
import { HOST } from './ports';

/** The URL of a request to the gateway. */
export const urlOf = (request: IncomingMessage): URL => new URL(`http://${HOST}${request.url}`);

/** The JWT that a request acts with, unchecked. */
export const bearerOf = (request: IncomingMessage): string | undefined =>
  request.headers.authorization?.replace(/^bearer /i, '');

/** The text of anything thrown. */
export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
