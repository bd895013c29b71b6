// Every way to write a stream of messages, and every way to read one.
import { once } from 'node:events';
import {
  BedDecoderStream,
  BedEncoder,
  BedEncoderStream,
  BedTreeStream,
  BedValueDecoderStream,
  BedValueEncoderStream,
  decodeAll,
  encode,
  TreeBuilder,
} from 'bed-codec';
import { readBedStream } from 'bed-codec/http';
import { chunked } from 'bed-codec/rich';
import { bedSocket } from 'bed-codec/websocket';
import { afterAll, beforeAll } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { collect, inPieces, join, parse, streamOf, through, tokensOf } from './helpers.js';
import { withType } from './http.js';

async function* awaited(items) {
  yield* items;
}

/** The same value, with sources in place of its arrays and binaries, and under `rich` of some of its strings. */
export function withSources(value, isRich, isAsync = true) {
  const again = (item) => withSources(item, isRich, isAsync);
  const sourceOf = (items) =>
    !isAsync ? items.values() : items.length % 2 ? awaited(items) : streamOf(items);
  if (Array.isArray(value)) return sourceOf(value.map(again));
  if (value?.constructor === Object)
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, again(item)]));
  if (value?.constructor === Uint8Array) {
    if (isRich && value.length % 2) return chunked(sourceOf(inPieces(value, 3)), 'binary');
    return isAsync ? new Blob([value]) : value;
  }
  if (typeof value === 'string' && isRich && value.length % 2)
    return chunked(sourceOf(inPieces(Buffer.from(value), 5)), 'string');
  return value;
}

/** Gives each chunk in one buffer, which is scribbled on as soon as the next is asked for. */
export function* inOneBuffer(chunks) {
  const buffer = new Uint8Array(Math.max(0, ...chunks.map(({ length }) => length)));
  for (const chunk of chunks) {
    buffer.set(chunk);
    yield buffer.subarray(0, chunk.length);
    buffer.fill(0xff);
  }
}

let server;

/** Call once in each file that uses the routes through a socket. */
export function useSockets() {
  beforeAll(() => {
    server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    return once(server, 'listening');
  });
  afterAll(() => {
    for (const client of server.clients) client.terminate();
    server.close();
  });
}

async function socketPair() {
  const near = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  const [[far]] = await Promise.all([once(server, 'connection'), once(near, 'open')]);
  return [near, far];
}

/** `isSent` says of each message whether it goes by `send`, or else by `writable`. */
const bySocket = (isSent) => async (messages, options) => {
  const [near, far] = await socketPair();
  const frames = [];
  far.on('message', (frame) => frames.push(frame));
  const closed = once(far, 'close');
  const { writable, send } = bedSocket(near, options);
  const writer = writable.getWriter();
  try {
    const writes = messages.map((value, index) =>
      isSent(index) ? send(value) : writer.write(withSources(value, !!options.profile)),
    );
    await Promise.all([...writes, writer.close()]);
  } finally {
    near.close();
    await closed;
  }
  return frames;
};

/** Of standard or rich bytes with no limits, in which content of over 6 bytes comes in chunks. */
function tokensFor(messages, { profile }) {
  const plain = { profile, symbolScope: 'message' };
  const bytes = messages.map((value) => encode(withSources(value, !!profile, false), plain));
  return tokensOf(join(bytes), { ...plain, chunkSize: 6 });
}

/** Each takes messages and options, and gives chunks. */
export const WRITERS = {
  whole(messages, options) {
    const encoder = new BedEncoder(options);
    return messages.map((value) => encoder.encode(value));
  },
  'a stream of values': (messages, options) => through(messages, new BedValueEncoderStream(options)),
  'a stream of values that share chunks': (messages, options) =>
    through(messages, new BedValueEncoderStream({ ...options, coalesce: true })),
  sources: (messages, options) =>
    through(
      messages.map((value) => withSources(value, !!options.profile)),
      new BedValueEncoderStream(options),
    ),
  tokens: (messages, options) => through(tokensFor(messages, options), new BedEncoderStream(options)),
  'a batch of tokens': (messages, options) =>
    through([tokensFor(messages, options)], new BedEncoderStream(options)),
  'a socket, by send': bySocket(() => true),
  'a socket, by writable': bySocket(() => false),
  'a socket, by each in turn': bySocket((index) => index % 2 === 1),
};

/** It has no queue, so it asks for a chunk only when the one before has been written. */
function unbuffered(chunks) {
  const iterator = chunks[Symbol.iterator]();
  const pull = (controller) => {
    const { done, value } = iterator.next();
    if (done) controller.close();
    else controller.enqueue(value);
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

const piped = (chunks, ...streams) =>
  collect(streams.reduce((readable, stream) => readable.pipeThrough(stream), unbuffered(chunks)));
const copies = (chunks) => Array.from(chunks, (chunk) => new Uint8Array(chunk));
const withoutSelect = ({ select, ...options }) => options;

/** Each takes chunks and options, and gives values. They build values from the bytes, and know their sizes. */
export const BYTE_READERS = {
  decodeAll: (chunks, options) => [...decodeAll(join(copies(chunks)), options)],
  BedParser(chunks, options) {
    const values = [];
    parse(chunks, new TreeBuilder((value) => values.push(value)), options);
    return values;
  },
  BedValueDecoderStream: (chunks, options) => piped(chunks, new BedValueDecoderStream(options)),
  'BedValueDecoderStream, with batch': async (chunks, options) =>
    (await piped(chunks, new BedValueDecoderStream({ ...options, batch: true }))).flat(),
  readBedStream(chunks, options) {
    const type = options.profile?.streamMediaType ?? 'application/x-bed-stream';
    return collect(readBedStream(withType(streamOf(copies(chunks)), type), options));
  },
  async bedSocket(chunks, options) {
    const [near, far] = await socketPair();
    const values = collect(bedSocket(near, options).readable);
    for (const chunk of copies(chunks)) far.send(chunk);
    far.close();
    return values;
  },
};

/** The same, by way of tokens. A `chunk` token is a view of the input, so their buffers are not reused. */
export const TOKEN_READERS = {
  BedTreeStream: (chunks, options) =>
    piped(copies(chunks), new BedDecoderStream(withoutSelect(options)), new BedTreeStream(options)),
  'BedTreeStream, with batch and a stage between': (chunks, options) =>
    piped(
      copies(chunks),
      new BedDecoderStream({ ...withoutSelect(options), batch: true }),
      new TransformStream(),
      new BedTreeStream(options),
    ),
};

export const READERS = {
  ...BYTE_READERS,
  ...TOKEN_READERS,
  'tokens that are written again': (chunks, options) =>
    piped(
      copies(chunks),
      new BedDecoderStream(withoutSelect(options)),
      new BedEncoderStream(options),
      new BedValueDecoderStream(options),
    ),
};
