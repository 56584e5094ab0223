// A call of a table mutation while the plugin runs. The write is shown and stored at the call, and sent by the outbox.

import type { Engine } from '../../engine/engine';
import type { SupafreshError } from '../../errors/error';
import { isDevelopment } from '../../errors/fault';
import { headersKey } from '../../query/key';
import { toRequest, type Request } from '../../query/request';
import { same } from '../../values';
import { refusedCall, type WriteCall } from '../../writes/calls/call';
import { userChangedError, type CallerStanding } from '../../writes/calls/caller';
import type { Place } from '../../writes/calls/queue';
import { checkKeys, copyAsJson, toRows } from '../../writes/input';
import { prepare, type Declaration } from '../../writes/table/prepare';
import { temporaryIdsIn, withKnownIds } from '../../writes/table/references';
import { abandon } from '../../writes/table/settle';
import { statementsOf } from '../../writes/table/statements';
import { pageOf, type Context, type Presence, type Waiter } from './context';
import { Journal } from './journal';
import { makeKeys } from './made-keys';
import type { Outbox } from './outbox';
import { takePlace, tryLayerOf, tryToShow } from './presence';
import type { StoredWrite } from './records';
import { canBeRemade } from './route';
import type { Maker } from './user';

/** After this long, a write whose page has not let it go is taken to have lost that page. */
const HOLD_MS = 30_000;

/** What is known of a write within its call. */
type Draft = Pick<StoredWrite, 'createdAt' | 'headers' | 'input' | 'write' | 'madeKeys'>;

/** What a call needs of the running plugin. */
export interface Running {
  readonly context: Context;
  maker(): Promise<Maker>;
  /** The outbox that is open now, if it is this user's. The plugin may have been restarted since the call. */
  outboxOf(user: string | null): Outbox | undefined;
}

/** Throws if the input can't be sent. */
function draftOf({ applier }: Context, declaration: Declaration, target: Request, input: unknown): Draft {
  const { table: name } = target;
  const { optimistic = true } = declaration.options ?? {};
  checkKeys(name, declaration.keys, true);
  const rows = toRows(name, input);
  const madeKeys = makeKeys(applier.engine.settings.schema, `${target.schema}.${name}`, declaration, rows);
  const keyed = madeKeys.length ? rows.map((row, i) => ({ ...row, ...madeKeys[i] })) : input;
  const write = prepare(
    applier,
    { ...declaration, options: { ...declaration.options, optimistic } },
    target,
    keyed,
  );
  // An update that sets no column is refused here, and not hours later.
  statementsOf(write);
  const copy = copyAsJson(input, `A row for "${name}"`);
  return { createdAt: Date.now(), headers: headersKey(target), input: copy, write, madeKeys };
}

function recordOf(engine: Engine, draft: Draft, { owner }: Maker): StoredWrite {
  const write = {
    ...draft.write,
    rows: draft.write.rows.map((row) => withKnownIds(engine, draft.write, row)),
  };
  const names = [...temporaryIdsIn(engine, write)].map(({ id }) => id);
  return { ...draft, id: pageOf(engine).ids.next(), owner, write, names };
}

class OutboxCall implements WriteCall {
  private readonly engine: Engine;
  private readonly epoch: number;
  private readonly place: Place;
  private readonly presence: Presence;
  private readonly asking: Promise<Maker>;
  private readonly result: Promise<unknown>;
  private settle = { resolve(_data: unknown) {}, reject(_error: unknown) {} };
  /** Gives the write's id and its waiter, once it has joined its user's queue. */
  private readonly joined: Promise<{ id: string; waiter: Waiter } | undefined>;
  private user?: string | null;
  private restoredUser?: string | null;
  private heldUntil?: number;
  private isReleased = false;
  private isCancelled = false;

  constructor(
    private readonly running: Running,
    private readonly draft: Draft,
  ) {
    const { applier } = running.context;
    const page = pageOf(applier.engine);
    this.engine = applier.engine;
    this.epoch = applier.engine.identity.epoch;
    this.result = new Promise((resolve, reject) => (this.settle = { resolve, reject }));
    this.asking = running.maker();
    // Either may fail before anything waits for it.
    for (const promise of [this.result, this.asking]) promise.catch(() => {});

    this.place = takePlace(applier, draft.write, true);
    this.presence = { places: [this.place] };
    this.presence.layer = tryLayerOf(applier, draft.write);
    if (this.presence.layer) tryToShow(applier, this.presence.layer);
    page.drafts.add(this.presence);
    this.joined = page.lastJoin
      .then(() => this.join())
      .catch((error: unknown) => {
        this.takeBack();
        this.settle.reject(error);
        return undefined;
      });
    page.lastJoin = this.joined;
  }

