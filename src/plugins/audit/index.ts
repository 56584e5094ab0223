import type { Plugin } from '../../engine/plugin-runner';
import { inputError } from '../../errors/error';
import { definePlugin } from '../define';
import { Auditor } from './auditor';
import type { AuditOptions } from './types';

/**
 * Checks the cache against the server. After a share of changes it reads the mounted queries again, mends each that
 * was wrong, and reports the likely cause.
 *
 * @example
 * <SupafreshProvider client={db} plugins={[audit({ sample: 0.01, onMiss: (miss) => log(miss.message) })]}>
 */
export function audit(options: AuditOptions = {}): Plugin {
  const { sample = 1, onMiss } = options;
  if (typeof sample !== 'number' || !(sample >= 0 && sample <= 1))
    throw inputError(`audit() takes a \`sample\` from 0 to 1, not ${String(sample)}.`);
  if (onMiss !== undefined && typeof onMiss !== 'function')
    throw inputError('audit() takes a function as `onMiss`.');

  return definePlugin({
    name: 'audit',
    options,
    start(host) {
      const auditor = new Auditor(host);
      return {
        onChanges: (changes) => auditor.onChanges(changes),
        onUserChange: () => auditor.reset(),
        stop: () => auditor.reset(),
      };
    },
  });
}
