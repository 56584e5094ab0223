import { createClient } from '@supabase/supabase-js';
import { reportAuthErrors } from 'supafresh/auth';
import type { Database } from './database';

export const db = createClient<Database>(
  import.meta.env.VITE_SUPABASE_URL,
  import.meta.env.VITE_SUPABASE_ANON_KEY,
);

reportAuthErrors(db, { url: '/auth-log' });
