import { inputError } from '../errors/error';
import { FORMAT } from '../schema/format';
import type { Settings } from './engine';

/** Returns settings as they are, or throws an error that says what is wrong with them. */
export function checkSettings(settings: Settings): Settings {
  const { schema, maxRows } = settings;
  if (maxRows !== undefined && !(maxRows >= 1))
    throw inputError(`maxRows must be at least 1, not ${maxRows}.`);
  if (schema && schema.format > FORMAT) {
    throw inputError(
      `The schema file has format ${schema.format}, and this supafresh reads up to ${FORMAT}. Upgrade supafresh.`,
    );
  }
  if (schema && (schema.format !== FORMAT || !schema.tables)) {
    throw inputError(
      '`schema` is not a schema file. Make one with `supafresh schema --out schema.json`, and pass its default export.',
    );
  }
  return settings;
}
