// What each end of the pipe does. `write` returns the body; `read` consumes it. Both pass the content
// that they handle to `note`, which hashes it in the runs that check it.
import * as msgpack from '@msgpack/msgpack';
import { BedContentStream, BedEncoderStream, BedValueDecoderStream, encodeStream } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { setNamed } from '../data.js';

const PIECE = 65_536;
const TEXT = 'aé語🌍'.repeat(6400);
const TEXT_BYTES = Buffer.byteLength(TEXT);
const flights = () => setNamed('flights').load();

/** Each piece is new and differs from the others, as those read from a file are. */
function* binaryPieces(size, note) {
  for (let offset = 0; offset < size; offset += PIECE) {
    const piece = Buffer.allocUnsafeSlow(Math.min(PIECE, size - offset)).fill(offset / PIECE);
    note?.(piece);
    yield piece;
  }
}

function* textPieces(size, note) {
  for (let left = Math.ceil(size / TEXT_BYTES); left > 0; left--) {
    note?.(TEXT);
    yield TEXT;
  }
}

function* cycle(rows, count, note) {
  for (let index = 0; index < count; index++) {
    const row = rows[index % rows.length];
    note?.(JSON.stringify(row));
    yield row;
  }
}

function contentBody(start, pieces) {
  function* tokens() {
    yield [{ type: 'mapStart', size: 1 }, { type: 'key', value: 'file', kind: 'symbol' }, start];
    for (const value of pieces) yield { type: 'chunk', value };
    yield [{ type: 'end' }, { type: 'end' }, { type: 'messageEnd' }];
  }
  return ReadableStream.from(tokens()).pipeThrough(new BedEncoderStream());
}

async function drain(source, note) {
  for await (const piece of source) note?.(piece);
}

const readContent = (body, note) => drain(body.pipeThrough(new BedContentStream({ select: '$.file' })), note);
const noteRow = (note) => note && ((row) => note(JSON.stringify(row)));
const whole = (body) => new Response(body).arrayBuffer().then(Buffer.from);
const loadMsgpackr = () => import('msgpackr');

const rowsIn = (profile) => ({
  write: (count, note) => encodeStream({ rows: cycle(flights(), count, note) }, { profile }),
  read: (body, note) =>
    drain(body.pipeThrough(new BedValueDecoderStream({ profile, select: '$.rows[*]' })), noteRow(note)),
});

export const CASES = {
  bare: { write: (size) => ReadableStream.from(binaryPieces(size)), read: (body) => drain(body) },
  binary: {
    write: (size, note) => contentBody({ type: 'binaryStart', byteLength: size }, binaryPieces(size, note)),
    read: readContent,
  },
  string: {
    write: (size, note) =>
      contentBody(
        { type: 'stringStart', byteLength: Math.ceil(size / TEXT_BYTES) * TEXT_BYTES },
        textPieces(size, note),
      ),
    read: readContent,
  },
  rows: rowsIn(undefined),
  columns: rowsIn(columns),
  '@msgpack binary': {
    write: (size, note) => msgpack.encode({ file: Buffer.concat([...binaryPieces(size, note)]) }),
    read: async (body, note) => {
      const { file } = await msgpack.decodeAsync(body);
      note?.(file);
    },
  },
  'msgpackr binary': {
    write: async (size, note) =>
      (await loadMsgpackr()).pack({ file: Buffer.concat([...binaryPieces(size, note)]) }),
    read: async (body, note) => {
      const { file } = (await loadMsgpackr()).unpack(await whole(body));
      note?.(file);
    },
  },
  '@msgpack rows': {
    write: (count, note) => msgpack.encode([...cycle(flights(), count, note)]),
    read: (body, note) => drain(msgpack.decodeArrayStream(body), noteRow(note)),
  },
  'msgpackr rows': {
    write: async (count, note) => (await loadMsgpackr()).pack([...cycle(flights(), count, note)]),
    read: async (body, note) => drain((await loadMsgpackr()).unpack(await whole(body)), noteRow(note)),
  },
};
