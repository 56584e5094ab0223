import { createBrowserClient } from '@supabase/ssr';
import { useState } from 'react';
import { anonKey, url, type Database } from './project';

/** The browser's client, which reads its session from the cookies. `@supabase/ssr` makes only one for a page. */
export const useClient = () => useState(() => createBrowserClient<Database>(url, anonKey))[0];
