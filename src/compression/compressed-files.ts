// Reads files of gzip (RFC 1952) or Zstandard. Such a file is any number of *members*, each compressed on its own.
import { fail } from '../core/model/errors.js';
import { GzipBytes, GzipFlag } from './bgzf-layout.js';
import { bgzfSizeAt, inflateBgzf } from './bgzf-reader.js';
import type { ByteCursor } from './byte-cursor.js';
import { type Inflated, inflate, type RefuseData } from './inflate.js';
import { type Compression, type Pieces, refuseFile } from './pieces-of-file.js';
import { findZlib, type Zlib } from './zlib.js';

/** No valid BED starts with any of these. */
const SIGNATURES: [Compression, number[]][] = [
  ['gzip', [0x1f, 0x8b, 0x08]],
  ['zstd', [0x28, 0xb5, 0x2f, 0xfd]],
  // pzstd starts with a frame that is to be skipped.
  ['zstd', [0x50, 0x2a, 0x4d, 0x18]],
];

/** Tells by the next bytes, and waits for no more of them than it must. */
export async function compressionAt(input: ByteCursor): Promise<Compression | undefined> {
  const [first] = await input.peek();
  const [name, signature] = SIGNATURES.find(([, [start]]) => start === first) ?? [];
  if (!signature) return undefined;
  const head = await input.peek(signature.length);
  return signature.every((byte, index) => head[index] === byte) ? name : undefined;
}

async function takeFields(input: ByteCursor, size: number): Promise<DataView> {
  const bytes = await input.peek(size);
  if (bytes.length < size) refuseFile('gzip', input.offset + bytes.length, true);
  input.skip(size);
  return new DataView(bytes.buffer, bytes.byteOffset, size);
}

async function skipGzipHeader(input: ByteCursor): Promise<void> {
  const { offset } = input;
  if ((await compressionAt(input)) !== 'gzip' && (await input.peek(3)).length >= 3)
    refuseFile('gzip', offset, false);
  const flags = (await takeFields(input, GzipBytes.Header)).getUint8(3);
  if (flags & GzipFlag.Reserved) refuseFile('gzip', offset, false);
  if (flags & GzipFlag.Extra) await takeFields(input, (await takeFields(input, 2)).getUint16(0, true));
  for (const text of [GzipFlag.Name, GzipFlag.Comment]) {
    if (!(flags & text)) continue;
    await input.skipWhile((byte) => byte !== 0);
    await takeFields(input, 1);
  }
  if (flags & GzipFlag.HeaderCrc) await takeFields(input, 2);
}

/** zlib's own gunzip goes straight on past a member, and loses the end of its output if what follows is not gzip. */
async function* gzipMember(input: ByteCursor, zlib: Zlib, refuse: RefuseData): Inflated {
  let crc = 0;
  let size = 0;
  await skipGzipHeader(input);
  for await (const bytes of inflate(input, 'deflate-raw', refuse)) {
    crc = zlib.crc32(bytes, crc);
    size += bytes.length;
    yield bytes;
  }
  const trailer = await takeFields(input, GzipBytes.Trailer);
  if (trailer.getUint32(0, true) !== crc >>> 0 || trailer.getUint32(4, true) !== size % 2 ** 32)
    refuseFile('gzip', input.offset - GzipBytes.Trailer, false);
}

const LARGE_WINDOW =
  'The zstd data needs a window of over 128 MiB, as zstd --long makes; inflate it first with zstd -dc --long=31';

const isZero = (byte: number) => byte === 0;
const isSpace = (byte: number) => byte === 0x20 || (byte >= 0x09 && byte <= 0x0d);

/**
 * Gives the content of all the members. Tapes and block devices leave zeros after a member, and those are passed
 * over. So is white space at the end of the file, if there is an `onSpace` to tell.
 */
export async function* inflateFile(input: ByteCursor, name: Compression, onSpace?: () => void): Pieces {
  const zlib = findZlib();
  const refuse: RefuseData = (cause, isCut) => {
    if (/windowTooLarge/.test(Object(cause).code)) fail('limit', LARGE_WINDOW, cause);
    return refuseFile(name, input.offset, isCut, cause);
  };
  if (name === 'zstd' && !zlib?.createZstdDecompress)
    fail(
      'unsupported-value',
      'This is compressed by zstd, which this runtime cannot read; use Node 22.15 or later, or pipe it through zstd -dc',
    );
  do {
    if (onSpace && isSpace((await input.peek())[0])) {
      if (await input.skipWhile((byte) => isSpace(byte) || isZero(byte)))
        refuseFile(name, input.offset, false);
      onSpace();
    } else if (name === 'gzip' && (await bgzfSizeAt(input))) yield* inflateBgzf(input);
    else {
      const memberOffset = input.offset;
      const content =
        name === 'gzip' && zlib ? gzipMember(input, zlib, refuse) : inflate(input, name, refuse);
      for await (const bytes of content) yield { bytes, memberOffset, end: input.offset };
    }
  } while (await input.skipWhile(isZero));
}
