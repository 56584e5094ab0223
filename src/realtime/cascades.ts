// With the schema file, a delete also applies its foreign keys' actions, such as ON DELETE CASCADE, to other tables.
// For a delete that comes from an event, that can be wrong in two ways: the row only changed its key, or it has been
// inserted again since, and the cache already shows its new children.

import { unknownChange, type Change } from '../maintain/change';
import { referencesTo } from '../schema/references';
import type { SchemaFile } from '../schema/types';
import type { EventChange } from './translate';

/** How many deleted keys are remembered. */
const MAX_KEYS = 5000;

export class Cascades {
  private readonly deleted = new Set<string>();

  /** Changes that refetch the tables which those actions may have left wrong. */
  corrections(changes: readonly EventChange[], schema: SchemaFile | undefined): Change[] {
    if (!schema) return [];
    const { deleted } = this;
    const parents = new Set<string>();
    for (const { table, op, key, rekeyed } of changes) {
      if (op === 'delete') {
        if (rekeyed) parents.add(table);
        else deleted.add(table + JSON.stringify(key));
      } else if (deleted.size) {
        const hasComeBack = deleted.delete(table + JSON.stringify(key));
        if (hasComeBack) parents.add(table);
      }
    }
    // A Set iterates in insertion order, so the oldest keys go first.
    for (const id of deleted) {
      if (deleted.size <= MAX_KEYS) break;
      deleted.delete(id);
    }
    return [...parents].flatMap((table) =>
      referencesTo(schema, table).map(([holder]) => unknownChange(holder)),
    );
  }
}
