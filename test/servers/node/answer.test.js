// Each way in which code may write to a response of `node:http` works as it does without `answerInBed`.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect, createServer as createServer2 } from 'node:http2';
import { answerInBed as forFastify } from 'bed-codec/fastify';
import { decode } from 'bed-codec/lite';
import { answerInBed } from 'bed-codec/node';
import Fastify from 'fastify';
import { expect, onTestFinished, test, vi } from 'vitest';
import { range } from '../../support/edges.js';
import { ask, listening } from '../../support/frameworks.js';
import { errorOf } from '../../support/helpers.js';

const ROWS = range(400, (id) => ({ id, name: 'é' }));
const TEXT = JSON.stringify(ROWS);
const TYPE = { 'content-type': 'application/json' };
const ASKING = { accept: 'application/x-bed-columns' };

function wrapped(handle) {
  const inBed = answerInBed();
  return (req, res) => inBed(req, res, () => handle(res));
}
const answerOf = async (handle) => ask(await listening(createServer(wrapped(handle))), ASKING);

test.each([
  ['an object', ['Made', { ...TYPE, 'set-cookie': ['a', 'b'] }]],
  ['a flat list', ['Made', ['content-type', 'application/json', 'set-cookie', 'a', 'Set-Cookie', 'b']]],
  [
    'pairs',
    [
      [
        ['content-type', 'application/json'],
        ['set-cookie', 'a'],
        ['set-cookie', 'b'],
      ],
    ],
  ],
  ['no reason', [undefined, { ...TYPE, 'set-cookie': ['a', 'b'] }]],
])('answerInBed keeps the headers that writeHead is given as %s', async (_, parameters) => {
  const states = [];
  const onEnd = vi.fn();
  const { status, headers, body } = await answerOf((res) => {
    res.writeHead(201, ...parameters);
    states.push(res.headersSent);
    res.end(TEXT, 'utf8', onEnd);
    states.push(res.headersSent, res.writableEnded);
  });
  expect([status, headers['set-cookie'], decode(body), states]).toEqual([
    201,
    ['a', 'b'],
    ROWS,
    [true, true, true],
  ]);
  expect(headers['content-length']).toBe(String(body.length));
  await expect.poll(() => onEnd).toHaveBeenCalledOnce();
});

test.each([
  ['in pieces', (res) => res.writeHead(200, TYPE).write(TEXT.slice(0, 9), () => res.end(TEXT.slice(9)))],
  ['after its headers', (res) => res.writeHead(200, TYPE).flushHeaders() ?? res.end(TEXT)],
  ['as base64', (res) => res.writeHead(200, TYPE).end(Buffer.from(TEXT).toString('base64'), 'base64')],
  ['as part of a whole', (res) => res.writeHead(206, TYPE).end(TEXT)],
  [
    'in another charset',
    (res) => res.writeHead(200, { 'content-type': 'application/json; charset=utf-16' }).end(TEXT),
  ],
])('JSON that is sent %s is left alone', async (_, handle) => {
  const { headers, body } = await answerOf(handle);
  expect([String(body), headers.vary]).toEqual([TEXT, 'Accept, Accept-Encoding']);
});

test('what is not JSON does not even vary', async () => {
  expect((await answerOf((res) => res.end(TEXT))).headers.vary).toBeUndefined();
});

test('answerInBed works under HTTP/2 and inject', async () => {
  const server = createServer2(wrapped((res) => res.writeHead(200, TYPE).end(TEXT)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const session = connect(`http://127.0.0.1:${server.address().port}`);
  onTestFinished(() => session.close(() => server.close()));
  expect(decode(Buffer.concat(await session.request(ASKING).toArray()))).toEqual(ROWS);

  const app = Fastify()
    .register(forFastify)
    .get('/', async () => ROWS);
  expect(decode((await app.inject({ url: '/', headers: ASKING })).rawPayload)).toEqual(ROWS);
});

test('to pass the function itself as middleware is a clear error', () => {
  expect(errorOf(() => answerInBed({ headers: {} })).message).toContain('pass answerInBed()');
});
