import { createServerClient } from '@supabase/ssr';
import { NextResponse, type NextRequest } from 'next/server';
import { anonKey, url } from './lib/project';

export const config = { matcher: ['/', '/swr'] };

/** Renews an expired session, which a Server Component can't do because it can't set cookies. */
export async function proxy(request: NextRequest) {
  let response = NextResponse.next({ request });
  const db = createServerClient(url, anonKey, {
    cookies: {
      getAll: () => request.cookies.getAll(),
      setAll(changed, headers) {
        for (const { name, value } of changed) request.cookies.set(name, value);
        response = NextResponse.next({ request, headers });
        for (const { name, value, options } of changed) response.cookies.set(name, value, options);
      },
    },
  });
  // Its result is unverified and unused: each page checks the user itself.
  await db.auth.getSession();
  return response;
}
