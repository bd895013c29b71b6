// Tells compressed input by its first bytes, and inflates it.
import * as zlib from 'node:zlib';
import { Misread } from './report.js';

type Chunks = AsyncIterable<Uint8Array>;
type CreateInflater = (options: zlib.ZlibOptions) => zlib.Gunzip;

interface Compression {
  name: 'gzip' | 'zstd';
  /** No valid BED starts with any of these. */
  magic: number[];
}

const COMPRESSIONS: Compression[] = [
  { name: 'gzip', magic: [0x1f, 0x8b, 0x08] },
  { name: 'zstd', magic: [0x28, 0xb5, 0x2f, 0xfd] },
  // pzstd starts with a frame that is to be skipped.
  { name: 'zstd', magic: [0x50, 0x2a, 0x4d, 0x18] },
];

/** The compression whose magic bytes agree with the head, as far as that goes. */
export function compressionOf(head: Uint8Array): Compression | undefined {
  return COMPRESSIONS.find(({ magic }) =>
    magic.every((byte, index) => index >= head.length || head[index] === byte),
  );
}

export async function* inflated(source: Chunks, { name }: Compression): Chunks {
  const create =
    name === 'gzip'
      ? zlib.createGunzip
      : (zlib as { createZstdDecompress?: CreateInflater }).createZstdDecompress;
  if (!create)
    throw new Misread(
      'This is compressed by zstd, which needs Node 22.15 or later; or pipe it through zstd -dc',
    );
  try {
    yield* allMembers(source, create);
  } catch (error) {
    const isDamaged = /^Z(STD)?_/.test((error as NodeJS.ErrnoException).code ?? '');
    throw isDamaged ? new Misread(`The ${name} data is damaged or cut short`) : error;
  }
}

/**
 * An inflater may stop without a word after any member of a file, as gzip's does at the zeros that tapes and block
 * devices leave. So whatever one leaves unread goes to a new one.
 */
async function* allMembers(source: Chunks, create: CreateInflater): Chunks {
  const chunks = source[Symbol.asyncIterator]();
  const next = async (): Promise<Uint8Array | undefined> => (await chunks.next()).value;
  let chunk = await next();
  while (chunk) {
    const start = chunk.findIndex((byte) => byte !== 0);
    if (start < 0) {
      chunk = await next();
      continue;
    }
    const inflater = create({ chunkSize: 65_536 });
    let fed = 0;
    const feed = async () => {
      for (chunk = chunk?.subarray(start); chunk; chunk = await next()) {
        fed += chunk.length;
        await new Promise((resolve) => inflater.write(chunk, resolve));
        if (inflater.bytesWritten < fed) return;
      }
      inflater.end();
    };
    feed().catch((error) => inflater.destroy(error));
    yield* inflater;
    chunk = chunk?.subarray(chunk.length - (fed - inflater.bytesWritten));
  }
}
