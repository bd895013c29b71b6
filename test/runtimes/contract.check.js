// A contract's client on the runtimes' own WebSocket, and on partysocket through a reconnection.
import { createServer } from 'node:http';
import { serveContract } from 'bed-codec/contract';
import { describe, expect, onTestFinished, test } from 'vitest';
import { chat, HANDLERS, socketServer } from '../support/contracts.js';
import { listening } from '../support/frameworks.js';
import { run } from '../support/processes.js';
import { bundle, openInChromium, toolPath } from './tools.js';

const SCRIPT = `
  import { connectContract, defineContract } from 'bed-codec/contract';
  import ReconnectingSocket from 'partysocket/ws';
  import * as v from 'valibot';
  const chatNamed = (name) => defineContract({ name, start: 'anonymous', states: { anonymous: {}, ready: { events: { said: v.any() } } } });

  /** The server cuts the connection at the last call. */
  async function talk(socket) {
    const client = connectContract(socket, chatNamed('chat/1'));
    const found = [];
    client.on('said', ({ text }) => found.push(text));
    for (const call of [['say', 'hi'], ['login', { name: 'Ada' }], ['say', 'hi'], ['echo', 'cut']])
      found.push(await client.call(...call).catch(({ code }) => code));
    return [...found, client.state];
  }

  globalThis.plays = {
    own: async (url) => [await talk(new WebSocket(url)), await talk(new WebSocket(url))],
    async partysocket(url) {
      const socket = new ReconnectingSocket(url, [], { minReconnectionDelay: 10 });
      const next = () => new Promise((resolve) => socket.addEventListener('open', () => resolve(talk(socket)), { once: true }));
      const found = [await next(), await next()];
      socket.close();
      return found;
    },
    mismatch: (url) => connectContract(new WebSocket(url), chatNamed('chat/2')).call('echo').catch(({ message }) => message),
    async throwingListener(url) {
      const errors = [];
      globalThis.process?.on('uncaughtException', ({ message }) => errors.push(message));
      globalThis.addEventListener?.('error', (event) => errors.push(event.preventDefault() ?? 'listener'));
      const client = connectContract(new WebSocket(url), chatNamed('chat/1'));
      client.on('said', () => { throw new Error('listener'); });
      await client.call('login', { name: 'Ada' });
      const length = await client.call('say', 'hi');
      client.close();
      return [length, errors];
    },
  };`;

const onServer =
  (tool, ...args) =>
  async (_url, call) => {
    const input = `${SCRIPT} console.log(JSON.stringify(await ${call}));`;
    return JSON.parse((await run(toolPath(tool), args, { input })).stdout);
  };

const RUNTIMES = {
  Node: onServer('node/bin/node', '--input-type=module'),
  async Chromium(url, call) {
    const page = await openInChromium(url);
    onTestFinished(() => page.close());
    await page.evaluate(await bundle(SCRIPT, { format: 'iife' }));
    return page.evaluate(call);
  },
};

const TALK = ['contract', { name: 'Ada' }, 'hi', 2, 'closed', 'ready'];

describe.each(Object.entries(RUNTIMES))('in %s', (_, evaluate) => {
  test.each([
    ['own', [TALK, TALK]],
    ['partysocket', [TALK, TALK]],
    ['mismatch', 'The socket has closed: Expected chat/2, got chat/1'],
    ['throwingListener', [2, ['listener']]],
  ])('%s', async (play, expected) => {
    const server = createServer((_request, response) => response.end());
    const url = await listening(server);
    await socketServer(
      (socket) => serveContract(socket, chat, { ...HANDLERS, echo: () => socket.terminate() }),
      { server },
    );
    expect(await evaluate(url, `plays.${play}('${url.replace('http', 'ws')}')`)).toEqual(expected);
  });
});
