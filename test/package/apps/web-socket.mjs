// supabase-js refuses to start with no WebSocket, which Node 20 lacks.

import ws from 'ws';

globalThis.WebSocket ??= ws;
