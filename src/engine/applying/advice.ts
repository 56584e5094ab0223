import type { RefetchReason } from '../../maintain/verdict';
import type { EngineView } from '../reading/engine-view';
import type { Entry } from '../reading/entry';
import type { QueryOutcome } from './report';

/** The refetches that a schema file most often turns into proofs. */
const SAVED_BY_FILE: readonly (RefetchReason | undefined)[] = ['opaque', 'unknown-change', 'order', 'embed'];

const advised = /* @__PURE__ */ new WeakSet<EngineView>();

/** Says once what a schema file would save. */
export function adviseSchemaFile(engine: EngineView, outcomes: ReadonlyMap<Entry, QueryOutcome>): void {
  if (engine.settings.schema || advised.has(engine)) return;
  const reads = [...outcomes].filter(
    ([{ slot }, { reason }]) => SAVED_BY_FILE.includes(reason) && slot.isWatched(),
  );
  if (!reads.length) return;
  advised.add(engine);
  console.info(
    `supafresh: a write had ${reads.length === 1 ? '1 query' : `${reads.length} queries`} read again. With no schema ` +
      'file, every write rereads views and functions, every delete rereads other tables, and triggers and policies ' +
      "are not seen. Run `npx supafresh schema`, and pass the file as the provider's `schema`.",
  );
}
