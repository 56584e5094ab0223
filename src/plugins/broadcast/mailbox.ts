// Messages wait here, and go to the cache a batch at a time. The engine reads the rows that they name by key.

import { unknownChangesOf } from '../../changes/reach';
import type { WireChange } from '../../changes/wire';
import type { ChangeApplier } from '../../engine/applying/applier';
import { unknownChange, type Change } from '../../maintain/change';
import { Spread } from '../../realtime/spread';
import { tableIn } from '../../schema/lookup';
import { OwnWrites } from './own-writes';

/** The messages of one transaction come together, and are applied together. */
const GATHER_MS = 20;
/** How long messages wait for the reply to a write in flight, which may be what caused them. */
const REPLY_WAIT_MS = 250;

const namesRows = ({ key = {} }: WireChange): boolean => Object.keys(key).length > 0;

export class Mailbox {
  readonly ownWrites = new OwnWrites();
  private readonly spread = new Spread((changes) => this.applier.apply(changes, 'event'));
  private waiting: WireChange[] = [];
  private isBusy = false;

  constructor(private readonly applier: ChangeApplier) {}

  receive(changes: readonly WireChange[]): void {
    this.waiting.push(...changes);
    if (!this.isBusy) void this.work();
  }

  /** Has a table's queries read again, after a random while, since every client may be doing so. */
  catchUpSoon(table: string): void {
    this.spread.add([unknownChange(table)]);
  }

  private async work(): Promise<void> {
    const { applier } = this;
    this.isBusy = true;
    while (this.waiting.length) {
      const waitsUntil = performance.now() + REPLY_WAIT_MS;
      do await new Promise((resolve) => setTimeout(resolve, GATHER_MS));
      while (applier.hasRequestsInFlight && performance.now() < waitsUntil);

      const heard = this.waiting.splice(0).flatMap((change) => this.ownWrites.filter(change) ?? []);
      this.spread.add(
        heard.filter((change) => !namesRows(change)).flatMap((change) => this.toChanges(change)),
      );
      const ofRows = heard.filter(namesRows).flatMap((change) => this.toChanges(change));
      if (ofRows.length) applier.apply(ofRows, 'event');
      // A change that came during a read by key would turn that read into refetches.
      await applier.settled();
    }
    this.isBusy = false;
  }

  private toChanges(change: WireChange): Change[] {
    const { engine, declaredKeys } = this.applier;
    const { table, op, key = {} } = change;
    const { schema } = engine.settings;
    if (namesRows(change) && !declaredKeys.has(table)) declaredKeys.set(table, Object.keys(key));
    // Unless the file shows the table's policy, any update may have hidden or revealed the row.
    const info = tableIn(schema, table);
    const showsPolicy = info?.rowSecurity === false || !!info?.policy;
    return unknownChangesOf(op === 'update' && !showsPolicy ? { table, key } : change, schema);
  }
}
