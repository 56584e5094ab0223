import { createServerClient } from '@supabase/ssr';
import { cookies } from 'next/headers';
import { redirect } from 'next/navigation';
import { isSignedOut, requireUser } from 'supafresh/auth';
import { anonKey, url, type Database } from './project';

/** A client with this request's session. */
export async function serverClient() {
  const store = await cookies();
  return createServerClient<Database>(url, anonKey, {
    cookies: {
      getAll: () => store.getAll(),
      setAll(changed) {
        try {
          for (const { name, value, options } of changed) store.set(name, value, options);
        } catch {
          // Only an action may set cookies. For a Server Component, proxy.ts has already renewed them.
        }
      },
    },
  });
}

/** The request's client and its verified user. A visitor is sent to sign in, and any other failure is thrown. */
export async function signedIn() {
  const db = await serverClient();
  try {
    return { db, user: await requireUser(db) };
  } catch (error) {
    if (isSignedOut(error)) redirect('/sign-in');
    throw error;
  }
}
