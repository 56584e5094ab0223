// A form that was filled from version 3 of a row is saved twice. The first save makes version 4, so the second must
// expect 4, though it names 3. These are the steps that the user's own updates have made.

import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import type { Row } from '../../maintain/row';
import { storedId } from './keys';
import type { Write } from './write';

const MAX_ROWS = 10_000;

/** `row` names a row and its version column. The step of its insert has no `from`. */
export interface VersionStep {
  readonly row: string;
  readonly from: unknown;
  readonly to: unknown;
}

export const versionedRow = ({ table, keys, options }: Write, row: Row): string =>
  `${table} ${options.version} ${storedId(row, [...keys].sort())}`;

class OwnVersions {
  /** For each row, what each version became. Versions are looked up as text, since a form may give `'3'`. */
  private readonly steps = new Map<string, Map<string, unknown>>();

  note({ row, from, to }: VersionStep): void {
    this.steps.set(row, (this.steps.get(row) ?? new Map<string, unknown>()).set(`${from}`, to));
    if (this.steps.size <= MAX_ROWS) return;
    const [oldest = ''] = this.steps.keys();
    this.forget(oldest);
  }

  /** What the user's own updates have made of a version. */
  latest(row: string, version: unknown): unknown {
    const steps = this.steps.get(row);
    const passed = new Set<string>();
    let latest = version;
    while (steps?.has(`${latest}`) && !passed.has(`${latest}`)) {
      passed.add(`${latest}`);
      latest = steps.get(`${latest}`);
    }
    // A long run of edits is then walked only once.
    for (const earlier of passed) steps?.set(earlier, latest);
    return latest;
  }

  forget(row: string): void {
    this.steps.delete(row);
  }
}

const lastMade = /* @__PURE__ */ perOwner((_engine: Engine) => ({ epoch: -1, versions: new OwnVersions() }));

/** The present user's. */
export function ownVersionsOf(engine: Engine): OwnVersions {
  const last = lastMade(engine);
  const { epoch } = engine.identity;
  if (last.epoch !== epoch) Object.assign(last, { epoch, versions: new OwnVersions() });
  return last.versions;
}