  send(): Promise<unknown> {
    this.letGo();
    return this.result;
  }

  hold(): void {
    this.heldUntil = Date.now() + HOLD_MS;
  }

  release(): void {
    // The host may know that there is no network, where the device doesn't say.
    this.running.context.network.doubt();
    this.letGo();
  }

  /** The outbox does its own retries. */
  mayRetry(): boolean {
    return false;
  }

  isCurrentUsers(): boolean {
    const { epoch, user } = this.engine.identity;
    // The engine may hear of the caller's sign-in only after the call, and that starts the next epoch.
    return epoch === this.epoch || (epoch === this.epoch + 1 && user === this.user && user !== undefined);
  }

  async standing(): Promise<CallerStanding> {
    this.user = (await this.asking.catch(() => undefined))?.user;
    return this.isCurrentUsers() ? 'current' : 'last user';
  }

  restoreUser(user: string | null): void {
    this.restoredUser = user;
  }

  giveUpPlace(): void {
    this.place.leave();
    void this.tell((waiter) => (waiter.hasYielded = true));
  }

  /** Before the write has been let go, this means that the app has called it off, as by a throw in `onMutate`. */
  end(): void {
    if (this.isReleased || this.isCancelled) return;
    this.isCancelled = true;
    this.takeBack();
    void this.joined.then(async (joined) => {
      if (!joined) return;
      const { id, waiter } = joined;
      const outbox = this.running.outboxOf(waiter.user);
      const dropping = outbox
        ? outbox.discard(id)
        : new Journal(this.running.context, waiter.user).remove(id);
      await dropping.catch((error: SupafreshError) => this.running.context.noteStorage(error));
    });
  }

  private letGo(): void {
    if (this.isReleased || this.isCancelled) return;
    this.isReleased = true;
    void this.place.ready.then(() => this.tell((waiter) => (waiter.isReady = true)));
  }

  private async tell(change: (waiter: Waiter) => void): Promise<void> {
    const joined = await this.joined;
    if (!joined) return;
    change(joined.waiter);
    this.running.outboxOf(joined.waiter.user)?.onReady(joined.id);
  }

  private takeBack(): void {
    pageOf(this.engine).drafts.delete(this.presence);
    abandon(this.running.context.applier, this.draft.write, this.presence.layer);
    for (const place of this.presence.places) place.leave();
  }

  private async join(): Promise<{ id: string; waiter: Waiter }> {
    const { running, engine } = this;
    const maker = await this.asking;
    const { user, token } = maker;
    this.user = user;
    // Its id must come after those of the stored writes, and it may name their rows.
    await running.outboxOf(user)?.loaded;
    if (this.isCancelled || (this.restoredUser !== undefined && this.restoredUser !== user))
      throw userChangedError();

    const record = {
      ...recordOf(engine, this.draft, maker),
      heldUntil: this.isReleased ? undefined : this.heldUntil,
    };
    const waiter = { user, token, isReady: false, hasYielded: false, isStored: false, ...this.settle };
    const page = pageOf(engine);
    const outbox = running.outboxOf(user);
    if (outbox) {
      page.waiters.set(record.id, waiter);
      page.drafts.delete(this.presence);
      // Real ids have come from storage since the call, and later calls will name the rows by those.
      if (!same(record.write.rows, this.draft.write.rows))
        this.presence.places.push(takePlace(running.context.applier, record.write, false));
      outbox.add(record, this.presence);
    } else {
      // Someone else is signed in by now, or the engine has yet to hear of this user.
      this.takeBack();
      await new Journal(running.context, user).save(record);
      page.waiters.set(record.id, Object.assign(waiter, { isStored: true }));
    }
    return { id: record.id, waiter };
  }
}

/** Gives nothing for a write that the provider's client could not send. It then goes as it would with no plugin. */
export function startOutboxCall(
  running: Running,
  declaration: Declaration,
  input: unknown,
): WriteCall | undefined {
  const { context } = running;
  try {
    const target = toRequest(declaration.from);
    if (target.method || canBeRemade(context.client, target))
      return new OutboxCall(running, draftOf(context, declaration, target, input));
    if (isDevelopment()) {
      console.warn(
        `supafresh: offline() does not keep this write to "${target.table}", since it comes from another client than the provider's, or has headers of its own.`,
      );
    }
    return undefined;
  } catch (error) {
    return refusedCall(context.applier.engine, error);
  }
}
