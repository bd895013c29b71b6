// Must compile under strict TypeScript with no cast, apart from the lines that are marked.
import {
  type ContractHandlers,
  type ContractPeer,
  connectContract,
  defineContract,
  emitTo,
  serveContract,
} from 'bed-codec/contract';
import * as v from 'valibot';
import { WebSocket as NodeSocket } from 'ws';
import { z } from 'zod';

const chat = defineContract({
  name: 'chat/1',
  start: 'anonymous',
  states: {
    anonymous: {
      calls: {
        login: { input: z.object({ name: z.string() }), output: v.object({ id: v.number() }), next: 'ready' },
      },
    },
    ready: {
      calls: {
        say: {
          input: z.string().transform((text) => text.length),
          output: v.pipe(v.number(), v.transform(String)),
        },
        logout: { next: 'anonymous' },
      },
      events: { said: z.number().transform(String) },
    },
  },
  anyState: { calls: { time: { input: z.string().optional(), output: z.date() } } },
});

// @ts-expect-error The start is no state.
defineContract({ name: 'a', start: 'b', states: { a: {} } });
// @ts-expect-error Nor is the next.
defineContract({ name: 'a', start: 'a', states: { a: { calls: { go: { next: 'b' } } } } });

const handlers: ContractHandlers<typeof chat> = {
  login: async ({ name }, { signal }) => ({ id: signal.aborted ? 0 : name.length }),
  say(length, { peer }) {
    peer.emit('said', length);
    return length;
  },
  logout() {},
  time: () => new Date(),
};

export async function use(socket: NodeSocket): Promise<unknown> {
  const peers = new Set<ContractPeer<typeof chat>>([serveContract(socket, chat, handlers, { maxDepth: 8 })]);
  emitTo(peers, 'said', 1);
  const peer = serveContract(socket, chat, { ...handlers, say: (length) => length + 1 });
  const { time, ...fewer } = handlers;
  // @ts-expect-error A handler is missing.
  serveContract(socket, chat, fewer);
  // @ts-expect-error Its output is wrong.
  serveContract(socket, chat, { ...handlers, time: () => 'now' });
  // @ts-expect-error It gets what the schema gives back.
  serveContract(socket, chat, { ...handlers, say: (text: string) => text.length });
  // @ts-expect-error There is no such event.
  peer.emit('sad', 1);
  // @ts-expect-error The value is wrong.
  emitTo(peers, 'said', 'text');

  const client = connectContract(new WebSocket('ws://localhost'), chat);
  const typed: [{ id: number }, string, undefined, Date, 'anonymous' | 'ready', () => void] = [
    await client.call('login', { name: 'Ada' }),
    await client.call('say', 'text', { signal: AbortSignal.timeout(1) }),
    await client.call('logout'),
    await client.call('time'),
    client.state,
    client.on('said', (text) => text.toUpperCase()),
  ];
  // @ts-expect-error There is no such call.
  client.call('toString');
  // @ts-expect-error The input is wrong.
  client.call('say', 1);
  // @ts-expect-error The input is missing.
  client.call('login');
  // @ts-expect-error It takes none.
  client.call('logout', 1);
  // @ts-expect-error There is no such event.
  client.on('say', () => {});
  return [typed, time, connectContract(new NodeSocket('ws://localhost'), chat)];
}
