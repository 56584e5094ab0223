import type { ChangeApplier } from '../../engine/applying/applier';
import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import type { SupafreshError } from '../../errors/error';
import type { Row } from '../../maintain/row';
import type { Place } from '../../writes/calls/queue';
import type { WriteLayer } from '../../writes/table/optimistic';
import type { PluginHost } from '../define';
import { Embargoes } from './late-commits';
import type { Network } from './network';
import { WriteIds } from './records';
import type { Area, Store } from './store';

/** What the parts of one running plugin share. */
export interface Context {
  readonly host: PluginHost<unknown>;
  readonly applier: ChangeApplier;
  readonly client: object;
  readonly network: Network;
  /** Names the project and the namespace. */
  readonly project: string;
  storeOf(area: Area, ...path: string[]): Store;
  /** Tells how the latest attempt to store something went. */
  noteStorage(error: SupafreshError | null): void;
  /** Removes the stored rows of all but the present user. An answer that comes after a sign-out may have left some. */
  removeOthersRows(): void;
  /** Tells the app that its outbox has changed. */
  publish(): void;
}

/** What a pending write has in the engine. */
export interface Presence {
  layer?: WriteLayer;
  /** Function calls and GraphQL mutations that name its rows wait behind these. */
  readonly places: Place[];
}

/** The call that waits for a write which this page has made. */
export interface Waiter {
  readonly user: string | null;
  /** The token at the call. */
  readonly token?: string;
  /** The host has let it go, and the function calls that it depends on have ended. */
  isReady: boolean;
  /** The app has held it back for so long that later writes may pass it. */
  hasYielded: boolean;
  isStored: boolean;
  /** For a delete that this tab has sent: what the cache knew of each row then. */
  deletedRows?: readonly (Row | undefined)[];
  resolve(data: unknown): void;
  reject(error: SupafreshError): void;
}

/** What outlives a change of user and a restart of the plugin. */
export const pageOf = /* @__PURE__ */ perOwner((_engine: Engine) => ({
  ids: new WriteIds(),
  embargoes: new Embargoes(),
  waiters: new Map<string, Waiter>(),
  /** The writes that are shown, and have yet to join the queue. */
  drafts: new Set<Presence>(),
  /** Has them join it in the order of their calls. */
  lastJoin: Promise.resolve() as Promise<unknown>,
}));
