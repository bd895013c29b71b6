// What `answerInBed` converts, on both sides of each bound, and what it does with a handler's conditions.
import { gzipSync } from 'node:zlib';
import { decode } from 'bed-codec';
import { answerInBed } from 'bed-codec/http';
import { withBed } from 'bed-codec/lite';
import { rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DOCUMENT_SETS } from '../../../bench/data.js';
import { checkAsync } from '../../support/arbitraries.js';
import { range } from '../../support/edges.js';
import { rejectionOf } from '../../support/helpers.js';
import { served, withType } from '../../support/http.js';

const COLUMNS = 'application/x-bed-columns';
const ROWS = range(400, (id) => ({ id, status: 'paid' }));
const request = (headers, init) =>
  new Request('http://127.0.0.1/', { ...init, headers: { accept: COLUMNS, ...headers } });
const answerTo = (text, headers, options) =>
  answerInBed(request(headers), withType(text, 'application/json'), options);
const typeFor = async (...given) => (await answerTo(...given)).headers.get('content-type');

/** JSON of just `size` bytes, with an array of `count` rows. */
function jsonOf(size, count = 100) {
  const rows = Array(count).fill({ ['k'.repeat(Math.floor(size / count) - 9)]: 1 });
  const bare = JSON.stringify({ rows, pad: '' });
  return JSON.stringify({ rows, pad: 'x'.repeat(size - bare.length) });
}

test.each([
  ['4,095 bytes', jsonOf(4095), 'application/json'],
  ['4,096 bytes', jsonOf(4096), COLUMNS],
  ['15 rows', JSON.stringify({ rows: Array(15).fill('x'.repeat(300)) }), 'application/json'],
  ['16 rows', JSON.stringify({ deep: [{ rows: Array(16).fill('x'.repeat(300)) }] }), COLUMNS],
  [
    'rows that BED does not shrink',
    JSON.stringify(range(20, (id) => `${id}`.padEnd(300, 'x'))),
    'application/json',
  ],
  ['a long string', JSON.stringify('x'.repeat(5000)), 'application/json'],
  ['a byte order mark', `\ufeff${jsonOf(5000)}`, 'application/json'],
  ['a newline', `${jsonOf(5000)}\n`, 'application/json'],
  ['-0', `[-0,${jsonOf(5000)}]`, 'application/json'],
  ['1.0', `[1.0,${jsonOf(5000)}]`, 'application/json'],
  ['an escape that is not needed', `["\\u003c",${jsonOf(5000)}]`, 'application/json'],
  ['a key twice', `{"a":1,"a":${jsonOf(5000)}}`, 'application/json'],
  ['nesting too deep for BED', `${'['.repeat(1001)}${jsonOf(5000)}${']'.repeat(1001)}`, 'application/json'],
  ['bytes that are not UTF-8', Buffer.from(jsonOf(5000).replace('x', '\xff'), 'latin1'), 'application/json'],
])('answerInBed on a Response: %s', async (_, text, type) => {
  const response = await answerTo(text);
  expect(response.headers.get('content-type')).toBe(type);
  if (type !== COLUMNS) expect(Buffer.from(await response.arrayBuffer())).toEqual(Buffer.from(text));
});

test('a body over maxBytes is left alone, whole', async () => {
  const text = jsonOf(5000);
  expect(await typeFor(text, {}, { maxBytes: 5000 })).toBe(COLUMNS);
  expect(await (await answerTo(text, {}, { maxBytes: 4999 })).text()).toBe(text);
});

test.each([
  ['*/*', 'application/json'],
  [`application/json, ${COLUMNS};q=0.5`, 'application/json'],
  ['application/x-bed, application/x-bed-rich', 'application/x-bed-rich'],
  ['application/x-bed', 'application/x-bed'],
])('a client that accepts %s gets %s', async (accept, type) => {
  expect(await typeFor(jsonOf(5000), { accept })).toBe(type);
});

