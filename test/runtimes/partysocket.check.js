// `bedSocket` over partysocket, which makes its own events and reconnects by itself.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { encode } from 'bed-codec';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { listening } from '../support/frameworks.js';
import { run } from '../support/processes.js';
import { bundle, openInChromium, toolPath } from './tools.js';

/** Its function gives how the first connection has ended, and whether another has opened. */
const SCRIPT = `
  import { bedSocket } from 'bed-codec/websocket';
  import ReconnectingSocket from 'partysocket/ws';
  globalThis.play = async (url, action) => {
    const socket = new ReconnectingSocket(url, [], { minReconnectionDelay: 10 });
    const opening = () => new Promise((resolve) => socket.addEventListener('open', () => resolve(true), { once: true }));
    if (action !== 'close at once') await opening();
    const { readable, closed, close } = bedSocket(socket);
    const reopened = Promise.race([opening(), new Promise((resolve) => setTimeout(resolve, 1500, false))]);
    if (action === 'reconnect') socket.reconnect();
    else if (action) close({ closeCode: action === 'close with 1008' ? 1008 : 1000 });
    const ending = await readable.pipeTo(new WritableStream()).then(() => 'end', ({ code }) => code);
    const { closeCode, reason } = await closed;
    const outcome = [ending, closeCode % 3000, typeof reason, await reopened];
    socket.close();
    return outcome;
  };`;

const RUNTIMES = {
  async Chromium(url, call) {
    const page = await openInChromium(url);
    onTestFinished(() => page.close());
    await page.evaluate(await bundle(SCRIPT, { format: 'iife' }));
    return page.evaluate(call);
  },
  async Node(_url, call) {
    const input = `${SCRIPT} console.log(JSON.stringify(await ${call}));`;
    return JSON.parse((await run(toolPath('node/bin/node'), ['--input-type=module'], { input })).stdout);
  },
};

describe.each(Object.entries(RUNTIMES))('in %s', (_, evaluate) => {
  const nothing = () => {};

  test.each([
    ['reconnect() reconnects', 'reconnect', nothing, ['end', 1000, 'string', true]],
    ['close() has a code that is a number', 'close', nothing, ['end', 1000, 'string', false]],
    [
      'a code that a browser refuses closes it',
      'close with 1008',
      nothing,
      ['closed', 1008, 'string', false],
    ],
    [
      'a close before it has begun to connect ends it',
      'close at once',
      nothing,
      ['closed', 1006, 'string', false],
    ],
    ['a text frame ends it', '', (socket) => socket.send('text'), ['malformed', 1003, 'string', false]],
    [
      'a drop is no clean end',
      '',
      (socket) => socket.send(encode(1), () => socket.terminate()),
      ['closed', 1006, 'string', true],
    ],
    [
      'a broken frame is no clean end',
      '',
      (_, raw) => raw.write(Buffer.of(0x83, 0)),
      ['closed', 1006, 'string', true],
    ],
  ])('%s', async (_, action, misbehave, expected) => {
    const server = createServer((_request, response) => response.end('<!doctype html>'));
    const sockets = new WebSocketServer({ server });
    once(sockets, 'connection').then(([socket, request]) =>
      setTimeout(misbehave, 100, socket, request.socket),
    );
    const url = await listening(server);
    expect(await evaluate(url, `play('${url.replace('http', 'ws')}', '${action}')`)).toEqual(expected);
  });
});
