import type { Route } from '../../query/credentials';
import type { Key } from '../../query/key';
import type { Request } from '../../query/request';
import type { EngineView } from './engine-view';
import type { Entry } from './entry';
import type { Shape } from './shape';

export interface LoadContext {
  readonly signal?: AbortSignal;
  /** These two are absent when the read runs outside any cache, and then no host retries it. */
  readonly engine?: EngineView;
  readonly entry?: Entry;
  /** The cached value's rows are proven as far as they go, so only the missing ones need reading. */
  readonly resume?: boolean;
}

/** Something to cache: a key and a way to load it. The value must be an object that JSON can hold. */
export interface Source<Value = unknown> {
  readonly key: Key;
  load(context: LoadContext): Promise<Value>;
  /** Tables (`schema.table`, or `*`) on whose every change it is refetched. */
  readonly dependsOn?: readonly string[];
  /** Groups within `dependsOn` that were guessed from one name. Only one table of each need exist. */
  readonly candidates?: readonly (readonly string[])[];
  /** Where its requests go. Its client tells whose the value is when no provider does. */
  readonly route?: Route;
  /** For a PostgREST query. */
  readonly request?: Request;
  /** For a paged query. */
  readonly shape?: Shape;
  /** It is read ahead for a page that a server renders, where no provider is to be expected. */
  readonly isPrefetch?: boolean;
  /** False when the user has turned retries off. */
  readonly retry?: boolean;
}
