// Rows and tokens from input in 64 KiB chunks, and what the options of streams cost.
import { deepStrictEqual, equal } from 'node:assert';
import { decodeArrayStream } from '@msgpack/msgpack';
import { Tokenizer } from '@streamparser/json';
import { checkedBytes } from '../codecs.js';
import { BedEncoder, BedValueDecoderStream, decode, encodeStream } from '../library.js';
import { againstRelease, race } from '../race.js';
import { chunksOf, countTokens, tokensIn } from '../tokens.js';

async function readAll(source) {
  const items = [];
  for await (const item of source) items.push(item);
  return items;
}

async function count(source) {
  let total = 0;
  for await (const _ of source) total++;
  return total;
}

function countJsonTokens(chunks) {
  let tokens = 0;
  const tokenizer = new Tokenizer();
  tokenizer.onToken = () => tokens++;
  for (const chunk of chunks) tokenizer.write(chunk);
  tokenizer.end();
  return tokens;
}

const select = (chunks, options) =>
  ReadableStream.from(chunks).pipeThrough(new BedValueDecoderStream(options));

/** `decodeArrayStream` reads only an array at the top, so both sides get the rows as one. */
const rowByRow = (codec, open) => async (set) => {
  const rows = set.rows(set.load());
  const chunks = chunksOf(checkedBytes(codec, rows));
  deepStrictEqual(await readAll(open(chunks)), rows);
  return { rows: () => count(open(chunks)) };
};

const rowsAsMessages = (options) => async (set) => {
  const rows = set.rows(set.load());
  const encoder = new BedEncoder(options);
  const chunks = chunksOf(Buffer.concat(rows.map((row) => encoder.encode(row))));
  deepStrictEqual((await readAll(select(chunks, options))).flat(), rows);
  return { messages: () => count(select(chunks, options)) };
};

const writing = (options) => async (set) => {
  const value = set.load();
  deepStrictEqual(decode(Buffer.concat(await readAll(encodeStream(value, options)))), value);
  return { writing: () => count(encodeStream(value, options)) };
};

export const contenders = {
  messages: rowsAsMessages({}),
  batchedMessages: rowsAsMessages({ batch: true }),
  separateMessages: rowsAsMessages({ symbolScope: 'message' }),
  usualChunks: writing({}),
  smallChunks: writing({ chunkSize: 1024 }),
  decode(set) {
    const bytes = checkedBytes('BED', set.load());
    return { batches: () => decode(bytes) };
  },
  async batches(set) {
    const value = set.load();
    const chunks = chunksOf(checkedBytes('BED', value));
    const open = () => select(chunks, { select: set.select, batch: true });
    deepStrictEqual((await readAll(open())).flat(), set.rows(value));
    return { batches: () => count(open()) };
  },
  ourRows: rowByRow('BED', (chunks) => select(chunks, { select: '$[*]' })),
  theirRows: rowByRow('@msgpack', (chunks) => decodeArrayStream(ReadableStream.from(chunks))),
  ourTokens(set) {
    const value = set.load();
    const chunks = chunksOf(checkedBytes('BED', value));
    equal(countTokens(chunks), tokensIn(value));
    return { tokens: () => countTokens(chunks) };
  },
  theirTokens(set) {
    const chunks = chunksOf(checkedBytes('JSON', set.load()));
    return { tokens: () => countJsonTokens(chunks) };
  },
};

export const ours = ['batches', 'ourRows', 'ourTokens'];

export default async function streams() {
  const results = await race(import.meta.url);
  const speed = (work, name, peer) => results.map((result) => result[work][peer] / result[work][name]);
  return {
    releaseRows: [
      againstRelease(results, '`select` with `batch`', 'batches', 'batches'),
      againstRelease(results, '`select`, a row per read', 'rows', 'ourRows'),
      againstRelease(results, '`BedParser`, counting', 'tokens', 'ourTokens'),
    ],
    rows: [
      {
        work: '`select` with `batch`',
        against: 'our `decode`',
        ratios: speed('batches', 'batches', 'decode'),
      },
      {
        work: '`select`, a row per read',
        against: '`decodeArrayStream`',
        min: 3,
        ratios: speed('rows', 'ourRows', 'theirRows'),
      },
      {
        work: '`BedParser`, counting',
        against: '@streamparser/json',
        min: 8,
        ratios: speed('tokens', 'ourTokens', 'theirTokens'),
      },
      {
        work: 'a message per row, read with `batch`',
        against: 'without it',
        ratios: speed('messages', 'batchedMessages', 'messages'),
      },
      {
        work: "a message per row, read with `symbolScope: 'message'`",
        against: 'without it',
        ratios: speed('messages', 'separateMessages', 'messages'),
      },
      {
        work: '`encodeStream` with `chunkSize: 1024`',
        against: 'default `encodeStream`',
        ratios: speed('writing', 'smallChunks', 'usualChunks'),
      },
    ],
  };
}
