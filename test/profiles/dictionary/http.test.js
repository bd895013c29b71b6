// A server uses a dictionary only for a client that names it.
import { createServer } from 'node:http';
import { decode, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { trainDictionary } from 'bed-codec/dictionary';
import { bed as expressBed, answerInBed as forExpress } from 'bed-codec/express';
import { bedFetch, readBed } from 'bed-codec/http';
import { withBed } from 'bed-codec/lite';
import { answerInBed } from 'bed-codec/node';
import { rich } from 'bed-codec/rich';
import express from 'express';
import { describe, expect, test } from 'vitest';
import { dictionaryOf, orders } from '../../support/dictionaries.js';
import { ALL_SERVERS, VALUE } from '../../support/dictionary-servers.js';
import { range } from '../../support/edges.js';
import { ask, listening, serveExpress } from '../../support/frameworks.js';
import { errorOf, toHex } from '../../support/helpers.js';
import { served } from '../../support/http.js';

const NEWER = trainDictionary(orders(20));
const OLDER = trainDictionary(orders(20), { keysOnly: true });
const STRANGE = dictionaryOf({ keys: ['strange'] });
const RICH = rich.mediaType;
const naming = (...dictionaries) => ({
  accept: `application/json, ${RICH};dict=${dictionaries.map(({ id }) => id).join('.')}`,
});
const idIn = ({ body }) => /^1b00(.{16})/.exec(toHex(body))?.[1];

describe.each(ALL_SERVERS)('%s', (_, start) => {
  test('uses the first of its own that the client names', async () => {
    const url = await start({ dictionaries: [NEWER, OLDER] });
    for (const [named, used] of [
      [[OLDER, NEWER], NEWER],
      [[STRANGE, OLDER], OLDER],
      [[NEWER], NEWER],
    ]) {
      const answer = await ask(url, naming(...named));
      expect([idIn(answer), answer.headers.vary]).toEqual([used.id, expect.stringMatching(/accept(,|$)/i)]);
      expect(decode(answer.body, { profile: rich, dictionaries: [used] })).toEqual(VALUE);
    }
  });

  test('answers any other client as a server with none does', async () => {
    const urls = [await start({ dictionaries: [NEWER] }), await start({})];
    const standard = { accept: `application/x-bed;dict=${NEWER.id}` };
    const prefix = { accept: `${RICH};dict=${NEWER.id.slice(0, -1)}` };
    for (const headers of [{}, { accept: RICH }, naming(STRANGE), standard, prefix]) {
      const answers = await Promise.all(urls.map((url) => ask(url, headers)));
      const [one, other] = answers.map(({ body, headers }) => [headers['content-type'], toHex(body)]);
      expect(one).toEqual(other);
    }
  });

  test('gives the value to each of our clients', async () => {
    const url = await start({ dictionaries: [NEWER] });
    for (const dictionaries of [[NEWER], [STRANGE], undefined]) {
      const options = { profile: rich, dictionaries };
      expect(await (await withBed(fetch, { dictionaries })(url)).text()).toBe(JSON.stringify(VALUE));
      expect(await readBed(await bedFetch(url, options), { ...options, json: true })).toEqual(VALUE);
    }
  });
});

test('clients name as many as fit in the 128 bytes that need no preflight', async () => {
  const url = await served((request) => new Response(request.headers.get('accept')));
  const dictionaries = range(9, (index) => dictionaryOf({ keys: [`${index}`] }));
  const wrapped = withBed(fetch, { dictionaries });
  const padded = (length) => ({ headers: { accept: 'application/json,a/'.padEnd(length, 'b') } });
  const responses = [
    wrapped(url),
    bedFetch(url, { profiles: [columns, rich], dictionaries }),
    wrapped(url, padded(39)),
  ];
  const accepts = await Promise.all(responses.map(async (response) => (await response).text()));
  for (const accept of accepts) {
    expect(accept).toContain(`;dict=${dictionaries[0].id}`);
    expect(accept.length).toSatisfy((length) => length <= 128 && length + 17 > 128);
    expect(accept).toMatch(/^[\w ,;=./*-]+$/);
  }
  expect(accepts[2]).toHaveLength(128);
  expect(await (await wrapped(url, padded(40))).text()).toMatch(/columns$/);
});

test('a request may use one that the server has, and is refused with any other', async () => {
  const app = express().use(expressBed({ profiles: [rich], dictionaries: [NEWER] }), express.json());
  const url = await serveExpress(app.post('/', (req, res) => res.json(req.body)).set('env', 'test'));
  const post = (dictionary) =>
    ask(
      url,
      { 'content-type': RICH },
      { body: encode(VALUE, { profile: rich, dictionaries: [dictionary] }) },
    );
  expect(JSON.parse((await post(NEWER)).body)).toEqual(VALUE);
  expect((await post(OLDER)).status).toBe(400);
});

test('a copy that was cached with one dictionary is not revalidated for another', async () => {
  const url = await serveExpress(
    express().use(forExpress({ dictionaries: [NEWER, OLDER] }), (_, res) => res.json(VALUE)),
  );
  const { etag } = (await ask(url, naming(OLDER))).headers;
  const statusFor = async (dictionary) =>
    (await ask(url, { ...naming(dictionary), 'if-none-match': etag })).status;
  expect(await Promise.all([OLDER, NEWER, STRANGE].map(statusFor))).toEqual([304, 200, 200]);
});

test.each([
  [511, 'application/json'],
  [512, RICH],
])('answerInBed sends %d bytes of JSON as %s', async (size, type) => {
  const json = JSON.stringify(orders(2));
  const inBed = answerInBed({ dictionaries: [NEWER] });
  const body = `[${json},"${'.'.repeat(size - json.length - 5)}"]`;
  const url = await listening(
    createServer((req, res) =>
      inBed(req, res, () => res.setHeader('content-type', 'application/json').end(body)),
    ),
  );
  expect((await ask(url, naming(NEWER))).headers['content-type']).toBe(type);
});

test('a malformed dictionary shows when the server or client is set up', () => {
  const dictionaries = [{ ...NEWER, keys: [] }];
  for (const setUp of [
    answerInBed,
    (options) => expressBed({ profiles: [rich], ...options }),
    (options) => withBed(fetch, options),
  ])
    expect(errorOf(() => setUp({ dictionaries })).code).toBe('invalid-option');
});
