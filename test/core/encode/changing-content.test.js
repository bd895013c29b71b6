import {
  BedDecoder,
  BedExtension,
  BedParser,
  decode,
  decodeAll,
  encode,
  encodeStream,
  TreeBuilder,
} from 'bed-codec';
import { negotiate } from 'bed-codec/http';
import { chunked, rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { errorOf, fromHex, parse, rejectionOf } from '../../support/helpers.js';

const asJson = (value, init) =>
  negotiate(new Request('http://127.0.0.1/', { headers: { accept: 'application/json' } }), value, init);

describe('content that goes away while it is written is an error', () => {
  const SIZE = 300_000;
  const drain = async (reader) => {
    while (!(await reader.read()).done);
  };

  describe.each([
    ['standard', undefined],
    ['rich', rich],
  ])('%s', (_, profile) => {
    test.each([
      ['a typed array', (buffer) => new Float32Array(buffer, 0, SIZE)],
      ['a binary', (buffer) => new Uint8Array(buffer, 0, SIZE)],
      ['a DataView', (buffer) => new DataView(buffer, 0, SIZE)],
      ['a buffer', (buffer) => buffer],
      ['a blob', (buffer) => new BedExtension(40, new Uint8Array(buffer, 0, SIZE))],
      [
        'a chunk',
        (buffer) =>
          profile ? chunked([new Uint8Array(buffer)], 'binary') : [new Uint8Array(buffer)].values(),
      ],
    ])('%s, before its turn or during it', async (_name, viewOf) => {
      for (const isUnderWay of [true, false]) {
        const memory = new WebAssembly.Memory({ initial: 32 });
        const reader = encodeStream({ view: viewOf(memory.buffer) }, { profile }).getReader();
        if (isUnderWay) await reader.read();
        memory.grow(1);
        expect((await rejectionOf(drain(reader))).message).toMatch(/went away.*\$\.view/);
      }
    });
  });

  test.each([
    ['BED', encodeStream],
    ['JSON', (value) => asJson(value, { chunkSize: 65_536 }).body],
  ])('an array that shrinks, as %s', async (_, open) => {
    const rows = Array(SIZE).fill(1000);
    const reader = open(rows).getReader();
    await reader.read();
    rows.length = 100;
    expect((await rejectionOf(drain(reader))).message).toContain('went away');
  });

  test('input that goes away while it is read is an error', () => {
    const bytes = encode(Array(100).fill([1000]));
    const rows = decodeAll(bytes, { select: '$[*]' });
    rows.next();
    structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
    expect(errorOf(() => rows.next()).message).toContain('went away');
    expect(errorOf(() => decode(bytes)).message).toContain('went away');

    const chunk = encode(Array(100).fill([1000, 'text']));
    const value = () => chunk.length && structuredClone(chunk.buffer, { transfer: [chunk.buffer] });
    expect(errorOf(() => parse([chunk], { value })).message).toContain('went away');
  });
});

describe('input and options are read at the right time', () => {
  test('a view that tracks its buffer may be written again after that has grown', () => {
    const [short, long] = [1000, 4000].map((length) => encode(Array(length).fill(1000.5)));
    const buffer = new ArrayBuffer(short.length, { maxByteLength: long.length });
    const view = new Uint8Array(buffer);
    const lengths = [];
    const parser = new BedParser(new TreeBuilder((value) => lengths.push(value.length)));
    const decoder = new BedDecoder();
    for (const bytes of [short, long, short]) {
      buffer.resize(bytes.length);
      view.set(bytes);
      parser.write(view);
      lengths.push(decoder.decode(view).length);
    }
    expect(lengths).toEqual([1000, 1000, 4000, 4000, 1000, 1000]);
  });

  test('an iterator serves as allowedSymbols, however often the options are used', () => {
    const options = { allowedSymbols: new Map([['a', 0]]).keys() };
    const values = [];
    parse([encode({ a: 1 })], new TreeBuilder((value) => values.push(value), options));
    expect([...values, decode(encode({ a: 2 }), options)]).toEqual([{ a: 1 }, { a: 2 }]);
    expect(errorOf(() => decode(encode({ b: 1 }), options)).code).toBe('unexpected-symbol');
  });

  test('a builder keeps the options that it was made with', () => {
    const options = { maxDepth: 1 };
    const builder = new TreeBuilder(() => {}, options);
    options.maxDepth = 9;
    expect(errorOf(() => parse([fromHex('e1e0')], builder)).code).toBe('limit');
  });
});
