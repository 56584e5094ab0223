// Messages wait here, and go to the cache a batch at a time. The engine reads the rows that they name by key.

import { unknownChangesOf } from '../../changes/reach';
import { MAX_ROWS, type WireChange } from '../../changes/wire';
import type { ChangeApplier } from '../../engine/applying/applier';
import { pause, within } from '../../engine/timers';
import { unknownChange, type Change } from '../../maintain/change';
import { omit } from '../../maintain/row';
import { Spread } from '../../realtime/spread';
import { tableIn } from '../../schema/lookup';
import { OwnWrites } from './own-writes';

/** The messages of one transaction come together, and are applied together. */
const GATHER_MS = 20;
/** How long messages wait for the reply to a write in flight, which may be what caused them. */
const REPLY_WAIT_MS = 250;

/** How long a batch waits for the reads by key of the one before. */
const READ_WAIT_MS = 500;

/** A time with an offset. The trigger spells it in the writer's time zone, which need not be PostgREST's. */
const ZONED_TIME = /\d:\d\d(\.\d+)?[+-]\d\d(:\d\d)?$/;

const namesRows = ({ key = {} }: WireChange): boolean => Object.keys(key).length > 0;

export class Mailbox {
  private readonly ownWrites = new OwnWrites();
  /** For each table, the engine's clock at its last message that named no row. */
  private readonly massChanges = new Map<string, number>();
  private readonly spread = new Spread((changes) => this.applier.apply(changes, 'event'));
  private waiting: WireChange[] = [];
  private isBusy = false;

  constructor(private readonly applier: ChangeApplier) {}

  receive(changes: readonly WireChange[]): void {
    for (const change of changes) {
      const { table, key = {} } = change;
      const { declaredKeys, engine } = this.applier;
      if (!namesRows(change)) this.massChanges.set(table, engine.clock.tick());
      else if (!declaredKeys.has(table)) declaredKeys.set(table, Object.keys(key));
      this.waiting.push({ ...change, key: omit(key, (name) => ZONED_TIME.test(`${key[name]}`)) });
    }
    if (!this.isBusy) void this.work();
  }

  /** Has a write's own message left out when it comes. That of a large write names no row, and may have come already. */
  expect(write: Change): void {
    if ((write.since ?? 0) > (this.massChanges.get(write.table) ?? 0)) this.ownWrites.expect(write);
  }

  forgetWrites(): void {
    this.ownWrites.clear();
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
      do await pause(GATHER_MS);
      while (applier.hasRequestsInFlight && performance.now() < waitsUntil);

      const heard = this.waiting.splice(0).flatMap((change) => this.ownWrites.filter(change) ?? []);
      // A row trigger that writes makes one large statement into many small ones.
      const canWait = (change: WireChange) => heard.length > MAX_ROWS || !namesRows(change);
      this.spread.add(heard.filter(canWait).flatMap((change) => this.toChanges(change)));
      const ofRows = heard.filter((change) => !canWait(change)).flatMap((change) => this.toChanges(change));
      if (ofRows.length) applier.apply(ofRows, 'event');
      // A change that came during a read by key would turn that read into refetches.
      await within(READ_WAIT_MS, applier.settled());
    }
    this.isBusy = false;
  }

  private toChanges(change: WireChange): Change[] {
    const { table, op, key } = change;
    const { schema } = this.applier.engine.settings;
    // Unless the file shows the table's policy, any update may have hidden or revealed the row.
    const info = tableIn(schema, table);
    const showsPolicy = info?.rowSecurity === false || !!info?.policy;
    return unknownChangesOf(op === 'update' && !showsPolicy ? { table, key } : change, schema);
  }
}
