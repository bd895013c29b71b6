// Where our streams stand in for the runtime's, the same case runs on both.
import {
  BedContentStream,
  BedDecoderStream,
  BedEncoderStream,
  BedTreeStream,
  BedValueDecoderStream,
  decodeAll,
  encode,
} from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { BedToJsonStream, JsonToBedStream } from 'bed-codec/json';
import { cached, rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { range } from '../../support/edges.js';
import { collect, fromHex, join, rejectionOf, sleep, streamOf, tokensOf } from '../../support/helpers.js';

const ITEMS = range(5000);
const TEXTS = ITEMS.map((item) => String(item).repeat(9));
const spreading = () =>
  new TransformStream({
    transform(items, controller) {
      for (const item of items) controller.enqueue(item);
    },
  });

describe.each([
  ['TransformStream', spreading, ITEMS],
  ['BedDecoderStream', () => new BedDecoderStream(), encode(ITEMS)],
  ['BedValueDecoderStream', () => new BedValueDecoderStream({ select: '$[*]' }), encode(ITEMS)],
  ['BedContentStream', () => new BedContentStream(), encode(TEXTS)],
  ['BedToJsonStream', () => new BedToJsonStream(), encode(TEXTS)],
  ['JsonToBedStream', () => new JsonToBedStream(), Buffer.from(TEXTS.map((text) => `"${text}"`).join('\n'))],
  ['BedTreeStream', () => new BedTreeStream({ select: '$[*]' }), tokensOf(encode(ITEMS))],
  ['BedEncoderStream', () => new BedEncoderStream({ chunkSize: 4 }), tokensOf(encode(ITEMS))],
])('%s', (_, create, chunk) => {
  test('lets an abort through to the source while its reader has stopped within a chunk', async () => {
    const stop = new AbortController();
    const reasons = [];
    const source = new ReadableStream({
      start: (controller) => controller.enqueue(chunk),
      cancel: (reason) => void reasons.push(reason),
    });
    const reader = source.pipeThrough(create(), { signal: stop.signal }).getReader();
    await reader.read();
    stop.abort('enough');
    await expect.poll(() => reasons).toEqual(['enough']);
    const readOn = async () => {
      while (!(await reader.read()).done);
    };
    await expect(readOn()).rejects.toBe('enough');
  });
});

describe('a write that settles before its chunk is used up', () => {
  const rows = range(700, (id) => ({ id, name: `row ${id}` }));
  const shared = cached(rows);

  /** The reader stalls after each `stride` outputs, and the writer scribbles on each chunk as soon as it may. */
  async function readWithStalls(stream, chunks, stride = 200) {
    const writer = stream.writable.getWriter();
    const writing = (async () => {
      for (const chunk of chunks.map((bytes) => new Uint8Array(bytes))) {
        await writer.write(chunk);
        chunk.fill(0xff);
      }
      await writer.close();
    })();
    const outputs = [];
    for await (const output of stream.readable) if (outputs.push(output) % stride === 1) await sleep(2);
    await writing;
    return outputs;
  }

  test.each([
    ['plain rows', undefined, [rows, rows]],
    ['a block', columns, [rows, rows]],
    ['cached rows', rich, [shared, shared, rows]],
    ['cached rows within a cached value', rich, [shared, cached([1, shared, 2]), cached([1, shared, 2])]],
  ])('loses nothing of %s', async (_, profile, value) => {
    const bytes = encode(value, { profile });
    for (const cut of [0, 3, bytes.length >> 1]) {
      const chunks = [bytes.subarray(0, cut), bytes.subarray(cut)];
      const options = { profile, select: '$[*][*]' };
      const [expected] = decodeAll(encode(value));
      expect(await readWithStalls(new BedValueDecoderStream(options), chunks)).toEqual(expected.flat());
      expect(await readWithStalls(new BedDecoderStream({ profile }), chunks, 2000)).toEqual(
        tokensOf(bytes, { profile }),
      );
    }
  });

  test('loses nothing of JSON, in either direction', async () => {
    const json = Buffer.from([TEXTS, TEXTS, TEXTS].map((texts) => `${JSON.stringify(texts)}\n`).join(''));
    const bed = join(await readWithStalls(new JsonToBedStream(), [json], 2));
    expect(Buffer.concat(await readWithStalls(new BedToJsonStream(), [bed], 2)).equals(json)).toBe(true);
  });

  test('leaves a fault in the rest of the chunk to the close, after all that is good', async () => {
    const { readable, writable } = new BedValueDecoderStream();
    const [writer, reader] = [writable.getWriter(), readable.getReader()];
    await Promise.all([reader.read(), writer.write(fromHex(`${'81'.repeat(999)}5f`))]);
    const closing = rejectionOf(writer.close());
    for (let count = 1; count < 999; count++) expect((await reader.read()).value).toBe(1);
    expect([(await rejectionOf(reader.read())).offset, (await closing).offset]).toEqual([999, 999]);
  });
});

test('disposing of an iterator cancels its stream, and unlocks it', async () => {
  const stream = streamOf([encode(ITEMS)]).pipeThrough(new BedValueDecoderStream({ select: '$[*]' }));
  const iterator = stream.values();
  await iterator.next();
  expect(await iterator[Symbol.asyncDispose]()).toBeUndefined();
  expect(await collect(stream)).toEqual([]);
});

test('a stream of bytes has no BYOB reader, just as a TransformStream has none', () => {
  for (const { readable } of [new TransformStream(), new BedEncoderStream()])
    expect(() => readable.getReader({ mode: 'byob' })).toThrow(TypeError);
});
