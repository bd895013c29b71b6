// Content whose buffer is reused, or that is large enough to take another path.
import { BedExtension, BedWriter, decode, encodeStream } from 'bed-codec';
import { chunked, rich } from 'bed-codec/rich';
import { expect, test } from 'vitest';
import { around } from '../../support/edges.js';
import { collect, inPieces, join, rejectionOf } from '../../support/helpers.js';
import { inOneBuffer } from '../../support/routes.js';

test.each([1, 2, 3, 5])(
  'chunked text survives a reused buffer of %d bytes that cuts its characters',
  async (size) => {
    const text = 'é語🌍a'.repeat(9);
    const source = inOneBuffer(inPieces(Buffer.from(text), size));
    const bytes = join(await collect(encodeStream(chunked(source, 'string'), { profile: rich })));
    expect(decode(bytes, { profile: rich })).toBe(text);
  },
);

test.each(around(4096))('a chunk token of %d bytes may be reused once it has been written', (size) => {
  const pieces = [];
  const writer = new BedWriter((bytes) => pieces.push(bytes));
  const buffer = new Uint8Array(size);
  writer.binaryStart(size * 2);
  for (const byte of [1, 2]) writer.chunk(buffer.fill(byte));
  writer.end();
  buffer.fill(3);
  expect(decode(join(pieces))).toEqual(new Uint8Array(size * 2).fill(1).fill(2, size));
});

test.each(around(65_536))(
  "an extension of %d bytes cannot have one of the rich profile's types",
  async (size) => {
    const written = encodeStream(new BedExtension(2, new Uint8Array(size)), { profile: rich });
    expect((await rejectionOf(collect(written))).message).toContain('has taken extension type 2');
  },
);
