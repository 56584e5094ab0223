import type { Route } from './credentials';
import { tokenSourceOf } from './token-source';

/** The token that a request would be sent with now, if that can be told. */
export async function tokenOf(route: Route): Promise<string | undefined> {
  return route.headers.authorization?.replace(/^Bearer /i, '') ?? tokenSourceOf(route, undefined)?.getToken();
}
