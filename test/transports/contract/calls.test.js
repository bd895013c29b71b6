import { getEventListeners, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { decodeAll } from 'bed-codec';
import { connectContract, defineContract, emitTo, serveContract } from 'bed-codec/contract';
import { rich } from 'bed-codec/rich';
import { bedSocket } from 'bed-codec/websocket';
import * as v from 'valibot';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { z } from 'zod';
import { CHAT, chat, chatServer, HANDLERS, HELLO, socketServer } from '../../support/contracts.js';
import { around, range } from '../../support/edges.js';
import { errorOf, fromHex, rejectionOf, sleep, toHex } from '../../support/helpers.js';
import { BrowserSocket } from '../../support/sockets.js';

const connected = async (options) => (await chatServer(options)).connect();
const withRules = (anyState) => defineContract({ ...CHAT, anyState });

describe('the frozen conversation', () => {
  const steps = JSON.parse(readFileSync(new URL('../../../fixtures/conversation.json', import.meta.url)));
  const valuesOf = (hex) => [...decodeAll(fromHex(hex), { symbolScope: 'message' })];
  /** The words of a refusal are for people, and may change. */
  const withoutWords = (messages) =>
    messages.map((message) => (message[0] === 'refusal' ? message.slice(0, 3) : message));

  test("is what today's server says to that client", async () => {
    const { client, socket } = await (await chatServer({ onError: () => 'busy' })).connectBare();
    const messages = client.readable.values();
    await once(socket, 'open');
    for (const step of steps) {
      socket.send(fromHex(step.client));
      const expected = valuesOf(step.server);
      const found = await Promise.all(expected.map(async () => (await messages.next()).value));
      expect(withoutWords(found)).toEqual(withoutWords(expected));
    }
  });

  test("is what today's client says to that server, and it understands the answers", async () => {
    const said = [];
    const { url } = await socketServer((socket) =>
      socket.on('message', (frame) => socket.send(fromHex(steps[said.push(toHex(frame)) - 1]?.server ?? ''))),
    );
    const client = connectContract(new WebSocket(url), chat, { coalesce: false });
    const found = [];
    client.on('said', ({ text }) => found.push(text));
    for (const { call } of steps.slice(1, -1))
      found.push(await client.call(...call).catch(({ code, blame, data }) => `${code} ${blame ?? data}`));
    const controller = new AbortController();
    const aborted = client.call('echo', 1, controller).catch(() => {});
    controller.abort();
    await aborted;
    await vi.waitUntil(() => said.length === steps.length + 1);
    expect([...said.slice(0, -2), said.slice(-2).join('')]).toEqual(steps.map((step) => step.client));
    expect(found).toEqual([
      'contract client',
      'contract client',
      { name: 'Ada' },
      'hi',
      2,
      'boom',
      'remote busy',
      'wrong',
      'contract server',
      undefined,
    ]);
  });
});

test('by default errors are logged, and no error or stripped field is sent', async () => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const { client, socket } = await connected();
  const frames = [];
  socket.on('message', (frame) => frames.push(frame));
  const outcomes = await Promise.allSettled(
    [['login', { name: 'Ada' }], ['say', 'boom'], ['say', 'wrong'], ['logout']].map((call) =>
      client.call(...call),
    ),
  );
  expect(outcomes.map(({ reason }) => [reason?.code, reason?.data])).toEqual(
    [undefined, 'remote', 'contract', undefined].map((code) => [code, undefined]),
  );
  expect([frames.length > 0, Buffer.concat(frames).includes('secret'), log.mock.calls.length]).toEqual([
    true,
    false,
    2,
  ]);
});

