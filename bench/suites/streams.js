// Rows and tokens from input in 64 KiB chunks.
import { deepStrictEqual, equal } from 'node:assert';
import { decodeArrayStream } from '@msgpack/msgpack';
import { Tokenizer } from '@streamparser/json';
import { BedParser, BedValueDecoderStream, decode } from 'bed-codec';
import { checkedBytes } from '../codecs.js';
import { race } from '../race.js';

const CHUNK = 65_536;
const chunksOf = (bytes) =>
  Array.from({ length: Math.ceil(bytes.length / CHUNK) }, (_, index) =>
    bytes.subarray(index * CHUNK, (index + 1) * CHUNK),
  );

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

class Counter {
  tokens = 0;
  mapStart() {
    this.tokens++;
  }
  arrayStart() {
    this.tokens++;
  }
  key() {
    this.tokens++;
  }
  value() {
    this.tokens++;
  }
  end() {
    this.tokens++;
  }
}

function countBedTokens(chunks) {
  const counter = new Counter();
  const parser = new BedParser(counter);
  for (const chunk of chunks) parser.write(chunk);
  parser.end();
  return counter.tokens;
}

function countJsonTokens(chunks) {
  let tokens = 0;
  const tokenizer = new Tokenizer();
  tokenizer.onToken = () => tokens++;
  for (const chunk of chunks) tokenizer.write(chunk);
  tokenizer.end();
  return tokens;
}

const tokensIn = (value) =>
  typeof value === 'object' && value
    ? Object.values(value).reduce((sum, child) => sum + tokensIn(child) + (Array.isArray(value) ? 0 : 1), 2)
    : 1;

const select = (chunks, options) =>
  ReadableStream.from(chunks).pipeThrough(new BedValueDecoderStream(options));

/** `decodeArrayStream` reads only an array at the top, so both sides get the rows as one. */
const rowByRow = (codec, open) => async (set) => {
  const rows = set.rows(set.load());
  const chunks = chunksOf(checkedBytes(codec, rows));
  deepStrictEqual(await readAll(open(chunks)), rows);
  return { rows: () => count(open(chunks)) };
};

export const contenders = {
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
    equal(countBedTokens(chunks), tokensIn(value));
    return { tokens: () => countBedTokens(chunks) };
  },
  theirTokens(set) {
    const chunks = chunksOf(checkedBytes('JSON', set.load()));
    return { tokens: () => countJsonTokens(chunks) };
  },
};

export default async function streams() {
  const results = await race(import.meta.url);
  const speed = (work, ours, theirs) => results.map((result) => result[work][theirs] / result[work][ours]);
  return {
    rows: [
      {
        work: '`select` with `batch`',
        against: 'our `decode`',
        least: 0.8,
        ratios: speed('batches', 'batches', 'decode'),
      },
      {
        work: '`select`, a row per read',
        against: '`decodeArrayStream`',
        least: 3,
        ratios: speed('rows', 'ourRows', 'theirRows'),
      },
      {
        work: '`BedParser`, counting',
        against: '@streamparser/json',
        least: 8,
        ratios: speed('tokens', 'ourTokens', 'theirTokens'),
      },
    ],
  };
}
