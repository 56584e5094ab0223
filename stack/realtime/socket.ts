// The server's half of the Phoenix channel protocol, in versions 1 (objects) and 2 (arrays).
import type { WebSocket } from 'ws';
import type { Claims } from '../database';
import { messageOf } from '../request';
import type { Tokens } from '../tokens';
import { idOf, type Binding } from './bindings';
import { pushSystem, type Channel } from './channel';

type Ref = string | null;
type Frame = [joinRef: Ref, ref: Ref, topic: string, event: string, payload: Payload];

interface Payload {
  readonly access_token?: string | null;
  readonly config?: { readonly postgres_changes?: readonly Binding[] };
}

interface Member {
  readonly channel: Channel;
  readonly joinRef: Ref;
  expiry?: NodeJS.Timeout;
}

/** What a socket tells the rest of the server. */
export interface ChannelListener {
  joined(channel: Channel): void;
  left(channel: Channel): void;
}

const MAX_TIMER_MS = 2 ** 31 - 1;

function decode(text: string): Frame {
  const frame = JSON.parse(text) as
    Frame | { join_ref?: Ref; ref: Ref; topic: string; event: string; payload: Payload };
  return Array.isArray(frame)
    ? frame
    : [frame.join_ref ?? null, frame.ref, frame.topic, frame.event, frame.payload];
}

/** Serves one client until its socket closes. `query` is that of the socket's URL. */
export function serveSocket(
  socket: WebSocket,
  query: URLSearchParams,
  tokens: Tokens,
  listener: ChannelListener,
): void {
  const members = new Map<string, Member>();
  const usesArrays = query.get('vsn')?.startsWith('2');

  function send(joinRef: Ref, ref: Ref, topic: string, event: string, payload: object): void {
    const frame = usesArrays
      ? [joinRef, ref, topic, event, payload]
      : { join_ref: joinRef, ref, topic, event, payload };
    socket.send(JSON.stringify(frame));
  }

  function remove(topic: string): void {
    const member = members.get(topic);
    if (!member) return;
    members.delete(topic);
    clearTimeout(member.expiry);
    listener.left(member.channel);
  }

  function close({ channel, joinRef }: Member, error?: string): void {
    if (error) pushSystem(channel, 'system', 'error', error);
    remove(channel.topic);
    send(joinRef, joinRef, channel.topic, 'phx_close', {});
  }

  function authorize(member: Member, claims: Claims): void {
    member.channel.claims = claims;
    clearTimeout(member.expiry);
    const remaining = (claims.exp ?? Infinity) * 1000 - Date.now();
    if (remaining < MAX_TIMER_MS)
      member.expiry = setTimeout(() => close(member, 'Token has expired'), remaining);
  }

  function join(joinRef: Ref, topic: string, { access_token, config }: Payload): object {
    const claims = tokens.verify(access_token ?? query.get('apikey') ?? '');
    const channel: Channel = {
      topic,
      claims,
      bindings: config?.postgres_changes ?? [],
      subscriptions: [],
      push(event, payload) {
        if (members.get(topic) === member) send(joinRef, null, topic, event, payload);
      },
    };
    const member: Member = { channel, joinRef };
    const replaced = members.get(topic);
    if (replaced) close(replaced);
    members.set(topic, member);
    authorize(member, claims);
    listener.joined(channel);
    return { postgres_changes: channel.bindings.map((binding) => ({ ...binding, id: idOf(binding) })) };
  }

  function receive([joinRef, ref, topic, event, payload]: Frame): void {
    const reply = (status: string, response: object) =>
      send(joinRef, ref, topic, 'phx_reply', { status, response });
    const current = members.get(topic);
    // A late message from an earlier join of the topic must not touch the present one.
    const member = joinRef === null || current?.joinRef === joinRef ? current : undefined;
    try {
      if (event === 'phx_join') return reply('ok', join(joinRef ?? ref, topic, payload));
      if (event === 'access_token') {
        if (member && payload.access_token) authorize(member, tokens.verify(payload.access_token));
        return;
      }
      if (event !== 'heartbeat' && event !== 'phx_leave') throw new Error(`The local stack has no ${event}`);
      reply('ok', {});
      if (member && event === 'phx_leave') close(member);
    } catch (error) {
      if (member && event === 'access_token') close(member, messageOf(error));
      else reply('error', { reason: messageOf(error) });
    }
  }

  socket.on('message', (data, isBinary) => {
    try {
      // Only broadcasts come as binary frames.
      if (!isBinary) receive(decode(String(data)));
    } catch {
      socket.close(1007, 'Not a Phoenix message');
    }
  });
  socket.on('error', () => socket.terminate());
  socket.on('close', () => members.forEach((_, topic) => remove(topic)));
}

/** Resolves once the client has read everything sent so far, or has gone. */
export function roundTrip(socket: WebSocket): Promise<void> {
  return new Promise((resolve) => {
    const nonce = String(Math.random());
    const onPong = (data: Buffer) => String(data) === nonce && done();
    function done(): void {
      socket.off('pong', onPong).off('close', done);
      resolve();
    }
    if (socket.readyState === socket.OPEN) socket.on('pong', onPong).on('close', done).ping(nonce);
    else resolve();
  });
}