test.each([
  ['Zod', z.object({ text: z.string().transform((text) => text.length) })],
  [
    'Valibot',
    v.object({
      text: v.pipe(
        v.string(),
        v.transform((text) => text.length),
      ),
    }),
  ],
  ['asynchronous Zod', z.object({ text: z.string().transform(async (text) => text.length) })],
  [
    'asynchronous Valibot',
    v.objectAsync({
      text: v.pipeAsync(
        v.string(),
        v.transformAsync(async (text) => text.length),
      ),
    }),
  ],
])('with %s, each end gets what the schema gives back, and a refusal has its issues', async (_, schema) => {
  const contract = withRules({
    calls: { echo: { input: schema, output: schema } },
    events: { note: schema },
  });
  const { client, peer } = await connected({
    contract,
    handlers: { echo: ({ text }) => ({ text: `${text}!` }) },
  });
  const notes = [];
  client.on('note', (note) => notes.push(note));
  peer.emit('note', { text: 'abc', secret: 1 });
  expect([await client.call('echo', { text: 'abcde' }), notes]).toEqual([{ text: 2 }, [{ text: 3 }]]);
  const issues = [{ message: expect.any(String), path: ['text'] }];
  expect(await rejectionOf(client.call('echo', { text: 1 }))).toMatchObject({
    code: 'contract',
    blame: 'client',
    issues,
  });
  expect(await rejectionOf((async () => peer.emit('note', { text: 1 }))())).toMatchObject({
    code: 'contract',
    blame: 'server',
    path: ['text'],
  });
});

test.each(around(16))('a refusal has at most the first 16 of %d issues', async (count) => {
  const contract = withRules({ calls: { save: { input: z.array(z.string()) } } });
  const { client } = await connected({ contract, handlers: { save() {} } });
  const { issues } = await rejectionOf(client.call('save', range(count)));
  expect(issues.map(({ path }) => path)).toEqual(range(Math.min(count, 16), (index) => [index]));
});

test('undefined, null and dates stay what they are, and a call with no schema takes no input', async () => {
  const { client } = await (await chatServer({ integers: 'bigint' })).connect(chat, { integers: 'bigint' });
  const values = [undefined, null, new Date(0), 1n];
  expect(await Promise.all(values.map((value) => client.call('echo', value)))).toEqual(values);
  await client.call('login', { name: 'Ada' });
  expect([(await rejectionOf(client.call('logout', null))).blame, client.state]).toEqual(['client', 'ready']);
});

test('a value that cannot be written fails its call alone, and changes no state', async () => {
  const onError = vi.fn((error) => error);
  const { client, peer } = await connected({
    onError,
    handlers: { login: () => ({ name: '\ud800' }), echo: () => Promise.reject(new Error()) },
  });
  const errors = await Promise.all(
    [['login', { name: '' }], ['echo'], ['echo', () => {}], [7]].map((call) =>
      rejectionOf(client.call(...call)),
    ),
  );
  expect(errors.map(({ code, blame }) => blame ?? code)).toEqual([
    'server',
    'remote',
    'unsupported-value',
    'client',
  ]);
  expect([client.state, peer.state, onError.mock.calls[0][1]]).toEqual(['anonymous', 'anonymous', 'login']);
});

test('emitTo checks once, and passes over the peers whose state forbids the event', async () => {
  const { said } = CHAT.states.ready.events;
  const validate = vi.fn(said['~standard'].validate);
  const states = {
    ...CHAT.states,
    ready: { ...CHAT.states.ready, events: { said: { '~standard': { validate } } } },
  };
  const server = await chatServer({ contract: defineContract({ ...CHAT, states }) });
  const ends = [await server.connect(), await server.connect(), await server.connect()];
  const peers = ends.map(({ peer }) => peer);
  const heard = [];
  const removers = ends.map(({ client }, index) => client.on('said', () => heard.push(index)));
  const settle = () => Promise.all(ends.map(({ client }) => client.call('echo')));
  for (const { client } of ends.slice(1)) await client.call('login', { name: 'Ada' });
  emitTo(new Set(peers), 'said', { text: 'hi' });
  await settle();
  expect([heard.splice(0).sort(), validate.mock.calls.length]).toEqual([[1, 2], 1]);
  removers[1]();
  emitTo(peers, 'said', { text: 'hi' });
  await settle();
  expect(heard).toEqual([2]);
  const wrong = [
    () => peers[0].emit('said', { text: 'hi' }),
    () => peers[1].emit('toString'),
    () => emitTo(peers, 'said', 1),
    () => emitTo([{}], 'said'),
  ];
  expect(wrong.map((action) => errorOf(action).code)).toEqual([
    'contract',
    'contract',
    'contract',
    'invalid-option',
  ]);
});

