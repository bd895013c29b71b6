// The order of messages as a property: each peer gets, whole and in order, all that was given before its close.
import { once } from 'node:events';
import { decodeAll } from 'bed-codec';
import fc from 'fast-check';
import { expect, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { messageOf, optionsOf } from './socket-plans.js';

const peer = fc.record({
  profile: fc.constantFrom('standard', 'rich', 'columns'),
  symbolScope: fc.constantFrom('stream', 'message'),
  coalesce: fc.boolean(),
  chunkSize: fc.constantFrom(64, 65_536),
});
const ACTIONS = ['send', 'write', 'stream', 'broadcast', 'pause'];
const step = fc.record({
  action: fc.noBias(fc.constantFrom(...ACTIONS, ...ACTIONS, 'close')),
  target: fc.nat(2),
  size: fc.constantFrom(0, 1, 3, 200),
});
export const socketPlan = fc.record({
  peers: fc.array(peer, { minLength: 1, maxLength: 3 }),
  steps: fc.array(step, { maxLength: 16, size: 'max' }),
});

function expectedAt(index, { peers, steps }) {
  const ids = [];
  for (const [id, { action, target }] of steps.entries()) {
    const isOwn = target % peers.length === index;
    if (action === 'close' && isOwn) return [ids, 4000 + id];
    if (action === 'broadcast' || (isOwn && action !== 'pause')) ids.push(id);
  }
  return [ids, 1000];
}

/** Returns a function that checks one plan. `play` gets a URL and the plan. `read` stands for each peer's reader. */
export async function orderChecker(play, read = (bytes, peer) => decodeAll(bytes, optionsOf(peer))) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  onTestFinished(() => server.close());
  const arrivals = new Map();
  server.on('connection', (socket, { url }) => {
    const frames = [];
    socket.on('message', (frame) => frames.push(frame));
    arrivals.set(
      url,
      once(socket, 'close').then(([code]) => [Buffer.concat(frames), code]),
    );
  });
  let count = 0;
  return async (plan) => {
    const path = `/${count++}`;
    const outcomes = await play(`ws://127.0.0.1:${server.address().port}${path}`, plan);
    for (const [index, peer] of plan.peers.entries()) {
      const [ids, closeCode] = expectedAt(index, plan);
      expect(outcomes[index][0]).toEqual(ids);
      // A socket that is closed while it connects, with nothing to send, gives up.
      if (!ids.length && outcomes[index][1] === 1006) continue;
      const [bytes, code] = await arrivals.get(`${path}/${index}`);
      expect([...read(bytes, peer)]).toEqual(ids.map((id) => messageOf(id, plan.steps[id].size)));
      expect([code, outcomes[index][1]]).toEqual([closeCode, closeCode]);
    }
  };
}
