import type { SchemaFile } from '../schema/types';
import type { Decision } from './decision';

/** What the provider or `configure` has told an engine. */
export interface Settings {
  readonly client?: object;
  readonly schema?: SchemaFile;
  readonly maxRows?: number;
  /** With none, no report is built. */
  readonly listeners?: ReadonlySet<(decision: Decision) => void>;
}

/** Supabase's default row cap. */
const DEFAULT_MAX_ROWS = 1000;

export const maxRowsOf = (settings: Settings | undefined): number => settings?.maxRows ?? DEFAULT_MAX_ROWS;
