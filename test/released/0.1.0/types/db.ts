// The help desk fixtures, typed in the form that `supabase gen types` gives.

import { createClient } from '@supabase/supabase-js';

export type Json = string | number | boolean | null | { [key: string]: Json | undefined } | Json[];

export type Ticket = {
  id: number;
  title: string;
  code: string | null;
  state: 'new' | 'active' | 'blocked' | 'closed';
  priority: number | null;
  price: number | null;
  done: boolean | null;
  due: string | null;
  created_at: string;
  labels: string[] | null;
  scores: number[] | null;
  meta: Json | null;
  span: unknown;
  owner_id: number | null;
  revision: number;
};

type Table<Row, Required extends keyof Row, Relationships = []> = {
  Row: Row;
  Insert: Partial<Row> & Pick<Row, Required>;
  Update: Partial<Row>;
  Relationships: Relationships;
};

type Reference<From extends string, Column extends string, To extends string> = {
  foreignKeyName: `${From}_${Column}_fkey`;
  columns: [Column];
  isOneToOne: false;
  referencedRelation: To;
  referencedColumns: ['id'];
};

export type Database = {
  __InternalSupabase: { PostgrestVersion: '12' };
  public: {
    Tables: {
      teams: Table<{ id: number; name: string }, 'id' | 'name'>;
      people: Table<
        { id: number; name: string; email: string | null; team_id: number | null },
        'id' | 'name',
        [Reference<'people', 'team_id', 'teams'>]
      >;
      tickets: Table<Ticket, never, [Reference<'tickets', 'owner_id', 'people'>]>;
      // As generated for a column that is `generated always as identity`.
      comments: {
        Row: { id: number; ticket_id: number; body: string; hidden: boolean };
        Insert: { id?: never; ticket_id: number; body: string; hidden?: boolean };
        Update: { id?: never; ticket_id?: number; body?: string; hidden?: boolean };
        Relationships: [Reference<'comments', 'ticket_id', 'tickets'>];
      };
      tags: Table<{ id: number; name: string }, 'id' | 'name'>;
      ticket_tags: Table<
        { ticket_id: number; tag_id: number },
        'ticket_id' | 'tag_id',
        [Reference<'ticket_tags', 'ticket_id', 'tickets'>, Reference<'ticket_tags', 'tag_id', 'tags'>]
      >;
    };
    Views: {
      open_tickets: {
        Row: { id: number | null; title: string | null; priority: number | null };
        Relationships: [];
      };
    };
    Functions: {
      tickets_of: { Args: { person: number }; Returns: Ticket[] };
      close_ticket: { Args: { ticket: number }; Returns: boolean };
    };
    Enums: { ticket_state: Ticket['state'] };
    CompositeTypes: Record<never, never>;
  };
};

export const db = createClient<Database>('http://127.0.0.1', 'key');
