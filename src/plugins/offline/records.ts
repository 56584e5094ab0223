// What is kept on the device. Each record is JSON with a `format`, and every later release must read it. A record that
// this release can't read is left as it is.
//
//     writes/<project>/<user>/queue/<id>      a `StoredWrite`, until it is stored on the server or discarded
//     writes/<project>/<user>/receipts/<id>   a `Receipt`, for other tabs and later page loads
//     writes/<project>/<user>/leases/<tab>    see lock.ts
//     writes/<project>/last-user              a `StoredUser`
//     rows/<project>/<user>/queries/<key>     a `StoredQuery`
//     rows/<project>/<user>/results/<id>      a `StoredResult`, for the tab that made the write
//     rows/<project>/<user>/conflicts/<id>    a `StoredRefusal`
//     rows/<project>/<user>/changes           `StoredChanges`

import type { Asker } from '../../engine/identity/asker';
import { SupafreshError } from '../../errors/error';
import type { Change } from '../../maintain/change';
import type { Row } from '../../maintain/row';
import type { VersionStep } from '../../writes/table/own-versions';
import type { Write } from '../../writes/table/write';
import type { TemporaryId } from '../../writes/temporary-ids';
import type { Fingerprints } from './fingerprints';
import type { Embargo } from './late-commits';

export const FORMAT = 1;

/** Stored before a write leaves, and taken off when it is sure that nothing was committed. */
export interface Departure {
  readonly at: number;
  /** What the cache knew of each row then. */
  readonly before: readonly (Fingerprints | null)[];
}

export type StoredError = Pick<
  SupafreshError,
  'message' | 'code' | 'details' | 'hint' | 'status' | 'current'
>;

export interface StoredWrite {
  /** Writes go out in the order of their ids. */
  readonly id: string;
  readonly createdAt: number;
  /** The digests of the claims and of the custom headers that it was made with. */
  readonly owner: string;
  readonly headers: string;
  /** What the app gave. */
  readonly input: unknown;
  readonly write: Write;
  /** For each row, the key values that were made here in place of the column's default. */
  readonly madeKeys: readonly Row[];
  /** The temporary ids by which it names other rows. */
  readonly names: readonly TemporaryId['id'][];
  /** The app's `onMutate` may call it off, so until then only its own page sends it. */
  readonly heldUntil?: number;
  /** What those of its rows that are stored already did to their versions. */
  readonly versions?: readonly VersionStep[];
  readonly sent?: Departure;
  readonly error?: StoredError;
}

/** What later writes need to know of one that has left the queue. */
export interface Receipt {
  readonly at: number;
  /** Set if it was discarded. */
  readonly error?: StoredError;
  readonly ids: readonly Omit<TemporaryId, 'state'>[];
  readonly versions: readonly VersionStep[];
  readonly embargo?: Embargo;
}

export interface StoredQuery {
  /** When the server last gave it. */
  readonly readAt: number;
  readonly savedAt: number;
  readonly value: object;
}

export interface StoredResult {
  readonly data: unknown;
}

/** What the server's refusal of a write shows of its rows: the row that it conflicts with, and the error's details. */
export interface StoredRefusal {
  readonly data?: Row;
  readonly details?: string;
}

export interface StoredChanges {
  readonly changes: readonly { readonly at: number; readonly change: Change }[];
}

export type StoredUser = Asker;

export const serialize = (record: object): string => JSON.stringify({ format: FORMAT, ...record });

const isObject = (value: unknown): value is Row => !!value && typeof value === 'object';
const isText = (value: unknown): value is string => typeof value === 'string';
const isListOf = (value: unknown, isItem: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(isItem);

function parser<Parsed>(isWhole: (record: Row) => boolean) {
  return (text: string | undefined): Parsed | undefined => {
    try {
      const record = JSON.parse(text ?? '') as Row;
      return record.format === FORMAT && isWhole(record) ? (record as Parsed) : undefined;
    } catch {
      return undefined;
    }
  };
}

const isWrite = (write: unknown): boolean =>
  isObject(write) &&
  [write.schema, write.name, write.table].every(isText) &&
  ['insert', 'update', 'upsert', 'delete'].includes(write.verb as string) &&
  isListOf(write.keys, isText) &&
  isListOf(write.rows, isObject) &&
  isListOf(write.temporaryKeys, isObject) &&
  isObject(write.options);

export const parseWrite = /* @__PURE__ */ parser<StoredWrite>(
  ({ id, owner, headers, write, madeKeys, names, sent }) =>
    [id, owner, headers].every(isText) &&
    isWrite(write) &&
    isListOf(madeKeys, isObject) &&
    Array.isArray(names) &&
    (!sent || Array.isArray((sent as Row).before)),
);
export const parseReceipt = /* @__PURE__ */ parser<Receipt>(
  ({ ids, versions }) => isListOf(ids, isObject) && isListOf(versions, isObject),
);
export const parseQuery = /* @__PURE__ */ parser<StoredQuery>(
  ({ readAt, value }) => typeof readAt === 'number' && isObject(value),
);
export const parseChanges = /* @__PURE__ */ parser<StoredChanges>(({ changes }) =>
  isListOf(changes, isObject),
);
export const parseResult = /* @__PURE__ */ parser<StoredResult>(() => true);
export const parseRefusal = /* @__PURE__ */ parser<StoredRefusal>(() => true);
export const parseUser = /* @__PURE__ */ parser<StoredUser>(
  ({ user, owner }) => isText(user) && isText(owner),
);

export const toStoredError = ({
  message,
  code,
  details,
  hint,
  status,
  current,
}: SupafreshError): StoredError => ({
  message,
  code,
  details,
  hint,
  status,
  current,
});

export const fromStoredError = ({ current, ...reported }: StoredError): SupafreshError =>
  Object.assign(new SupafreshError(reported), current && { current });

/** How a user is named in keys. */
export const folderOf = (user: string | null): string => (user === null ? 'nobody' : `user-${user}`);

export const randomName = (): string => Math.random().toString(36).slice(2, 10);

const TIME_DIGITS = 11;
const IDS_PER_MS = 1000;

/** Makes ids that sort by time, and after every id that was seen, even if the clock has been set back. */
export class WriteIds {
  private last = 0;
  private readonly tab = randomName();

  next(): string {
    this.last = Math.max(this.last + 1, Date.now() * IDS_PER_MS);
    return `${this.last.toString(36).padStart(TIME_DIGITS, '0')}-${this.tab}`;
  }

  see(id: string): void {
    const time = parseInt(id.slice(0, TIME_DIGITS), 36);
    if (Number.isSafeInteger(time)) this.last = Math.max(this.last, time);
  }
}
