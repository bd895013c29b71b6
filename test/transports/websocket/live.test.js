// What a live service needs: broadcasts, limits on slow peers, close codes, heartbeats and shared frames.
import { once } from 'node:events';
import { decodeAll, encode } from 'bed-codec';
import { rich } from 'bed-codec/rich';
import { bedSocket, broadcast } from 'bed-codec/websocket';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { range } from '../../support/edges.js';
import { collect, errorOf, rejectionOf, sleep, toHex } from '../../support/helpers.js';
import { BrowserSocket, connect } from '../../support/sockets.js';

const LOAD = new Uint8Array(60_000);

async function opened(options, socketOptions) {
  const ends = await connect(options, socketOptions);
  if (ends.socket.readyState === WebSocket.CONNECTING) await once(ends.socket, 'open');
  return ends;
}

/** Closes, and gives all that the peer got. */
async function received({ near, closeCode, frames }, options) {
  near.close();
  expect(await closeCode).toBe(1000);
  return [...decodeAll(Buffer.concat(frames), options)];
}

async function* slowly(...items) {
  for (const item of items) yield sleep(10).then(() => item);
}

test('messages on each side of 64 bytes arrive as they were sent', async () => {
  const ends = await opened();
  const texts = [61, 62, 63].map((length) => String(length % 10).repeat(length));
  for (const text of texts) ends.send(text);
  expect([await received(ends), ends.frames.map(({ length }) => length)]).toEqual([texts, [63, 64, 65]]);
});

describe('broadcast', () => {
  test.each(['stream', 'message'])(
    'waits for a message that is being streamed, in scope %s',
    async (symbolScope) => {
      const ends = await opened({ symbolScope });
      ends.writer.write({ snapshot: slowly({ id: 1 }, { id: 2 }) });
      await vi.waitUntil(() => ends.frames.length, { interval: 1 });
      broadcast([ends.near], { price: 9 });
      expect(await received(ends, { symbolScope })).toEqual([
        { snapshot: [{ id: 1 }, { id: 2 }] },
        { price: 9 },
      ]);
    },
  );

  test('encodes once for the sockets that can share the bytes, and apart for the rest', async () => {
    const alone = { symbolScope: 'message' };
    const formats = [alone, alone, alone, { ...alone, profile: rich }, { ...alone, canonical: true }];
    const all = await Promise.all(formats.map((format) => opened(format)));
    const toJSON = vi.fn(() => ({ b: 1, a: new Set([2]) }));
    broadcast(new Set(all.map(({ near }) => near)), { toJSON });
    expect(toJSON).toHaveBeenCalledTimes(3);
    for (const [index, ends] of all.entries()) {
      await received(ends, formats[index]);
      expect(ends.frames.map(toHex)).toEqual([toHex(encode(toJSON(), formats[index]))]);
    }
  });

  test('passes over closed sockets, and sends to none if it cannot send to all', async () => {
    const [gone, roomy, shallow] = await Promise.all(
      [{}, {}, { maxDepth: 1 }].map((options) => opened(options)),
    );
    const sockets = [gone.near, roomy.near, shallow.near];
    gone.far.terminate();
    await gone.near.closed;
    expect(errorOf(() => broadcast(sockets, [[1]])).code).toBe('limit');
    expect(errorOf(() => broadcast(sockets, [1].values())).code).toBe('unsupported-value');
    expect(errorOf(() => broadcast([roomy.near, roomy.socket], 1)).code).toBe('invalid-option');
    broadcast(sockets, 7);
    expect(await Promise.all([roomy, shallow].map((ends) => received(ends)))).toEqual([[7], [7]]);
  });

  test.each([
    [131_072, 1],
    [131_073, 3],
  ])('a message of %d bytes goes in %d frames', async (size, count) => {
    const ends = await opened({ symbolScope: 'message' });
    const value = new Uint8Array(size - 5).fill(7);
    broadcast([ends.near], value);
    expect(Buffer.compare((await received(ends))[0], value)).toBe(0);
    expect(ends.frames).toHaveLength(count);
  });
});

