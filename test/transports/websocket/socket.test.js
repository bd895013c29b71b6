import { once } from 'node:events';
import { encode } from 'bed-codec';
import { rich } from 'bed-codec/rich';
import { bedSocket } from 'bed-codec/websocket';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { collect, fromHex, rejectionOf, sleep, toHex } from '../../support/helpers.js';
import { BrowserSocket, connect, readUntilError } from '../../support/sockets.js';

describe('writing', () => {
  test('a message is one frame on a shared table, and a large one several', async () => {
    const { writer, frames, closeCode } = await connect({ first: { a: 1 } });
    await writer.write({ a: 2 });
    await writer.write(new Uint8Array(200_000));
    await writer.close();
    expect(await closeCode).toBe(1000);
    expect(frames.slice(0, 2).map(toHex)).toEqual(['c1216181', 'c14282']);
    expect(frames.length).toBeGreaterThan(4);
    expect(Buffer.concat(frames.slice(2)).equals(encode(new Uint8Array(200_000)))).toBe(true);
  });

  test.each(['resume', 'terminate'])(
    'writes wait while the buffer is full, until the peer does %s',
    async (action) => {
      const { socket, writer, far } = await connect();
      far.pause();
      let written = 0;
      const writing = (async () => {
        for (; written < 1000; written++) await writer.write(new Uint8Array(60_000));
      })();
      await expect.poll(() => socket.bufferedAmount).toBeGreaterThanOrEqual(2 ** 20);
      await sleep(50);
      expect(socket.bufferedAmount).toBeLessThan(2 ** 20 + 70_000);
      expect(written).toBeLessThan(1000);
      far[action]();
      if (action === 'resume') await writing;
      else expect((await rejectionOf(writing)).code).toBe('closed');
    },
  );

  test('a write rejects after an ordinary close, or when one comes during it', async () => {
    const after = await connect();
    after.far.close(1000);
    await collect(after.readable);
    expect((await rejectionOf(after.writer.write(1))).code).toBe('closed');

    const during = await connect();
    const write = during.writer.write(new ReadableStream());
    during.far.close(1000);
    expect((await rejectionOf(write)).code).toBe('closed');
  });

  test('a value that cannot be encoded, or an abort, closes with 1011', async () => {
    const bad = await connect();
    expect((await rejectionOf(bad.writer.write(() => {}))).code).toBe('unsupported-value');
    const aborted = await connect({ first: 1 });
    await aborted.writer.abort();
    expect(await Promise.all([bad.closeCode, aborted.closeCode])).toEqual([1011, 1011]);
  });

  test('a connection that fails rejects both ends', async () => {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0, verifyClient: () => false });
    await once(server, 'listening');
    onTestFinished(() => server.close());
    const { readable, writable } = bedSocket(new WebSocket(`ws://127.0.0.1:${server.address().port}`));
    const errors = await Promise.all([writable.getWriter().write(1), collect(readable)].map(rejectionOf));
    expect(errors).toMatchObject(
      Array(2).fill({ code: 'closed', cause: { message: expect.stringContaining('401') } }),
    );
  });
});

describe('reading', () => {
  test('does not depend on frame bounds, and leaves no listeners', async () => {
    const { socket, readable, far } = await connect();
    for (const hex of ['c121', '', '6181c142', '8280']) far.send(fromHex(hex));
    far.close(1000);
    expect(await collect(readable)).toEqual([{ a: 1 }, { a: 2 }, 0]);
    expect(socket.eventNames()).toEqual([]);
  });

  test('an echo is one pipe, under any profile', async () => {
    const { readable, writer, far } = await connect({ profile: rich });
    const echo = bedSocket(far, { profile: rich });
    const echoing = echo.readable.pipeTo(echo.writable);
    const values = [new Set([1]), { a: 'x'.repeat(200_000) }, null];
    for (const value of values) writer.write(value);
    const seen = [];
    for await (const value of readable) if (seen.push(value) === values.length) break;
    expect(seen).toEqual(values);
    await echoing;
  });

  test('a slow reader pauses the socket, and loses nothing', async () => {
    const { socket, readable, far } = await connect({ maxQueuedBytes: 100_000 });
    for (let index = 0; index < 200; index++) far.send(encode([index, new Uint8Array(30_000)]));
    far.close(1000);
    await expect.poll(() => socket.isPaused).toBe(true);
    expect((await collect(readable)).map(([index]) => index)).toEqual([...Array(200).keys()]);
  });

  test.each([
    ['a text frame', 'text', 'malformed', 1003],
    ['bad bytes', fromHex('5f'), 'unknown-symbol', 1007],
    ['a limit', fromHex('e1e1'), 'limit', 1009],
  ])('%s closes with a fitting code, after the good values', async (_, frame, code, closeWith) => {
    const { readable, far, closeCode } = await connect({ maxDepth: 1 });
    far.send(fromHex('81'));
    far.send(frame);
    expect(await readUntilError(readable)).toMatchObject({ values: [1], error: { code } });
    expect(await closeCode).toBe(closeWith);

    const browser = new BrowserSocket();
    const reading = readUntilError(bedSocket(browser, { maxDepth: 1 }).readable);
    browser.emit('message', { data: frame });
    expect([(await reading).error.code, browser.code]).toEqual([code, closeWith + 3000]);
  });

  test.each([
    ['81e2', (far) => far.close(1000), 'truncated'],
    ['81', (far) => far.close(1011, 'oops'), 'closed'],
    ['81', (far) => far.terminate(), 'closed'],
  ])('%s and then %s is an error', async (hex, end, code) => {
    const { readable, far } = await connect();
    far.send(fromHex(hex), () => end(far));
    expect(await readUntilError(readable)).toMatchObject({ values: [1], error: { code } });
  });

  test('where the socket cannot pause, maxQueuedBytes ends the connection', async () => {
    const socket = new BrowserSocket();
    const { readable } = bedSocket(socket, { maxQueuedBytes: 1000 });
    for (let index = 0; index < 100; index++) socket.emit('message', { data: encode(index).buffer });
    const { values, error } = await readUntilError(readable);
    expect([socket.code, error.code]).toEqual([4008, 'limit']);
    expect(error.message).toContain('maxQueuedBytes');
    expect(values).toEqual([...Array(16).keys()]);
  });

  test('a reader that keeps up never meets maxQueuedBytes, however many frames come', async () => {
    const socket = new BrowserSocket();
    const reader = bedSocket(socket, { maxQueuedBytes: 100 }).readable.getReader();
    for (let index = 0; index < 100; index++) {
      socket.emit('message', { data: encode(index).buffer });
      expect((await reader.read()).value).toBe(index);
    }
    expect(socket.code).toBeUndefined();
  });

  test('a Blob and then an ArrayBuffer are decoded in order', async () => {
    const socket = new BrowserSocket();
    const values = collect(bedSocket(socket).readable);
    socket.emit('message', { data: new Blob([fromHex('81e1')]) });
    socket.emit('message', { data: fromHex('82').buffer });
    socket.emit('close', { code: 1000, wasClean: true });
    expect(await values).toEqual([1, [2]]);
  });
});
