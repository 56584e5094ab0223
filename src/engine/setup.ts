import { inputError } from '../errors/error';
import { isDevelopment } from '../errors/fault';
import { FORMAT, OLDEST_FORMAT } from '../schema/format';
import type { SchemaFile } from '../schema/types';
import type { Decision } from './decision';
import type { Plugin } from './plugin-runner';
import type { RealtimeSettings, Settings } from './settings';

/** What the provider and `configure` take. */
export interface Setup {
  /** Lets the cache reset when the user changes, and `live` and `useUser` work. */
  client?: object;
  /** The file that `supafresh schema` writes. With it, far fewer writes need a refetch. */
  schema?: SchemaFile;
  /** The project's "Max rows" API setting. 1000 unless set. */
  maxRows?: number;
  /** For `live` queries and subscriptions. */
  realtime?: RealtimeSettings;
  /** Keeps two Supabase projects apart in one cache. */
  namespace?: string;
  /** Plugins from `supafresh/plugins`, in any order. A new array of the same plugins restarts nothing. */
  plugins?: readonly Plugin[];
  /** Told, for each change, which queries were kept, patched or refetched, and why. */
  onDecision?: (decision: Decision) => void;
}

const warnedOf = /* @__PURE__ */ new WeakSet<SchemaFile>();

/** Returns settings as they are, or throws an error that says what is wrong with them. */
export function checkSettings(settings: Settings): Settings {
  const { schema, maxRows, realtime: { recheckMs = Infinity } = {} } = settings;
  // A timer can't wait longer than 2^31 ms.
  if (recheckMs !== Infinity && !(recheckMs >= 1000 && recheckMs < 2 ** 31))
    throw inputError(
      `realtime.recheckMs is in milliseconds, from 1000 to 2^31 or Infinity, not ${recheckMs}.`,
    );
  if (maxRows !== undefined && !(maxRows >= 1))
    throw inputError(`maxRows must be at least 1, not ${maxRows}.`);
  if (schema && schema.format > FORMAT) {
    throw inputError(
      `The schema file has format ${schema.format}, and this supafresh reads up to ${FORMAT}. Upgrade supafresh.`,
    );
  }
  if (schema && (!(schema.format >= OLDEST_FORMAT) || !schema.tables)) {
    throw inputError(
      '`schema` is not a schema file. Make one with `supafresh schema --out schema.json`, and pass its default export.',
    );
  }
  if (schema && schema.format < FORMAT && isDevelopment() && !warnedOf.has(schema)) {
    warnedOf.add(schema);
    console.warn(
      `supafresh: the schema file has format ${schema.format}, which shows no triggers or policies. Run \`npx supafresh schema\` again to upgrade it.`,
    );
  }
  return settings;
}
