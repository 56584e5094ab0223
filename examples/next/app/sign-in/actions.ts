'use server';

import { redirect } from 'next/navigation';
import { serverClient } from '../../lib/server';

export async function signIn(form: FormData) {
  const db = await serverClient();
  const { error } = await db.auth.signInWithPassword({
    email: String(form.get('email')),
    password: String(form.get('password')),
  });
  redirect(error ? '/sign-in?failed' : '/');
}

export async function signOut() {
  const db = await serverClient();
  await db.auth.signOut({ scope: 'local' });
  redirect('/sign-in');
}
