// A sender that fails, or bytes that are cut or replaced, at any place; and what each reader must then give.
import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { BedEncoder, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { bedResponse, bedStreamResponse, readBed, readBedStream } from 'bed-codec/http';
import { readParts, readRows } from 'bed-codec/ingest';
import { rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { expect } from 'vitest';
import { range } from './edges.js';
import { listening } from './frameworks.js';
import { join, sleep } from './helpers.js';

export const PROFILES = {
  standard: undefined,
  rich,
  columns,
};

/** No row of one version is a row of another, or has the same size. */
export const rowsOf = (count, version = 'first') =>
  range(count, (id) => ({ id, text: `${version} version of row ${(id * 7919) % 1009}` }));

/** `place` is a share of the rows or bytes. With `isAtMessage`, a cut is moved to the start of its message. */
export const aTransfer = fc.record({
  profile: fc.constantFrom(...Object.keys(PROFILES)),
  isStream: fc.boolean(),
  count: fc.constantFrom(1, 5, 70, 3000),
  place: fc.oneof(
    fc.constantFrom(0, 1),
    fc.noBias(fc.integer({ min: 0, max: 1000 })).map((share) => share / 1000),
  ),
  isAtMessage: fc.boolean(),
});

/** Gives the rows until their place, and then fails: by throwing, or with a row that cannot be written. */
export async function* failingCursor({ count, place }, fault) {
  for (const row of rowsOf(count).slice(0, Math.floor(count * place))) {
    if (row.id % 500 === 3) await sleep();
    yield row;
  }
  if (fault === 'cursor throws') throw new Error('The database has gone');
  yield { id: -1, note: 'x'.repeat(fault === 'bad long row' ? 100_000 : 1), text: () => {} };
}

export const SENDER_FAULTS = ['cursor throws', 'bad row', 'bad long row'];

/** The bytes of a version, the place of the cut, and whether that is between two messages of a stream. */
export function fileOf({ profile, isStream, count, place, isAtMessage }, version) {
  const rows = rowsOf(count, version);
  const encoder = new BedEncoder({ profile: PROFILES[profile] });
  const messages = (isStream ? rows : [{ rows }]).map((message) => encoder.encode(message));
  const bytes = join(messages);
  const starts = [0];
  for (const { length } of messages) starts.push(starts.at(-1) + length);
  const share = Math.floor(bytes.length * place);
  const cut = isAtMessage ? starts.findLast((start) => start <= share) : share;
  return { bytes, cut, isBetweenMessages: isStream && starts.includes(cut) };
}

/** Calls `read` with a function that takes each item. Gives those, and the error if there was one. */
export async function outcomeOf(read) {
  const items = [];
  try {
    await read((item) => items.push(item));
    return { items };
  } catch (error) {
    return { items, error };
  }
}

/** A correct prefix and an error, or all of the data. */
export function expectHonest({ items, error }, all) {
  expect(JSON.stringify(items) === JSON.stringify(all.slice(0, items.length))).toBe(true);
  if (error === undefined) expect(items.length).toBe(all.length);
}

/** Time for a few tries. A server that keeps failing would otherwise hold each case up for a minute. */
const RETRY_FOR = 250;

const HTTP_READERS = {
  async readBed(url, { profile }, take) {
    for (const row of (await readBed(await fetch(url), { profile })).rows) take(row);
  },
  async readBedStream(url, options, take) {
    for await (const row of readBedStream(await fetch(url), options)) take(row);
  },
  async readRows(url, options, take) {
    for await (const { rows } of readRows(url, { ...options, retryFor: RETRY_FOR })) rows.forEach(take);
  },
  async readParts(url, { profile, select }, take) {
    const options = {
      profile,
      select: `${select}.text`,
      context: { id: `${select}.id` },
      retryFor: RETRY_FOR,
    };
    for await (const { context, body } of readParts(url, options)) {
      const pieces = [];
      for await (const piece of body) pieces.push(piece);
      take({ id: context.id, text: String(Buffer.concat(pieces)) });
    }
  },
};

const ERROR_PAGES = {
  'error in HTML': () => [502, 'text/html', '<h1>Bad gateway</h1>'],
  'error in JSON': () => [500, 'application/json', '{"error":"busy"}'],
  'error in BED': ({ mediaType }, profile) => [404, mediaType, encode({ error: 'gone' }, { profile })],
  'empty error': ({ streamMediaType }) => [403, streamMediaType, ''],
};

export const anHttpCase = fc
  .record({
    transfer: aTransfer,
    reader: fc.constantFrom(...Object.keys(HTTP_READERS)),
    fault: fc.oneof(
      { weight: 3, arbitrary: fc.constantFrom(...SENDER_FAULTS) },
      { weight: 5, arbitrary: fc.constantFrom('closed', 'closed', 'reset', 'none') },
      fc.constantFrom(...Object.keys(ERROR_PAGES)),
    ),
    framing: fc.constantFrom('length', 'chunks', 'close'),
    server: fc.constantFrom('plain', 'tag', 'tag and ranges', 'tag and ranges'),
    later: fc.constantFrom('same', 'same', 'new tag', 'old tag'),
  })
  // `readBed` takes one message, and gives a body in BED whatever its status.
  .filter(
    ({ reader, transfer, fault }) => reader !== 'readBed' || !(transfer.isStream || fault === 'error in BED'),
  )
  // Without `select`, such a body is a match.
  .filter(({ transfer, fault }) => !transfer.isStream || fault !== 'error in BED');

const STANDARD = { mediaType: 'application/x-bed', streamMediaType: 'application/x-bed-stream' };

function sendFile({ transfer, fault, framing, server, later }, isFirst, request, response) {
  const types = PROFILES[transfer.profile] ?? STANDARD;
  const { bytes, cut } = fileOf(
    transfer,
    isFirst || later === 'same' || fault === 'none' ? 'first' : 'the next',
  );
  const etag = isFirst || later !== 'new tag' || fault === 'none' ? '"1"' : '"2"';
  const hasRanges = server === 'tag and ranges';
  const range = hasRanges && request.headers['if-range'] === etag && /\d+/.exec(request.headers.range);
  const start = Number(range || 0);
  if (framing === 'close') response.removeHeader('transfer-encoding');
  response.writeHead(range ? 206 : 200, {
    'content-type': transfer.isStream ? types.streamMediaType : types.mediaType,
    ...(server !== 'plain' && { etag }),
    ...(hasRanges && { 'accept-ranges': 'bytes' }),
    ...(range && { 'content-range': `bytes ${start}-${bytes.length - 1}/${bytes.length}` }),
    ...(framing === 'length' && { 'content-length': bytes.length - start }),
    ...(framing === 'close' && { connection: 'close' }),
  });
  // Once a client has all of a length, it uses the connection for another case, which a fault would then hit.
  const isWhole = !isFirst || fault === 'none' || (framing === 'length' && cut === bytes.length);
  if (isWhole) return response.end(bytes.subarray(start));
  const { socket } = request;
  response.flushHeaders();
  response.write(bytes.subarray(0, cut));
  setTimeout(() => (fault === 'reset' ? socket.resetAndDestroy() : socket.end()), 5);
}

async function answer(scene, request, response) {
  const { transfer, fault } = scene;
  const profile = PROFILES[transfer.profile];
  if (fault in ERROR_PAGES) {
    const [status, type, body] = ERROR_PAGES[fault](profile ?? STANDARD, profile);
    return response.writeHead(status, { 'content-type': type }).end(body);
  }
  if (!SENDER_FAULTS.includes(fault)) return sendFile(scene, scene.requests++ === 0, request, response);
  const rows = failingCursor(transfer, fault);
  const { headers, body } = transfer.isStream
    ? bedStreamResponse(rows, { profile })
    : bedResponse({ rows }, { profile });
  await pipeline(body, response.writeHead(200, [...headers].flat())).catch(() => {});
}

/**
 * Gives the check of `anHttpCase`. `through` may put a proxy before the server, and gives its URL. Such a proxy speaks
 * HTTP/1.0 to the server, and so gets no chunks.
 */
export async function httpChecker(through) {
  const scenes = [];
  const direct = await listening(createServer((req, res) => answer(scenes[req.url.slice(1)], req, res)));
  const origin = through ? await through(direct) : direct;
  return async (given) => {
    const { transfer, reader, fault, framing, server } = given;
    const url = new URL(`/${scenes.push({ ...given, requests: 0 }) - 1}`, origin);
    const options = { profile: PROFILES[transfer.profile], select: transfer.isStream ? '$' : '$.rows[*]' };
    const outcome = await outcomeOf((take) => HTTP_READERS[reader](url, options, take));
    const rows = rowsOf(transfer.count);
    const { isBetweenMessages } = fileOf(transfer);
    const isCut = fault === 'closed' || fault === 'reset';
    const canAskAgain = reader !== 'readBedStream' && server === 'tag and ranges';
    const endsByClosing = framing === 'close' || (framing === 'chunks' && !!through);
    // docs/failures.md lists this case: neither the bytes nor HTTP can show that more was due.
    if (isCut && isBetweenMessages && endsByClosing && !canAskAgain && !outcome.error) {
      expectHonest(outcome, rows.slice(0, outcome.items.length));
      return;
    }
    // If no byte of the first version has arrived, the reader may get all of the next.
    const isNext = isCut && outcome.items[0]?.text.startsWith('the next');
    expectHonest(outcome, isNext ? rowsOf(transfer.count, 'the next') : rows);
    if (fault === 'none') expect(outcome.error).toBeUndefined();
    else if (!isCut) expect(outcome.error).toBeInstanceOf(Error);
  };
}
