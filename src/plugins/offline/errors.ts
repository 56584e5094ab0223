import { SupafreshError } from '../../errors/error';
import { describeWrite, type Write } from '../../writes/table/write';

const DEVICE_STORAGE = 'SUPAFRESH_DEVICE_STORAGE';

const ownError = (code: string, message: string, cause?: unknown): SupafreshError =>
  new SupafreshError({ code, message }, cause === undefined ? undefined : { cause });

export const isStorageError = (error: unknown): error is SupafreshError =>
  error instanceof SupafreshError && error.code === DEVICE_STORAGE;

export function storageError(cause: unknown): SupafreshError {
  const { name = '', message = String(cause) } = Object(cause) as Partial<Error>;
  const problem = /quota|full/i.test(name + message) ? 'is full' : "can't be used";
  return ownError(
    DEVICE_STORAGE,
    `The device's storage ${problem}, so writes work only while there is a network. It said: ${message || name}`,
    cause,
  );
}

export const unreadableError = (count: number): SupafreshError =>
  ownError(
    DEVICE_STORAGE,
    `${count} of the stored writes can't be read: a later version of supafresh made them, or they are damaged. They are kept, and not sent.`,
  );

export const unknownOutcomeError = (write: Write): SupafreshError =>
  ownError(
    'SUPAFRESH_UNKNOWN_OUTCOME',
    `${describeWrite(write)} got no reply, and the server does not show whether it was stored. Check, and then retry or discard it.`,
  );

export const vanishedError = (write: Write): SupafreshError =>
  ownError(
    'SUPAFRESH_UNKNOWN_OUTCOME',
    `${describeWrite(write)} has gone from the device's storage, with no sign that it was sent. If the storage was cleared, retry it.`,
  );

export const dependencyError = (write: Write): SupafreshError =>
  ownError(
    'SUPAFRESH_DEPENDENCY',
    `${describeWrite(write)} was not sent, since it names a row whose own insert failed. Retry that one first.`,
  );

export const discardedError = (write: Write): SupafreshError =>
  ownError('SUPAFRESH_DISCARDED', `${describeWrite(write)} was discarded.`);

export const otherCallerError = (write: Write, difference: 'claims' | 'headers'): SupafreshError =>
  ownError(
    'SUPAFRESH_OTHER_CALLER',
    `${describeWrite(write)} was made with other ${difference} than the client has now. Retry it to send it with the present ones.`,
  );

/** It has no code and no status, like any error of the network, so hosts retry it. */
export const sessionError = (): SupafreshError =>
  new SupafreshError({ message: 'The session has expired, and could not be renewed yet.' });

export const toSupafreshError = (error: unknown): SupafreshError =>
  error instanceof SupafreshError ? error : ownError('', String((error as Error)?.message ?? error), error);
