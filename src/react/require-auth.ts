import { createElement, Fragment, type ReactElement, type ReactNode } from 'react';
import type { SupafreshError } from '../errors/error';
import { useStoredUser } from './use-stored-user';
import { useUser } from './use-user';

/** The props of `RequireAuth`. */
export interface RequireAuthProps {
  /** Shown when nobody is signed in. */
  fallback?: ReactNode;
  /** Shown until the Auth server has answered, and in a server render. */
  loading?: ReactNode;
  /** Shown when the Auth server can't be asked, which is not a sign-out. `loading` unless set. */
  error?: ReactNode | ((error: SupafreshError, retry: () => Promise<void>) => ReactNode);
  /** Shows the children to the stored session's user until the Auth server answers, so that the app opens offline. */
  offline?: boolean;
  children?: ReactNode;
}

/**
 * Shows its children only to a user whom the Auth server has confirmed, and mounts them anew for each user.
 *
 * @example
 * <RequireAuth fallback={<SignIn />} loading={<Spinner />}><Inbox /></RequireAuth>
 */
export function RequireAuth({
  fallback,
  loading,
  error: failed,
  offline,
  children,
}: RequireAuthProps): ReactElement {
  const { user, isLoading, error, refetch } = useUser();
  const storedUser = useStoredUser(!!offline && !user && (isLoading || !!error));
  const show = (key: string, node: ReactNode) => createElement(Fragment, { key }, node);
  const shownTo = user?.id ?? storedUser;
  if (shownTo) return show(shownTo, children);
  if (error && failed !== undefined)
    return show('error', typeof failed === 'function' ? failed(error, refetch) : failed);
  return isLoading || error ? show('loading', loading) : show('fallback', fallback);
}
