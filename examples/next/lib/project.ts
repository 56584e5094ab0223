import type { SupabaseClient } from '@supabase/supabase-js';

export const url = process.env.NEXT_PUBLIC_SUPABASE_URL!;
export const anonKey = process.env.NEXT_PUBLIC_SUPABASE_ANON_KEY!;

type Row = { id: number; owner_id: string; title: string; due: string; done: boolean };

/** local/schema.sql, in the form that `supabase gen types` gives. */
export type Database = {
  public: {
    Tables: {
      tasks: {
        Row: Row;
        Insert: Partial<Row> & Pick<Row, 'title' | 'due'>;
        Update: Partial<Row>;
        Relationships: [];
      };
    };
    Views: Record<never, never>;
    Functions: Record<never, never>;
  };
};

export type Client = SupabaseClient<Database>;
export type Task = Omit<Row, 'owner_id'>;

/** The server and the browser build the same query, and so agree on its key. The limit is the page size. */
export const tasksOf = (db: Client) =>
  db.from('tasks').select('id,title,due,done', { count: 'exact' }).order('due').order('id').limit(20);
