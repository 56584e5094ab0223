import { useContext, useMemo, useSyncExternalStore } from 'react';
import { LOADING, userStoreOf, type AuthUser, type UserState } from '../auth/user-store';
import { needClient, ScopeContext } from './context';

/** What `useUser` gives. */
export interface UserResult<User = AuthUser> extends UserState<User> {
  /** Asks the Auth server again. It never rejects: a failure shows in `error`. */
  readonly refetch: () => Promise<void>;
}

/**
 * The signed-in user, as the Auth server confirms them. All components share one request. Needs the provider's
 * `client`. For every field of supabase-js's type, write `useUser<User>()`.
 *
 * @example
 * const { user, isLoading, error } = useUser();
 */
export function useUser<User extends { id: string } = AuthUser>(): UserResult<User> {
  const store = userStoreOf(needClient(useContext(ScopeContext), 'useUser').client as object);
  const state = useSyncExternalStore(store.subscribe, store.get, () => LOADING) as UserState<unknown>;
  return useMemo(() => ({ ...(state as UserState<User>), refetch: store.check }), [state, store]);
}
