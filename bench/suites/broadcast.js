// A server's broadcast to 500 `ws` clients on loopback, against sending one JSON text to each.
import { equal } from 'node:assert';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { bedSocket, broadcast } from 'bed-codec/websocket';
import { WebSocket, WebSocketServer } from 'ws';
import { setNamed } from '../data.js';
import { geometricMean, printTable, times } from '../measure.js';
import { race } from '../race.js';

const CLIENTS = 500;
const BURST = 4;
const SETS = ['flights', 'movies', 'webhooks'].map(setNamed);

/** Each client has the server's end, and its own. */
async function connect(count) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const pairs = [];
  while (pairs.length < count) {
    const far = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
    const [[near]] = await Promise.all([once(server, 'connection'), once(far, 'open')]);
    pairs.push({ near, far });
  }
  server.close();
  return pairs;
}

let audience;

/** The clients count what they get and decode nothing, so what differs is the server's work and the bytes. */
const contender = (prepare) => async (set) => {
  if (!audience) {
    const pairs = await connect(CLIENTS);
    audience = { send: prepare(pairs.map(({ near }) => near)), due: 0 };
    for (const { far } of pairs) far.on('message', () => --audience.due || audience.onDone());
    process.once('disconnect', () => process.exit());
  }
  const rows = set.rows(set.load());
  let next = 0;
  const deliver = () =>
    new Promise((onDone) => {
      Object.assign(audience, { due: CLIENTS * BURST, onDone });
      for (let count = 0; count < BURST; count++) audience.send(rows[(next++ * 37) % rows.length]);
    });
  return { deliver };
};

const inScope = (symbolScope) =>
  contender((sockets) => {
    const clients = sockets.map((socket) => bedSocket(socket, { symbolScope }));
    return (row) => broadcast(clients, row);
  });

export const contenders = {
  JSON: contender((sockets) => (row) => {
    const text = JSON.stringify(row);
    for (const socket of sockets) socket.send(text);
  }),
  message: inScope('message'),
  stream: inScope('stream'),
};

/** Broadcasts 1 GiB to two clients, of which one never reads. */
async function withStalledClient() {
  const pairs = await connect(2);
  const clients = pairs.map(({ near }) => bedSocket(near, { symbolScope: 'message' }));
  const [stalled, healthy] = pairs;
  const rows = SETS[2].rows(SETS[2].load());
  const samples = [];
  let [bytes, peakUnsent] = [0, 0];
  stalled.far.pause();
  healthy.far.on('message', ({ length }) => (bytes += length));
  for (const mebibytes of [8, 64, 256, 1024]) {
    for (let index = 0; bytes < mebibytes * 2 ** 20; index++) {
      broadcast(clients, rows[index % rows.length]);
      peakUnsent = Math.max(peakUnsent, stalled.near.bufferedAmount);
      await setImmediate();
    }
    samples.push([
      mebibytes,
      (peakUnsent / 2 ** 20).toFixed(1),
      Math.round(process.memoryUsage.rss() / 2 ** 20),
    ]);
  }
  equal((await clients[0].closed).closeCode, 1006);
  for (const { far } of pairs) far.terminate();
  printTable('With a client that never reads, in MiB', ['Broadcast', 'Most unsent', 'RSS'], samples);
}

export default async function broadcasts() {
  const results = await race(import.meta.url, SETS);
  const rows = ['message', 'stream'].map((scope) => {
    const ratios = results.map(({ deliver }) => deliver.JSON / deliver[scope]);
    return [scope, ...ratios.map(times), times(geometricMean(ratios))];
  });
  printTable(
    `To ${CLIENTS} clients, against JSON`,
    ['`symbolScope`', ...SETS.map(({ name }) => name), 'Mean'],
    rows,
  );
  await withStalledClient();
}
