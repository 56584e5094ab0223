import { useContext, useEffect, useState, useSyncExternalStore } from 'react';
import { askerOf } from '../engine/identity/asker';
import { storedToken } from '../engine/identity/stored-token';
import { ScopeContext } from './context';

const subscribeToNothing = () => () => {};

/** The id of the stored session's user, while `isWanted`. No server has confirmed it. */
export function useStoredUser(isWanted: boolean): string | null {
  const scope = useContext(ScopeContext);
  const client = isWanted ? (scope?.client as object | undefined) : undefined;
  const resets = scope?.resets;
  const readNow = () => (client ? askerOf(storedToken(client).now).user : null);
  const now = useSyncExternalStore(subscribeToNothing, readNow, () => null);

  // Some storages answer only later. An answer from before a change of user is out of date.
  const [late, setLate] = useState<{ resets?: number; user: string | null }>();
  useEffect(() => {
    if (client)
      void storedToken(client).later.then((token) => setLate({ resets, user: askerOf(token).user }));
  }, [client, resets]);
  return now ?? (client && late && late.resets === resets ? late.user : null);
}