test('the options choose the profiles, and turn compression off', async () => {
  const headers = { accept: `${COLUMNS}, ${rich.mediaType}`, 'accept-encoding': 'gzip' };
  const response = await answerTo(JSON.stringify(ROWS), headers, { profiles: [rich], compress: false });
  expect([response.headers.get('vary'), decode(await response.arrayBuffer(), { profile: rich })]).toEqual([
    'Accept',
    ROWS,
  ]);
  for (const options of [{ maxBytes: '1' }, { compress: 1 }, { profiles: rich }])
    expect((await rejectionOf(answerTo('1', {}, options))).code).toBe('invalid-option');
});

test('no real document grows, where both formats are gzipped', async () => {
  const texts = DOCUMENT_SETS.flatMap((set) => set.load().slice(0, 40)).map((value) => JSON.stringify(value));
  for (const text of texts) {
    const response = await answerTo(text, { 'accept-encoding': 'gzip' });
    const bytes = Buffer.from(await response.arrayBuffer());
    if (response.headers.has('content-encoding')) expect(bytes.length).toBeLessThan(gzipSync(text).length);
    else expect(String(bytes)).toBe(text);
  }
});

test('any JSON comes back as the same text', async () => {
  let converted = 0;
  await checkAsync(200, fc.jsonValue({ stringUnit: 'binary' }), async (value) => {
    const text = JSON.stringify(ROWS.map((row) => (row.id % 9 ? row : { ...row, value })));
    const client = withBed(async (_, { headers }) => {
      const response = await answerTo(text, { accept: headers.get('accept') });
      if (response.headers.get('content-type') === COLUMNS) converted++;
      return response;
    });
    expect(await (await client('/')).text()).toBe(text);
  });
  expect(converted).toBeGreaterThan(190);
});

test('a body that fails, or has yet to end, reaches its reader as it would have', async () => {
  const failing = new ReadableStream({ start: (controller) => controller.error(new Error('lost')) });
  await expect((await answerTo(failing)).text()).rejects.toThrow('lost');
  let reason;
  const endless = new ReadableStream({
    start: (controller) => controller.enqueue(Buffer.from('[')),
    cancel: (given) => (reason = given),
  });
  const reader = (await answerTo(endless)).body.getReader();
  expect(String((await reader.read()).value)).toMatch(/^(\[|91)$/);
  await reader.cancel('gone');
  expect(reason).toContain('gone');
});

test('a response from fetch, whose headers cannot change, is converted', async () => {
  const url = await served(() => Response.json(ROWS));
  const response = await answerInBed(request(), await fetch(url));
  expect(response.headers.get('vary')).toBe('Accept, Accept-Encoding');
});

describe('conditions', () => {
  const tagged = () => Response.json(ROWS, { headers: { etag: '"rev-7"' } });
  const bedTag = async () => (await answerInBed(request(), tagged())).headers.get('etag');

  test('a handler that is given the request sees its own tags, in a list too', async () => {
    const seen = [];
    const handler = ({ headers }) => {
      seen.push(headers.get('if-match'), headers.get('if-none-match'));
      return new Response(null, { status: 204 });
    };
    const tag = await bedTag();
    await answerInBed(
      request({ accept: '*/*', 'if-match': `"a,b", ${tag}`, 'if-none-match': tag }, { method: 'PUT' }),
      handler,
    );
    await answerInBed(request({ accept: '*/*', 'if-match': '*', 'if-none-match': tag }), handler);
    expect(seen).toEqual(['"a,b", "rev-7"', '"rev-7"', '*', tag]);
  });

  test('where it is not, If-None-Match is compared for it', async () => {
    const tag = await bedTag();
    const response = await answerInBed(request({ 'if-none-match': `W/${tag}` }), tagged());
    expect([response.status, Object.fromEntries(response.headers)]).toEqual([
      304,
      { etag: tag, vary: 'Accept, Accept-Encoding' },
    ]);
    expect((await answerInBed(request({ 'if-none-match': tag.replace('7', '6') }), tagged())).status).toBe(
      200,
    );
  });
});
