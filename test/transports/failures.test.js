// No cut, failure or mismatch looks like success: a reader gets a correct prefix and an error, or all of the data.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { BedError } from 'bed-codec';
import { readRows } from 'bed-codec/ingest';
import { bedSocket } from 'bed-codec/websocket';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { checkAsync } from '../support/arbitraries.js';
import {
  anHttpCase,
  aTransfer,
  expectHonest,
  failingCursor,
  fileOf,
  httpChecker,
  outcomeOf,
  PROFILES,
  rowsOf,
  SENDER_FAULTS,
} from '../support/failures.js';
import { collect, inPieces, streamOf } from '../support/helpers.js';

const optionsOf = ({ profile, isStream }) => ({
  profile: PROFILES[profile],
  select: isStream ? '$' : '$.rows[*]',
});

test('over HTTP', async () => checkAsync(800, anHttpCase, await httpChecker()));

test('in a file that is cut or replaced after a checkpoint', () =>
  checkAsync(
    800,
    aTransfer,
    fc.constantFrom('cut', 'a', 'a much, much longer'),
    fc.tuple(fc.nat(), fc.option(fc.nat())),
    fc.constantFrom(100, 65_536),
    async (transfer, change, [first, span], chunkSize) => {
      const options = { ...optionsOf(transfer), batch: 1 + (transfer.count >> 3) };
      const { bytes, cut, isBetweenMessages } = fileOf(transfer);
      const batches = await collect(readRows(new Blob([bytes]), options));
      const done = batches.slice(0, 1 + (first % batches.length));
      const due = batches.slice(done.length, span === null ? undefined : done.length + 1 + (span % 3));
      const ends = { from: done.at(-1).checkpoint, to: span === null ? null : due.at(-1)?.checkpoint };
      const later = change === 'cut' ? bytes.subarray(0, cut) : fileOf(transfer, change).bytes;
      const open = (start) => streamOf(inPieces(later.subarray(start), chunkSize));
      const outcome = await outcomeOf(async (take) => {
        for await (const { rows } of readRows(open, { ...options, ...ends })) rows.forEach(take);
      });
      const rows = due.flatMap((batch) => batch.rows);
      // docs/failures.md lists this case: a file of many messages may end after any of them.
      const looksWhole = change === 'cut' && isBetweenMessages && !ends.to;
      expectHonest(outcome, looksWhole ? rows.slice(0, outcome.items.length) : rows);
      if (change !== 'cut' && ends.to !== ends.from)
        expect([outcome.items, outcome.error?.code]).toEqual([[], 'source-changed']);
    },
  ));

/** Passes on only so many of the server's bytes after its handshake, and then closes cleanly. */
async function cuttingProxy(port, allowance) {
  const proxy = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    let left;
    for (const socket of [near, far]) socket.on('error', () => {});
    near.on('close', () => far.destroy()).pipe(far);
    far.on('end', () => near.end());
    far.on('data', (bytes) => {
      left ??= bytes.indexOf('\r\n\r\n') + 4 + allowance();
      if (left > 0) near.write(bytes.subarray(0, left));
      left -= bytes.length;
      if (left <= 0) near.end();
    });
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  return proxy.address().port;
}

test('on a socket', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  onTestFinished(() => server.close());
  let allowance;
  const port = await cuttingProxy(server.address().port, () => allowance);
  const faults = fc.constantFrom('none', 'cut', 'cut', 'closed', 'replaced', ...SENDER_FAULTS);

  function send(socket, transfer, fault) {
    const { bytes, cut } = fileOf(transfer);
    if (fault === 'closed' || fault === 'replaced') {
      socket.send(bytes.subarray(0, cut));
      if (fault === 'replaced') socket.send('{"error":"busy"}');
      return socket.close(1000);
    }
    const rows = SENDER_FAULTS.includes(fault) ? failingCursor(transfer, fault) : rowsOf(transfer.count);
    const { writable } = bedSocket(socket, { profile: PROFILES[transfer.profile] });
    return ReadableStream.from(transfer.isStream ? rows : [{ rows }])
      .pipeTo(writable)
      .catch(() => {});
  }

  await checkAsync(600, aTransfer, faults, async (transfer, fault) => {
    const { cut, isBetweenMessages } = fileOf(transfer);
    allowance = fault === 'cut' ? cut : Infinity;
    server.once('connection', (socket) => send(socket, transfer, fault));
    const { readable } = bedSocket(new WebSocket(`ws://127.0.0.1:${port}`), optionsOf(transfer));
    const outcome = await outcomeOf(async (take) => {
      for await (const row of readable) take(row);
    });
    const rows = rowsOf(transfer.count);
    // A peer that closes in the ordinary way between two messages has said that it is done.
    const isDone = fault === 'closed' && (isBetweenMessages || cut === 0);
    expectHonest(outcome, isDone ? rows.slice(0, outcome.items.length) : rows);
    if (fault === 'none') expect(outcome.error).toBeUndefined();
    else if (fault !== 'closed') expect(outcome.error).toBeInstanceOf(BedError);
  });
});
