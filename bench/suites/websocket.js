// Small messages over a real `ws` connection on loopback, with both ends in one process.
import { deepStrictEqual } from 'node:assert';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { WebSocket, WebSocketServer } from 'ws';
import { CODECS } from '../codecs.js';
import { setNamed } from '../data.js';
import { BedDecoder, BedEncoder, bedSocket } from '../library.js';
import { judged, printTable, times } from '../measure.js';
import { race } from '../race.js';

const FLIGHTS = setNamed('flights');
const BURST = 5000;

async function connect() {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const sender = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  const [[receiver]] = await Promise.all([once(server, 'connection'), once(sender, 'open')]);
  server.close();
  // A contender's process ends when the benchmark lets go of it.
  process.once('disconnect', () => sender.terminate());
  return { sender, receiver };
}

/** Each returns a function that sends rows, and resolves with them as they were received. */
const byHand = (codec) => (sender, receiver) => (rows) =>
  new Promise((resolve) => {
    const received = [];
    receiver.on('message', function onMessage(data) {
      if (received.push(codec.decode(data)) < rows.length) return;
      receiver.off('message', onMessage);
      resolve(received);
    });
    for (const row of rows) sender.send(codec.encode(row));
  });

async function writeEach(writer, rows) {
  for (const row of rows) await writer.write(row);
}

const throughBedSocket = (way, options) => (sender, receiver) => {
  const { writable, send } = bedSocket(sender, options);
  const writer = writable.getWriter();
  const messages = bedSocket(receiver).readable.values();
  const receive = async (rows) => {
    const received = [];
    while (received.length < rows.length) received.push((await messages.next()).value);
    return received;
  };
  return async (rows) =>
    (
      await Promise.all([
        receive(rows),
        way === 'send' ? rows.map((row) => send(row)) : writeEach(writer, rows),
      ])
    )[0];
};

const contender = (open) => async (set) => {
  const rows = set.load().slice(0, BURST);
  const { sender, receiver } = await connect();
  const exchange = open(sender, receiver);
  let bytes = 0;
  const count = (data) => {
    bytes += data.length;
  };
  receiver.on('message', count);
  deepStrictEqual(await exchange(rows), rows);
  receiver.off('message', count);
  return { facts: { bytes: bytes / BURST }, exchange: () => exchange(rows) };
};

const encoder = new BedEncoder();
const decoder = new BedDecoder();
export const contenders = {
  '`send`': contender(throughBedSocket('send')),
  '`send`, `coalesce`': contender(throughBedSocket('send', { coalesce: true })),
  '`writable`': contender(throughBedSocket('write')),
  '`writable`, `coalesce`': contender(throughBedSocket('write', { coalesce: true })),
  '`BedEncoder` and `BedDecoder`': contender(
    byHand({ encode: (row) => encoder.encode(row), decode: (data) => decoder.decode(data) }),
  ),
  JSON: contender(byHand({ encode: JSON.stringify, decode: (data) => JSON.parse(data.toString()) })),
  msgpackr: contender(byHand(CODECS.msgpackr)),
};

export const ours = ['`send`', '`writable`'];
const TARGETS = { '`send`, `coalesce`': 1.5, '`writable`, `coalesce`': 1.5 };

async function soak() {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  const rows = FLIGHTS.load();
  const { sender, receiver } = await connect();
  const exchange = throughBedSocket('write')(sender, receiver);
  const samples = [];
  for (let sent = rows.length; sent <= 1e6; sent += rows.length) {
    await exchange(rows);
    if (![1e5, 5e5, 1e6].includes(sent)) continue;
    await setImmediate();
    collectGarbage();
    const listeners = [sender, receiver].flatMap((socket) =>
      socket.eventNames().flatMap((name) => socket.listeners(name)),
    );
    samples.push([
      sent.toLocaleString('en'),
      (process.memoryUsage().heapUsed / 2 ** 20).toFixed(1),
      listeners.length,
    ]);
  }
  sender.close();
  printTable('One `bedSocket` connection over time', ['Messages', 'Live heap, MiB', 'Listeners'], samples);
}

export default async function websocket() {
  const [{ bytes, exchange }] = await race(import.meta.url, [FLIGHTS]);
  const rows = Object.keys(exchange).map((name) => [
    name,
    Math.round(BURST / exchange[name]),
    bytes[name].toFixed(1),
    times(exchange.JSON / exchange[name]),
    judged(exchange.JSON / exchange[name], { min: TARGETS[name] }),
  ]);
  printTable(
    'Flight rows over a WebSocket',
    ['', 'Thousand messages/s', 'Bytes per message', 'Against JSON', 'Target'],
    rows,
  );
  await soak();
}
