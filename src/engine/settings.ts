import type { SchemaFile } from '../schema/types';
import type { Decision } from './decision';

export interface RealtimeSettings {
  /** Joins private channels. Without it, they are joined only once the project has refused a public one. */
  readonly private?: boolean;
  /**
   * Realtime drops changes over its quota in silence. A followed query is read again at least this often, in
   * milliseconds, to make up for that. 60,000 unless set, and `Infinity` for never.
   */
  readonly recheckMs?: number;
}

/** What the provider or `configure` has told an engine. */
export interface Settings {
  readonly client?: object;
  readonly schema?: SchemaFile;
  readonly maxRows?: number;
  readonly realtime?: RealtimeSettings;
  /** With none, no report is built. */
  readonly listeners?: ReadonlySet<(decision: Decision) => void>;
}

/** Supabase's default row cap. */
const DEFAULT_MAX_ROWS = 1000;

export const maxRowsOf = (settings: Settings | undefined): number => settings?.maxRows ?? DEFAULT_MAX_ROWS;