describe('maxUnsentBytes', () => {
  test.each([
    ['16 MiB by default', undefined, 2 ** 24],
    ['its limit', 100_000, 100_000],
  ])(
    'a broadcast drops a peer that is behind by %s, and goes on with the others',
    async (_, maxUnsentBytes, limit) => {
      const [slow, other] = await Promise.all(
        [{ maxUnsentBytes }, { maxUnsentBytes: Infinity }].map((options) => opened(options)),
      );
      slow.far.pause();
      let [count, most] = [0, 0];
      for (; slow.socket.readyState === WebSocket.OPEN; count++) {
        most = slow.socket.bufferedAmount;
        broadcast([slow.near, other.near], LOAD);
      }
      expect(most - limit).toSatisfy((excess) => excess > 0 && excess < 61_000);
      expect(await slow.near.closed).toEqual({ closeCode: 1006, reason: '' });
      expect(await rejectionOf(collect(slow.readable))).toMatchObject({
        code: 'limit',
        message: expect.stringContaining('maxUnsentBytes'),
      });
      expect(await received(other)).toHaveLength(count);
    },
  );

  test('send has no limit by default, and throws at one that is set', async () => {
    const [free, bound] = await Promise.all(
      [{}, { maxUnsentBytes: 100_000 }].map((options) => opened(options)),
    );
    const flood = ({ send, far }) => [far.pause(), range(600, () => send(LOAD))];
    flood(free);
    expect(free.socket.bufferedAmount).toBeGreaterThan(2 ** 24);
    expect(errorOf(() => flood(bound)).code).toBe('limit');
  });

  test('one message is always allowed, and writes alone wait instead', async () => {
    const ends = await opened({ maxUnsentBytes: 0 });
    ends.send(new Uint8Array(8e6));
    await ends.writer.write(new Uint8Array(8e6));
    expect((await received(ends)).map(({ length }) => length)).toEqual([8e6, 8e6]);
  });

  test.each([
    [650, 11],
    [649, 10],
  ])(
    'messages that wait behind a write count 64 bytes more each, toward %d',
    async (maxUnsentBytes, accepted) => {
      const socket = new BrowserSocket();
      const { writable, send } = bedSocket(socket, { maxUnsentBytes });
      const writing = rejectionOf(writable.getWriter().write(new ReadableStream()));
      range(accepted, () => send(1));
      expect([errorOf(() => send(1)).code, (await writing).code, socket.code]).toEqual([
        'limit',
        'limit',
        4008,
      ]);
    },
  );
});

describe('close and closed', () => {
  test('close first sends what is waiting, takes no more, and both ends learn its code', async () => {
    const { near, writer, send, far } = await connect({ coalesce: true });
    const peer = bedSocket(far);
    writer.write(slowly(1, 2));
    send(3);
    writer.write(4);
    near.close({ closeCode: 4001, reason: 'é' });
    near.close({ closeCode: 4002 });
    const late = rejectionOf(writer.write(5));
    expect([errorOf(() => send(6)).code, (await late).code]).toEqual(['closed', 'closed']);
    const values = [];
    const error = await rejectionOf(
      peer.readable.pipeTo(new WritableStream({ write: (value) => void values.push(value) })),
    );
    expect([values, error.code, error.closeCode]).toEqual([[[1, 2], 3, 4], 'closed', 4001]);
    expect(await Promise.all([near.closed, peer.closed])).toEqual(
      Array(2).fill({ closeCode: 4001, reason: 'é' }),
    );
  });

  test.each([
    4000,
    { closeCode: 999 },
    { closeCode: 1005 },
    { closeCode: 5000 },
    { closeCode: 4000.5 },
    { reason: 'é'.repeat(62) },
  ])('close(%j) is refused, and the connection lives on', async (info) => {
    const ends = await opened();
    expect(errorOf(() => ends.near.close(info)).code).toBe('invalid-option');
    ends.send(1);
    expect(await received(ends)).toEqual([1]);
  });

  test('closed resolves for a socket that never connects, or has closed already', async () => {
    const { socket, near } = await opened();
    socket.terminate();
    await near.closed;
    const connecting = bedSocket(new WebSocket(socket.url));
    connecting.close();
    expect(await Promise.all([bedSocket(socket).closed, connecting.closed])).toMatchObject(
      Array(2).fill({ closeCode: 1006 }),
    );
  });

  test.each([
    ['the socket', ({ socket }) => socket.close(4001)],
    ['close', ({ near }) => near.close({ closeCode: 4001 })],
  ])('a loop that throws can still give its own code to %s', async (_, close) => {
    const ends = await opened();
    ends.far.send(encode(1));
    try {
      for await (const message of ends.readable) throw new Error(`Bad ${message}`);
    } catch {
      close(ends);
    }
    expect(await ends.closeCode).toBe(4001);
  });

  test.each([
    [
      'a write that follows the close of the writer',
      ({ writer }) => [writer.close(), writer.write(2).catch(() => {})],
      () => {},
    ],
    ['a reader that is cancelled', () => {}, ({ readable }) => readable.cancel()],
  ])('a send that was accepted is not lost to %s', async (_, before, after) => {
    const ends = await opened();
    ends.writer.write(slowly(1));
    before(ends);
    ends.send(3);
    after(ends);
    expect([await ends.closeCode, ...decodeAll(Buffer.concat(ends.frames))]).toEqual([1000, [1], 3]);
  });

  test('a peer that closes with 1000 and does not wait for the answer has ended well', async () => {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0, perMessageDeflate: { threshold: 0 } });
    onTestFinished(() => server.close());
    await once(server, 'listening');
    server.on('connection', (far, { socket }) =>
      far.send(encode(1), () => socket.end(Uint8Array.of(0x88, 2, 0x03, 0xe8))),
    );
    const socket = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
    const event = new Promise((resolve) => socket.addEventListener('close', resolve));
    expect(await collect(bedSocket(socket).readable)).toEqual([1]);
    expect((await event).wasClean).toBe(false);
  });
});

