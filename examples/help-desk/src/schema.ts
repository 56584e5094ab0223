// Written by `supafresh schema`. Run it again after a migration, and don't edit this file.
import type { SchemaFile } from 'supafresh';

export const schema: SchemaFile = {
  format: 1,
  collation: 'icu:en-US',
  tables: {
    'public.auth_common_errors': {
      kind: 'view',
      columns: {
        type: { type: 'text', collation: 'icu:en-US' },
        code: { type: 'text', collation: 'icu:en-US' },
        message: { type: 'text', collation: 'icu:en-US' },
        occurrences: { type: 'int8' },
        emails: { type: 'int8' },
        first_seen: { type: 'timestamptz' },
        last_seen: { type: 'timestamptz' },
      },
      primaryKey: [],
      rowSecurity: false,
      foreignKeys: [],
      derived: ['code', 'emails', 'first_seen', 'last_seen', 'message', 'occurrences', 'type'],
      reads: ['public.auth_error_log'],
    },
    'public.auth_error_log': {
      kind: 'table',
      columns: {
        id: { type: 'int8' },
        created_at: { type: 'timestamptz' },
        type: { type: 'text', collation: 'icu:en-US', default: null },
        message: { type: 'text', collation: 'icu:en-US', default: null },
        code: { type: 'text', collation: 'icu:en-US', default: null },
        status: { type: 'int2', default: null },
        email: { type: 'text', collation: 'icu:en-US', default: null },
        page: { type: 'text', collation: 'icu:en-US', default: null },
        user_agent: { type: 'text', collation: 'icu:en-US', default: null },
      },
      primaryKey: ['id'],
      rowSecurity: true,
      foreignKeys: [],
      derived: [],
    },
    'public.auth_repeated_sign_in_failures': {
      kind: 'view',
      columns: {
        email: { type: 'text', collation: 'icu:en-US' },
        failures: { type: 'int8' },
        first_seen: { type: 'timestamptz' },
        last_seen: { type: 'timestamptz' },
      },
      primaryKey: [],
      rowSecurity: false,
      foreignKeys: [],
      derived: ['email', 'failures', 'first_seen', 'last_seen'],
      reads: ['public.auth_error_log'],
    },
    'public.comments': {
      kind: 'table',
      columns: {
        id: { type: 'int4' },
        ticket_id: { type: 'int4', default: null },
        body: { type: 'text', collation: 'icu:en-US', default: null },
        from_customer: { type: 'bool', default: false },
        created_at: { type: 'timestamptz' },
      },
      primaryKey: ['id'],
      rowSecurity: true,
      foreignKeys: [
        {
          name: 'comments_ticket_id_fkey',
          columns: ['ticket_id'],
          table: 'public.tickets',
          references: ['id'],
          onDelete: 'cascade',
          onUpdate: 'no action',
        },
      ],
      derived: [],
    },
    'public.customers': {
      kind: 'table',
      columns: {
        id: { type: 'int4' },
        name: { type: 'text', collation: 'icu:en-US', default: null },
        plan: { type: 'text', collation: 'icu:en-US', default: null },
      },
      primaryKey: ['id'],
      rowSecurity: true,
      foreignKeys: [],
      derived: [],
    },
    'public.tickets': {
      kind: 'table',
      columns: {
        id: { type: 'int4' },
        subject: { type: 'text', collation: 'icu:en-US', default: null },
        description: { type: 'text', collation: 'icu:en-US', default: '' },
        status: { type: 'enum', labels: ['open', 'waiting', 'solved'], default: 'open' },
        priority: { type: 'enum', labels: ['low', 'normal', 'high', 'urgent'], default: 'normal' },
        customer_id: { type: 'int4', default: null },
        owner_id: { type: 'uuid' },
        created_at: { type: 'timestamptz' },
      },
      primaryKey: ['id'],
      rowSecurity: true,
      foreignKeys: [
        {
          name: 'tickets_customer_id_fkey',
          columns: ['customer_id'],
          table: 'public.customers',
          references: ['id'],
          onDelete: 'no action',
          onUpdate: 'no action',
        },
        {
          name: 'tickets_owner_id_fkey',
          columns: ['owner_id'],
          table: 'auth.users',
          references: ['id'],
          onDelete: 'no action',
          onUpdate: 'no action',
        },
      ],
      derived: [],
    },
  },
  functions: {
    'public.clean_auth_error_log': {
      reads: ['public.auth_error_log'],
      writes: ['public.auth_error_log'],
    },
    'public.record_auth_error': { reads: ['public.auth_error_log'], writes: ['public.auth_error_log'] },
  },
};

export default schema;
