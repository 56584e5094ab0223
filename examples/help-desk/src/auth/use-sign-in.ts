import { useMutation } from '@tanstack/react-query';
import { db } from '../db';

/** Plain supabase-js. The provider sees the new user by itself, and `reportAuthErrors` sees a failure. */
export function useSignIn() {
  return useMutation({
    async mutationFn(credentials: { email: string; password: string }) {
      const { error } = await db.auth.signInWithPassword(credentials);
      if (error) throw error;
    },
  });
}
