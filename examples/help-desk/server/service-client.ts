import { createClient, type SupabaseClient, type WebSocketLikeConstructor } from '@supabase/supabase-js';
import ws from 'ws';
import type { Stack } from '../../../stack';

/** A client that bypasses row security. Its key must never reach a browser. */
export const serviceClient = ({ url, serviceKey }: Stack): SupabaseClient =>
  createClient(url, serviceKey, {
    auth: { persistSession: false, autoRefreshToken: false },
    // Node 20 has no WebSocket of its own.
    realtime: { transport: ws as unknown as WebSocketLikeConstructor },
  });
