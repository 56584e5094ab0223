// With the schema file, a delete also applies its foreign keys' actions to other tables. From an event that can be
// wrong: the row only changed its key, or it has come back since, and the cache already shows its new children.

import { unknownChange, type Change } from '../maintain/change';
import { referencesTo } from '../schema/lookup';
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
      if (op !== 'delete' && !deleted.size) continue;
      const id = table + JSON.stringify(key);
      if (op === 'delete' ? rekeyed : deleted.delete(id)) parents.add(table);
      else if (op === 'delete') deleted.add(id);
    }
    for (const id of deleted) {
      if (deleted.size <= MAX_KEYS) break;
      deleted.delete(id);
    }
    return [...parents].flatMap((table) =>
      referencesTo(schema, table).map(([holder]) => unknownChange(holder)),
    );
  }
}