describe('heartbeat', () => {
  const BEAT = 200;

  test('keeps a peer that answers, drops one that does not, and leaves no listeners', async () => {
    const { socket, readable, far } = await opened({ heartbeat: BEAT });
    for (let beat = 0; beat < 4; beat++) await once(far, 'ping');
    far.pause();
    expect(await rejectionOf(collect(readable))).toMatchObject({
      code: 'closed',
      closeCode: 1006,
      message: expect.stringContaining('silent'),
    });
    expect(socket.eventNames()).toEqual([]);
  });

  test('does not blame the peer for a process that was busy', async () => {
    const { socket, far } = await opened({ heartbeat: BEAT });
    await once(far, 'ping');
    for (const end = performance.now() + BEAT * 3; performance.now() < end; );
    await Promise.race([once(far, 'ping'), once(far, 'close')]);
    expect(socket.readyState).toBe(WebSocket.OPEN);
  });

  test('while a slow reader has the socket paused, it is not dropped, and sends pongs unasked', async () => {
    const { socket, readable, far } = await opened({ heartbeat: BEAT });
    range(40, () => far.send(encode(LOAD)));
    await vi.waitUntil(() => socket.isPaused);
    for (let beat = 0; beat < 5; beat++) await once(far, 'pong');
    far.close(1000);
    expect(await collect(readable)).toHaveLength(40);
  });

  test('a peer that is taking in a backlog is alive, though no ping has reached it', async () => {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const socket = Object.assign(new BrowserSocket(), { bufferedAmount: 9000, ping() {}, on() {}, off() {} });
    bedSocket(socket, { heartbeat: BEAT });
    for (; socket.bufferedAmount > 1000; socket.bufferedAmount -= 1000) vi.advanceTimersByTime(BEAT);
    expect(socket.code).toBeUndefined();
    vi.advanceTimersByTime(BEAT * 3);
    expect(socket.code).toBe(4008);
  });
});

describe('coalesce', () => {
  test('joins the sends, writes and broadcasts of one turn, and sends them before the next', async () => {
    const ends = await opened({ coalesce: true });
    const send = vi.spyOn(ends.socket, 'send');
    const nextTurn = new Promise(setImmediate).then(() => send.mock.calls.length);
    ends.send(1);
    for (const value of [2, 3]) await ends.writer.write(value);
    broadcast([ends.near], 4);
    expect(await nextTurn).toBe(1);
    ends.send(5);
    expect(await received(ends)).toEqual([1, 2, 3, 4, 5]);
    expect(ends.frames.map(toHex)).toEqual(['81828384', '85']);
  });

  test.each([
    [60, ['8182']],
    [70, ['81', '82']],
  ])('two sends that are %d promise jobs apart go in the frames %j', async (jobs, frames) => {
    const ends = await opened({ coalesce: true });
    ends.send(1);
    for (let job = 0; job < jobs; job++) await undefined;
    ends.send(2);
    expect([await received(ends), ends.frames.map(toHex)]).toEqual([[1, 2], frames]);
  });

  test('ends a frame at chunkSize, and a value that is refused takes no other with it', async () => {
    const ends = await opened({ coalesce: true, chunkSize: 10 });
    for (const value of range(25, (id) => id)) {
      ends.send(value);
      errorOf(() => ends.send([value, Symbol()]));
    }
    expect(await received(ends)).toEqual(range(25, (id) => id));
    expect(ends.frames.map(({ length }) => length)).toEqual([10, 10, 5]);
  });

  test('it is an error if the bare socket is closed before they have gone', async () => {
    const { send, socket, readable } = await opened({ coalesce: true });
    send(1);
    socket.close(1000);
    expect((await rejectionOf(collect(readable))).message).toContain('before all had been sent');
  });
});

test.each([{ maxUnsentBytes: -1 }, { heartbeat: '5' }, { heartbeat: Infinity }, { coalesce: 1 }])(
  'the option %o is refused',
  (options) => {
    expect(errorOf(() => bedSocket(new BrowserSocket(), options)).code).toBe('invalid-option');
  },
);