test('a client ignores an event that it does not know', async () => {
  const server = await chatServer({ contract: withRules({ ...CHAT.anyState, events: { later: z.any() } }) });
  const { client, peer } = await server.connect(chat);
  peer.emit('later', 1);
  expect([await client.call('echo', 2), errorOf(() => client.on('later', () => {})).code]).toEqual([
    2,
    'invalid-option',
  ]);
});

test.each([
  ['its own signal', ({ controller }) => controller.abort('stop'), 'stop'],
  ["the client's close", ({ client }) => client.close(), 'closed'],
  ["the server's close", ({ peer }) => peer.close({ closeCode: 4000 }), 'closed'],
  ['a cut', ({ socket }) => socket.terminate(), 'closed'],
])(
  "%s rejects a call and aborts its handler's signal, and that is no error to report",
  async (_, end, reason) => {
    const [signals, onError, controller] = [[], vi.fn(), new AbortController()];
    const echo = (_input, { signal }) => signals.push(signal) && once(new EventTarget(), 'never', { signal });
    const ends = await connected({ handlers: { echo }, onError });
    const outcome = ends.client.call('echo', 1, controller).catch((error) => error.code ?? error);
    await vi.waitUntil(() => signals.length);
    end({ ...ends, controller });
    await vi.waitUntil(() => signals[0].aborted);
    expect([await outcome, onError.mock.calls, getEventListeners(controller.signal, 'abort')]).toEqual([
      reason,
      [],
      [],
    ]);
    ends.client.close();
    expect((await rejectionOf(ends.client.call('echo'))).code).toBe('closed');
  },
);

