import { randomUUID } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { sendJson } from '../gateway';
import type { ServiceContext } from '../service';
import { claimsOf, type Tokens } from '../tokens';
import { relay, type Lite } from './app';

/** A user to create. The email and password are made up unless given. */
export interface NewUser {
  readonly email?: string;
  readonly password?: string;
  readonly app_metadata?: Readonly<Record<string, unknown>>;
  readonly user_metadata?: Readonly<Record<string, unknown>>;
}

/** A confirmed user, in a shape that `signInWithPassword` takes as it is. */
export interface CreatedUser {
  readonly id: string;
  readonly email: string;
  readonly password: string;
}

/** Creates a user who can sign in. */
export type CreateUser = (user?: NewUser) => Promise<CreatedUser>;

interface Session {
  readonly access_token?: string;
  readonly user?: Pick<NewUser, 'app_metadata' | 'user_metadata'>;
}

// Supabase puts the user's metadata in the JWT, where policies look for it. lite leaves it out.
function withFullClaims(tokens: Tokens, session: Session): Session {
  if (!session.access_token || !session.user) return session;
  const { app_metadata, user_metadata } = session.user;
  const claims = { ...claimsOf(session.access_token), app_metadata, user_metadata };
  return { ...session, access_token: tokens.sign(claims, 0) };
}

/** Serves `/auth/v1`. lite has no admin API, so this also returns the way to create users. */
export function serveAuth({ db, gateway, tokens }: ServiceContext, lite: Lite): CreateUser {
  gateway.route('/auth/v1', async (request, response) => {
    const reply = await lite.forward(request, await buffer(request));
    if (reply.status !== 200 || request.method !== 'POST') return relay(reply, response);
    sendJson(response, 200, withFullClaims(tokens, (await reply.json()) as Session));
  });

  return async ({ email = `${randomUUID()}@example.com`, password = randomUUID(), ...metadata } = {}) => {
    const reply = await lite.fetch(
      new Request(`${gateway.url}/auth/v1/signup`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ email, password, data: metadata.user_metadata }),
      }),
    );
    if (!reply.ok) throw new Error(`Auth refused to create ${email}: ${await reply.text()}`);
    const { user } = (await reply.json()) as { user: { id: string } };
    await db.sql('update auth.users set raw_app_meta_data = raw_app_meta_data || $2 where id = $1', [
      user.id,
      metadata.app_metadata ?? {},
    ]);
    return { id: user.id, email, password };
  };
}
