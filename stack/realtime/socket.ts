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
  readonly config?: {
    readonly postgres_changes?: readonly Binding[];
    readonly private?: boolean;
    readonly broadcast?: { readonly replication_ready?: boolean };
  };
}

interface Member {
  readonly channel: Channel;
  readonly joinRef: Ref;
  token: string;
  expiry?: NodeJS.Timeout;
}

/** What a socket tells the rest of the server. */
export interface ChannelListener {
  /** Rejects with the reason if a channel may not be joined, or kept, under its present claims. */
  admit(channel: Channel): Promise<void>;
  joined(channel: Channel): void;
  /** The client has sent a new token. */
  renewed(channel: Channel): void;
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

  async function renew(member: Member, token: string): Promise<void> {
    if (token === member.token) return;
    member.token = token;
    authorize(member, tokens.verify(token));
    await listener.admit(member.channel);
    listener.renewed(member.channel);
  }

  async function join(joinRef: Ref, topic: string, { access_token, config }: Payload): Promise<Member> {
    const token = access_token ?? query.get('apikey') ?? '';
    const claims = tokens.verify(token);
    const channel: Channel = {
      topic,
      claims,
      bindings: config?.postgres_changes ?? [],
      isPrivate: !!config?.private,
      wantsReadyMessage: !!config?.broadcast?.replication_ready,
      subscriptions: [],
      close(reason) {
        if (members.get(topic) === member) close(member, reason);
      },
      push(event, payload) {
        if (members.get(topic) === member) send(joinRef, null, topic, event, payload);
      },
    };
    const member: Member = { channel, joinRef, token };
    await listener.admit(channel);
    const replaced = members.get(topic);
    if (replaced) close(replaced);
    members.set(topic, member);
    authorize(member, claims);
    return member;
  }

  async function receive([joinRef, ref, topic, event, payload]: Frame): Promise<void> {
    if (socket.readyState !== socket.OPEN) return;
    const reply = (status: string, response: object) =>
      send(joinRef, ref, topic, 'phx_reply', { status, response });
    const current = members.get(topic);
    // A late message from an earlier join of the topic must not touch the present one.
    const member = joinRef === null || current?.joinRef === joinRef ? current : undefined;
    try {
      if (event === 'phx_join') {
        const { channel } = await join(joinRef ?? ref, topic, payload);
        if (socket.readyState !== socket.OPEN) return remove(topic);
        reply('ok', {
          postgres_changes: channel.bindings.map((binding) => ({ ...binding, id: idOf(binding) })),
        });
        return listener.joined(channel);
      }
      if (event === 'access_token') {
        if (member && payload.access_token) await renew(member, payload.access_token);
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

  // A join waits for the database, and the messages after it must wait too.
  let handled = Promise.resolve();
  socket.on('message', (data, isBinary) => {
    // Only a client's own broadcasts come as binary frames.
    if (isBinary) return;
    handled = handled
      .then(() => receive(decode(String(data))))
      .catch(() => socket.close(1007, 'Not a Phoenix message'));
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
