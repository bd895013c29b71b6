// Contracts over real sockets on loopback.
import { once } from 'node:events';
import { connectContract, defineContract, serveContract } from 'bed-codec/contract';
import { bedSocket } from 'bed-codec/websocket';
import { onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { z } from 'zod';

export const CHAT = {
  name: 'chat/1',
  start: 'anonymous',
  states: {
    anonymous: {
      calls: {
        login: {
          input: z.object({ name: z.string() }),
          output: z.object({ name: z.string() }),
          next: 'ready',
        },
      },
    },
    ready: {
      calls: { say: { input: z.string().max(9), output: z.number() }, logout: { next: 'anonymous' } },
      events: { said: z.object({ text: z.string() }) },
    },
  },
  anyState: { calls: { echo: { input: z.any(), output: z.any() } } },
};
export const chat = defineContract(CHAT);

export const HANDLERS = {
  login: ({ name }) => ({ name, passwordHash: 'secret' }),
  say(text, { peer }) {
    peer.emit('said', { text, address: 'secret' });
    if (text === 'boom') throw new Error('secret');
    return text === 'wrong' ? 'secret' : text.length;
  },
  logout: () => 'secret',
  echo: (value) => value,
};

/** `accept` gets each socket. The result has the `url`, and what `accept` has returned for each. */
export async function socketServer(accept, options = { host: '127.0.0.1', port: 0 }) {
  const server = new WebSocketServer(options);
  const accepted = [];
  server.on('connection', (socket) => accepted.push(accept(socket)));
  if (!options.server) await once(server, 'listening');
  onTestFinished(() => {
    for (const socket of server.clients) socket.terminate();
    server.close();
  });
  return { server, accepted, url: `ws://127.0.0.1:${server.address()?.port}` };
}

export async function chatServer({ contract = chat, handlers, ...options } = {}) {
  const served = await socketServer((socket) =>
    serveContract(socket, contract, { ...HANDLERS, ...handlers }, options),
  );
  async function connect(open) {
    const socket = new WebSocket(served.url);
    const client = open(socket);
    const [serverSocket] = await once(served.server, 'connection');
    return { client, socket, serverSocket, peer: served.accepted.at(-1) };
  }
  return {
    url: served.url,
    connect: (own = contract, given = {}) => connect((socket) => connectContract(socket, own, given)),
    connectBare: () => connect((socket) => bedSocket(socket, { symbolScope: 'message', coalesce: true })),
  };
}

export const HELLO = ['hello', 'chat/1', 'application/x-bed'];