test.each([
  [{ name: 'chat/2' }, /^Expected chat\/1, got chat\/2$|^Expected chat\/2, got chat\/1$/],
  [{ profile: rich }, /x-bed, got application\/x-bed-rich$|x-bed-rich, got application\/x-bed$/],
  [{ name: `\x1b[2J${'語'.repeat(99)}` }, /\?\[2J語{15}(,|$)/],
])('a client with %o is turned away, with a reason that names both', async (difference, reason) => {
  const echo = vi.fn();
  const { client, peer } = await (await chatServer({ handlers: { echo } })).connect(
    defineContract({ ...CHAT, ...difference }),
  );
  const error = await rejectionOf(client.call('echo'));
  const closed = { closeCode: 1008, reason: expect.stringMatching(reason) };
  expect([error.code, error.message.replace(/^.*?: /, ''), await client.closed, await peer.closed]).toEqual([
    'closed',
    closed.reason,
    closed,
    closed,
  ]);
  expect(echo).not.toHaveBeenCalled();
});

test('a call that waits behind a change of state never runs in the old state, though the client closes meanwhile', async () => {
  const say = vi.fn();
  let finishLogout;
  const logout = () => new Promise((resolve) => (finishLogout = resolve));
  const { client, socket, serverSocket, peer } = await connected({ handlers: { logout, say } });
  await client.call('login', { name: 'Ada' });
  const outcomes = Promise.allSettled([client.call('logout'), client.call('say', 'late')]);
  await vi.waitUntil(() => finishLogout);
  // The server's socket is closing from the moment that it sends its answer to the close.
  serverSocket.close = new Proxy(serverSocket.close, {
    apply: (...call) => finishLogout(Reflect.apply(...call)),
  });
  socket.close();
  await Promise.all([outcomes, peer.closed]);
  expect(say).not.toHaveBeenCalled();
});

test('a server that sends what is no answer fails the calls, and an unreachable one too', async () => {
  const { url, server } = await socketServer((socket) =>
    [HELLO, ['result', 1]].map(bedSocket(socket, { symbolScope: 'message' }).send),
  );
  const call = () => rejectionOf(connectContract(new WebSocket(url), chat).call('echo'));
  expect(await call()).toMatchObject({
    code: 'closed',
    message: expect.stringContaining('Expected an answer'),
  });
  server.close();
  expect(await call()).toMatchObject({
    code: 'closed',
    message: expect.stringContaining('could not connect'),
  });
});

test('the server has publicLimits, and the client does not', async () => {
  const { client } = await connected({ handlers: { echo: () => range(60_000) } });
  expect(await client.call('echo')).toHaveLength(60_000);
  expect(await rejectionOf(client.call('echo', range(60_000)))).toMatchObject({
    code: 'closed',
    closeCode: 1009,
  });
});

describe('a client that', () => {
  const flood = ({ client }, count, input) => {
    client.send(HELLO);
    for (let id = 0; id < count; id++) client.send(['call', id, 'echo', input]);
  };

  test('floods calls has 64 running and is not read further, while others are served', async () => {
    let running = 0;
    const server = await chatServer({ handlers: { echo: (text) => text && new Promise(() => running++) } });
    const flooder = await server.connectBare();
    flood(flooder, 30_000, 'x'.repeat(1000));
    await vi.waitUntil(() => flooder.serverSocket.isPaused, 20_000);
    const { client } = await server.connect();
    expect([await client.call('echo', ''), running, flooder.socket.bufferedAmount > 0]).toEqual([
      '',
      64,
      true,
    ]);
  });

  test('floods quick calls in one frame leaves time for timers', async () => {
    let [count, countAtTimer] = [0, 0];
    const echo = () => void (count++ || setTimeout(() => (countAtTimer = count)));
    const { url } = await chatServer({ handlers: { echo } });
    flood(
      {
        client: bedSocket(new WebSocket(url), { symbolScope: 'message', coalesce: true, chunkSize: 2 ** 24 }),
      },
      50_000,
      0,
    );
    await vi.waitUntil(() => count === 50_000, 60_000);
    expect(countAtTimer).toSatisfy((seen) => seen > 0 && seen < 25_000);
  });

  test('never reads holds few answers, and gets them all once it does', async () => {
    const answer = 'x'.repeat(50_000);
    let count = 0;
    const server = await chatServer({ handlers: { echo: () => ++count && answer } });
    const { client, socket, serverSocket } = await server.connect();
    await client.call('echo');
    socket.pause();
    const calls = range(2000, () => client.call('echo').then(({ length }) => length));
    await vi.waitUntil(() => serverSocket.bufferedAmount >= 2 ** 20, 20_000);
    await sleep(100);
    expect([serverSocket.bufferedAmount < 2 ** 20 + 66 * 50_100, count < 1000]).toEqual([true, true]);
    expect(await (await server.connect()).client.call('echo')).toBe(answer);
    socket.resume();
    expect(new Set(await Promise.all(calls))).toEqual(new Set([50_000]));
  });
});

test.each([
  ['a start that is no state', { start: 'toString' }],
  ['a next that is no state', { anyState: { calls: { go: { next: 'gone' } } } }],
  ['a misspelt next', { anyState: { calls: { go: { nxt: 'ready' } } } }],
  ['a function for a schema', { anyState: { calls: { go: { input: String } } } }],
  ['an event with no schema', { anyState: { events: { gone: undefined } } }],
  ['no name', { name: '' }],
  ['a bad profile', { profile: 'rich' }],
])('a contract with %s is refused', (_, difference) => {
  expect(errorOf(() => defineContract({ ...CHAT, ...difference })).code).toBe('invalid-option');
});

test.each([
  ['a missing handler', chat, { ...HANDLERS, say: undefined }, {}],
  ['a handler that every object has', withRules({ calls: { toString: {} } }), HANDLERS, {}],
  ['another scope', chat, HANDLERS, { symbolScope: 'stream' }],
  ['no running calls', chat, HANDLERS, { maxRunningCalls: 0 }],
])('a server with %s is refused', (_, contract, handlers, options) => {
  expect(errorOf(() => serveContract(new BrowserSocket(), contract, handlers, options)).code).toBe(
    'invalid-option',
  );
});
