// Notes what a server's client writes, for a browser or the server cache. The server may see more than the user does,
// so only tables, operations, keys and column names are noted.

import { replyRootOf, type FunctionCall, type PlainWrite, type TableWrite } from '../changes/plain-write';
import {
  changesOfCall,
  checkFunctions,
  declaredWrites,
  keyIn,
  reachOfMutation,
  reachOfStorageWrite,
  reachOfTableWrite,
  whereToLook,
  type FunctionWrites,
} from '../changes/reach';
import { watchWrites, type Ending } from '../changes/watch-writes';
import { combined, tablesOnly, toWire, type ChangeSet, type WireChange } from '../changes/wire';
import { perOwner } from '../engine/per-owner';
import { checkSettings } from '../engine/setup';
import { inputError } from '../errors/error';
import { knownOf } from '../maintain/projection';
import { tableIn } from '../schema/lookup';
import { tableId } from '../schema/table-ref';
import type { SchemaFile } from '../schema/types';

/** Options of {@link recordChanges}. */
export interface RecordChangesOptions {
  /** The file from `supafresh schema`, for each table's key columns. Without it, only `id` is taken for a key. */
  readonly schema?: SchemaFile;
  /** The tables that each function writes, where no schema file says, as in `{ close_ticket: ['tickets'] }`. */
  readonly functions?: FunctionWrites;
}

/** What a server has written, as plain JSON with no row values. Pass it on as it is. */
export interface RecordedChanges {
  readonly format: number;
  readonly changes: readonly unknown[];
}

/** A recorder that is never asked for its changes, as when its request has failed, is under way for this long. */
const MAX_REQUEST_MS = 15 * 60_000;

interface Recorder {
  readonly startedAt: number;
}

interface Sent {
  readonly write: PlainWrite;
  /** The only recorder that was under way when it left. To any other, it may be another user's write. */
  readonly recorder?: Recorder;
}

/** A place in a client's log. Recorders hold the log by its links, so what they have all passed is collected. */
interface Link {
  next?: Link & Sent & { readonly ending: Ending };
}

class WriteLog {
  end: Link = {};
  readonly inFlight = new Set<Sent>();
  /** The recorders that have yet to be asked for their changes, oldest first. */
  readonly underWay = new Set<Recorder>();

  constructor(client: object) {
    watchWrites(client, 'recordChanges()', (write) => {
      this.dropAbandoned();
      const [first] = this.underWay;
      const sent = { write, recorder: this.underWay.size === 1 ? first : undefined };
      this.inFlight.add(sent);
      return (ending) => {
        this.inFlight.delete(sent);
        if (ending.outcome === 'refused') return;
        const link = { ...sent, ending, next: undefined };
        this.end.next = link;
        this.end = link;
      };
    });
  }

  startRecorder(): Recorder {
    this.dropAbandoned();
    const recorder = { startedAt: Date.now() };
    this.underWay.add(recorder);
    return recorder;
  }

  private dropAbandoned(): void {
    for (const recorder of this.underWay) {
      if (Date.now() - recorder.startedAt < MAX_REQUEST_MS) return;
      this.underWay.delete(recorder);
    }
  }
}

const logOf = /* @__PURE__ */ perOwner((client: object) => new WriteLog(client));

const keysOf = (schema: SchemaFile | undefined, table: string): readonly string[] =>
  tableIn(schema, table)?.primaryKey ?? ['id'];

/** A filter on any other column than a key, such as an email address, holds a row value. So may a function's argument. */
const keysOnly = (changes: readonly WireChange[], schema: SchemaFile | undefined): ChangeSet => ({
  changes: changes.map((change) => ({
    ...change,
    key: keyIn(change.key ?? {}, keysOf(schema, change.table)),
  })),
});

function reachOfCall(call: FunctionCall, { schema, functions }: RecordChangesOptions): ChangeSet {
  const declared = declaredWrites(call, functions);
  if (declared) return { changes: declared.map((ref) => ({ table: tableId(ref, call.request.schema) })) };
  // The receiver may have the schema file, though this server has none.
  if (!schema) return { changes: [], calls: [call.name] };
  return keysOnly(changesOfCall(schema, call.name, call.args).map(whereToLook), schema);
}

/** An insert's request lacks the keys that the database gives, but its reply may have them. */
function withReturnedKeys(write: TableWrite, { rows = [] }: Ending): TableWrite {
  const root = write.op === 'insert' && rows.length === write.rows.length ? replyRootOf(write) : undefined;
  return root ? { ...write, rows: rows.map((row) => knownOf(root, row)) } : write;
}

function reachOf(write: PlainWrite, ending: Ending, options: RecordChangesOptions): ChangeSet {
  const { schema } = options;
  if (write.kind === 'storage') return reachOfStorageWrite(write, ending.outcome === 'committed');
  if (write.kind === 'mutation') return reachOfMutation(write, schema);
  if (write.kind === 'call') return reachOfCall(write, options);
  // An upsert matches on the real primary key. If `id` is only taken for that, the upsert may change it.
  const isGuessed = write.op === 'upsert' && !tableIn(schema, write.table);
  const keys = isGuessed ? [] : keysOf(schema, write.table);
  return keysOnly(reachOfTableWrite(withReturnedKeys(write, ending), keys), schema);
}

/**
 * Starts noting what a client writes. The returned function gives what was written since it was last called, for
 * `useApplyChanges` in the browser and for `QueryCache.invalidateChanges`.
 *
 * @example
 * const changes = recordChanges(db);
 * await db.from('tickets').update({ state: 'closed' }).eq('id', id);
 * return { changes: changes() };
 */
export function recordChanges(
  client: { from(relation: never): unknown },
  options: RecordChangesOptions = {},
): () => RecordedChanges {
  checkSettings({ schema: options.schema });
  checkFunctions(options.functions);
  if (!client || typeof client !== 'object')
    throw inputError('recordChanges() takes a client, as in recordChanges(db).');
  const log = logOf(client);
  let place = log.end;
  const self = log.startRecorder();

  function setOf({ write, recorder }: Sent, ending: Ending): ChangeSet {
    const set = { ...reachOf(write, ending, options), mayCommitLater: ending.outcome === 'uncertain' };
    return recorder === self ? set : tablesOnly(set);
  }

  return () => {
    log.underWay.delete(self);
    const sets = [...log.inFlight].map((sent) => setOf(sent, { outcome: 'uncertain' }));
    for (let link = place.next; link; link = link.next) sets.push(setOf(link, link.ending));
    place = log.end;
    // The round trip drops `undefined` members, which some frameworks refuse to pass to a browser.
    return JSON.parse(JSON.stringify(toWire(combined(sets)))) as RecordedChanges;
  };
}
