// Calls under a contract against Socket.IO's `emitWithAck`, over WebSocket on loopback, with both ends in one process.
import { deepStrictEqual } from 'node:assert';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connectContract, defineContract, serveContract } from 'bed-codec/contract';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';
import { WebSocket, WebSocketServer } from 'ws';
import { z } from 'zod';
import { setNamed } from '../data.js';
import { printComparison } from '../measure.js';
import { race } from '../race.js';

const SETS = ['flights', 'movies'].map(setNamed);
const [BURST, IN_TURN] = [2000, 200];

/** Only the contract checks its values. Each field of the rows is a string, a number or null. */
function schemaFor(rows) {
  const field = z.union([z.string(), z.number(), z.null()]);
  return z.object(Object.fromEntries(Object.keys(rows[0]).map((key) => [key, field])));
}

/** `open` gives a function that sends a row, and resolves with the server's echo of it. */
const contender = (open) => async (set) => {
  const rows = set.load().slice(0, BURST);
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  // A contender's process ends when the benchmark lets go of it.
  process.once('disconnect', () => process.exit());
  const call = open(server, `ws://127.0.0.1:${server.address().port}`, rows);
  const burst = () => Promise.all(rows.map((row) => call(row)));
  deepStrictEqual(await burst(), rows);
  return {
    burst,
    async inTurn() {
      for (const row of rows.slice(0, IN_TURN)) await call(row);
    },
  };
};

export const contenders = {
  contract: contender((server, url, rows) => {
    const Row = schemaFor(rows);
    const contract = defineContract({
      name: 'echo',
      start: 'open',
      states: { open: { calls: { echo: { input: Row, output: Row } } } },
    });
    new WebSocketServer({ server }).on('connection', (socket) =>
      serveContract(socket, contract, { echo: (row) => row }),
    );
    const client = connectContract(new WebSocket(url), contract);
    return (row) => client.call('echo', row);
  }),
  'Socket.IO': contender((server, url) => {
    new Server(server).on('connection', (socket) => socket.on('echo', (row, answer) => answer(row)));
    const client = io(url, { transports: ['websocket'] });
    return (row) => client.emitWithAck('echo', row);
  }),
};

export default async function contract() {
  const results = await race(import.meta.url, SETS);
  const ratios = (work) => results.map((result) => result[work]['Socket.IO'] / result[work].contract);
  printComparison('The rate of calls that echo a row', SETS, [
    ['In bursts of 2,000', "Socket.IO's `emitWithAck`", ratios('burst'), { min: 1.5 }],
    ['Each after the last answer', "Socket.IO's `emitWithAck`", ratios('inTurn'), { min: 0.8 }],
  ]);
}
