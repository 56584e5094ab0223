// The types of ../server/schema.sql. In your own app, `supabase gen types typescript` writes this file.

import type { AuthErrorLogRow } from 'supafresh/auth';

export type Status = 'open' | 'waiting' | 'solved';
export type Priority = 'low' | 'normal' | 'high' | 'urgent';

export type Customer = { id: number; name: string; plan: string; team_id: number | null };

export type Ticket = {
  id: number;
  subject: string;
  description: string;
  status: Status;
  priority: Priority;
  customer_id: number;
  owner_id: string;
  comment_count: number;
  created_at: string;
};

export type Comment = {
  id: number;
  ticket_id: number;
  body: string;
  from_customer: boolean;
  created_at: string;
};

type Table<Row, Required extends keyof Row, Relationships = []> = {
  Row: { [Column in keyof Row]: Row[Column] };
  Insert: Partial<Omit<Row, 'id'>> & Pick<Row, Required>;
  Update: Partial<Omit<Row, 'id'>>;
  Relationships: Relationships;
};

type View<Row> = { Row: Row; Relationships: [] };

type ForeignKey<From extends string, Column extends string, To extends string> = {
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
      teams: Table<{ id: number; name: string }, 'name'>;
      team_members: Table<{ team_id: number; user_id: string }, 'team_id' | 'user_id'>;
      customers: Table<Customer, 'name' | 'plan'>;
      tickets: Table<Ticket, 'subject' | 'customer_id', [ForeignKey<'tickets', 'customer_id', 'customers'>]>;
      comments: Table<Comment, 'ticket_id' | 'body', [ForeignKey<'comments', 'ticket_id', 'tickets'>]>;
      auth_error_log: Table<AuthErrorLogRow, never>;
    };
    Views: {
      team_summaries: View<{ id: number; name: string; open_tickets: number }>;
      auth_common_errors: View<{ type: string; code: string | null; message: string; occurrences: number }>;
      auth_repeated_sign_in_failures: View<{ email: string; failures: number; last_seen: string }>;
    };
    Functions: Record<never, never>;
  };
};
