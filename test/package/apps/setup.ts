// What the apps share. Each is compiled and run both as ESM and as CommonJS.

import { createClient } from '@supabase/supabase-js';

declare const process: { env: Record<string, string>; exit(code: number): never };

type Team = { id: number; name: string };
type Database = {
  public: {
    Tables: { teams: { Row: Team; Insert: Team; Update: Partial<Team>; Relationships: [] } };
    Views: Record<never, never>;
    Functions: Record<never, never>;
  };
};

const methods: string[] = [];

export const db = createClient<Database>(process.env.SUPABASE_URL, process.env.SUPABASE_KEY, {
  auth: { persistSession: false, autoRefreshToken: false },
  global: {
    fetch(url, init) {
      // With no schema file, a write is followed by a probe of its table, which may not leave before the app ends.
      if (init?.method !== 'HEAD') methods.push(init?.method ?? 'GET');
      return fetch(url, init);
    },
  },
});

export const teams = () => db.from('teams').select('id,name').order('id');

export function finish(rows: Team[]): void {
  console.log(JSON.stringify({ names: rows.map((row) => row.name), methods }));
  process.exit(0);
}
