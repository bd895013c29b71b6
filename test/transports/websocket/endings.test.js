import { once } from 'node:events';
import { createServer } from 'node:net';
import { BedLink, BedSymbol, decodeAll, encode } from 'bed-codec';
import { rich } from 'bed-codec/rich';
import { bedSocket } from 'bed-codec/websocket';
import { describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { collect, errorOf, rejectionOf, sleep, toHex } from '../../support/helpers.js';
import { BrowserSocket, connect } from '../../support/sockets.js';

/** `ws` destroys a socket this long after it is told to close. Its default is 30 seconds. */
const HASTY = { closeTimeout: 300 };
const outlastClose = () => sleep(HASTY.closeTimeout * 3);
const LOAD = new Uint8Array(60_000);

/** Sends until the socket itself holds some of it back. Returns how many messages that took. */
async function fill({ socket, send, far }) {
  if (socket.readyState === WebSocket.CONNECTING) await once(socket, 'open');
  far.pause();
  let count = 0;
  for (; socket.bufferedAmount < 500_000; count++) send(LOAD);
  return count;
}

describe.each([
  ['standard', {}],
  ['rich', { profile: rich }],
])('send, %s', (_, options) => {
  const received = async ({ writer, closeCode, frames }) => {
    await writer.close();
    expect(await closeCode).toBe(1000);
    return [...decodeAll(Buffer.concat(frames), options)];
  };

  test('encodes at once, even before the socket is open', async () => {
    const ends = await connect(options);
    const state = { count: 0 };
    for (; state.count < 3; state.count++) ends.send(state);
    expect(await received(ends)).toEqual([{ count: 0 }, { count: 1 }, { count: 2 }]);
  });

  test('throws for a bad value, and the connection lives on', async () => {
    const ends = await connect(options);
    for (const bad of [() => {}, new ReadableStream()])
      expect(errorOf(() => ends.send({ fresh: 1, bad }))).toMatchObject({
        code: 'unsupported-value',
        path: ['bad'],
      });
    ends.send({ other: 1, fresh: 2 });
    await ends.writer.write({ fresh: 3 });
    expect(await received(ends)).toEqual([{ other: 1, fresh: 2 }, { fresh: 3 }]);
    expect(errorOf(() => ends.send(1)).code).toBe('closed');
  });

  test('keeps its place among writes, one of which has yet to define its symbols', async () => {
    const ends = await connect(options);
    async function* rows() {
      yield { early: 1 };
      await sleep(20);
      yield { late: 2 };
    }
    const sent = { late: 3, own: [new BedLink('/', 'early'), new Date(5), null], map: new Map([[1, 2]]) };
    const expected = structuredClone({ ...sent, own: undefined });
    ends.writer.write(rows());
    ends.writer.write({ queued: 1 });
    ends.send(sent);
    errorOf(() => ends.send(() => {}));
    ends.writer.write({ own: 4 });
    ends.send(new BedSymbol('last'));
    sent.late = sent.map = 0;
    expect(await received(ends)).toEqual([
      [{ early: 1 }, { late: 2 }],
      { queued: 1 },
      { ...expected, own: sent.own },
      { own: 4 },
      'last',
    ]);
  });
});

test('send shares the symbol table with writes', async () => {
  const { send, writer, frames, closeCode } = await connect({ first: { a: 1 } });
  send({ a: 2 });
  await writer.close();
  await closeCode;
  expect(frames.map(toHex)).toEqual(['c1216181', 'c14282']);
});

describe('closing loses nothing', () => {
  test('close() waits for a peer that reads late', async () => {
    const ends = await connect({}, HASTY);
    const count = await fill(ends);
    await ends.writer.write(LOAD);
    let isClosed = false;
    const closing = ends.writer.close().then(() => {
      isClosed = true;
    });
    await outlastClose();
    expect(isClosed).toBe(false);
    ends.far.resume();
    await closing;
    expect([await ends.closeCode, ends.frames.length]).toEqual([1000, count + 1]);
  });

  test('close() rejects if the peer goes first', async () => {
    const ends = await connect({}, HASTY);
    await fill(ends);
    const closing = ends.writer.close();
    ends.far.terminate();
    expect((await rejectionOf(closing)).code).toBe('closed');
  });

  test('an abort ends the wait of close()', async () => {
    const ends = await connect({}, HASTY);
    await fill(ends);
    const closing = ends.writer.close();
    await sleep(20);
    ends.writer.abort().catch(() => {});
    expect((await rejectionOf(closing)).code).toBe('closed');
  });

  test('cancelling the reader lets what was sent go out', async () => {
    const ends = await connect({}, HASTY);
    const count = await fill(ends);
    await ends.readable.cancel();
    await outlastClose();
    ends.far.resume();
    expect([await ends.closeCode, ends.frames.length]).toEqual([1000, count]);
  });

  test.each([true, false])(
    'a closing socket takes in what the peer had sent (paused before: %s)',
    async (wasPaused) => {
      const { socket, readable, writer, far } = await connect({ first: 0 }, { closeTimeout: 1000 });
      for (let index = 0; index < 40; index++) far.send(encode(LOAD));
      if (wasPaused) await expect.poll(() => socket.isPaused).toBe(true);
      await writer.close();
      await sleep(1500);
      expect(await collect(readable)).toHaveLength(40);
    },
  );
});

test('a half-open socket gets an answer to its close, and no listener returns a value', () => {
  const socket = new BrowserSocket();
  const listeners = new Map();
  socket.readyState = 0;
  socket.addEventListener = (type, listener) => listeners.set(type, listener);
  bedSocket(socket);
  socket.readyState = 1;
  const results = [listeners.get('open')({}), listeners.get('message')({ data: encode(1) })];
  socket.readyState = 2;
  results.push(listeners.get('close')({ code: 1005, wasClean: true }));
  expect([results, socket.code]).toEqual([[undefined, undefined, undefined], 1000]);
});

test('the error tells a refused connection, a dropped one and an unanswered close apart', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  const refused = rejectionOf(collect(bedSocket(new WebSocket(`ws://127.0.0.1:${port}`)).readable));
  const dropped = await connect({ first: 1 });
  dropped.far.terminate();
  const unanswered = await connect({ first: 1 }, HASTY);
  unanswered.far.pause();
  await unanswered.writer.close();
  expect(
    await Promise.all([
      refused,
      ...[dropped, unanswered].map(({ readable }) => rejectionOf(collect(readable))),
    ]),
  ).toMatchObject([
    {
      code: 'closed',
      message: expect.stringContaining('could not connect'),
      cause: { code: 'ECONNREFUSED' },
    },
    { code: 'closed', message: expect.stringContaining('dropped while it was open') },
    { code: 'closed', message: expect.stringContaining('before the peer answered') },
  ]);
});
