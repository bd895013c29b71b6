// Compresses responses, since no middleware or CDN knows our media types.
import type * as Zlib from 'node:zlib';
import { findZlib } from '../../compression/zlib.js';
import type { Bytes } from '../../core/model/value-classes.js';
import { streamClass } from '../../core/streams/channel.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { type Body, isWhole } from './bodies.js';
import { sizeAsJson } from './json-size.js';
import { bestCoding, type Format, forbidsChange, type HeaderStore } from './media-types.js';

export type Coding = 'zstd' | 'br' | 'gzip';

/** Sizes of a body, in bytes. */
const enum Size {
  /** A smaller body is not compressed. */
  Min = 1024,
  /**
   * BED of this size is still compressed if its JSON would have been. Otherwise it could end up larger than that JSON.
   */
  MinOfBed = 128,
  /** Up to this size, Brotli costs little more than Zstandard, and saves a tenth more. */
  Tiny = 8192,
  /** Up to this size, handing the work to another thread costs more than doing it. */
  Small = 32_768,
  /** Up to this size a higher level of compression is used, since BED gains less from compression than JSON does. */
  Medium = 262_144,
}

/** The numbers that zlib gives the settings. */
const BROTLI_QUALITY = 1;
const ZSTD_LEVEL = 100;

/** The options for a body of some size. Brotli's own default is for files that are compressed once. */
const OPTIONS: Record<Coding, (size: number) => object> = {
  zstd: (size) => ({ params: { [ZSTD_LEVEL]: size <= Size.Medium ? 6 : 3 } }),
  br: (size) => ({ params: { [BROTLI_QUALITY]: size <= Size.Medium ? 5 : 4 } }),
  gzip: () => ({}),
};

interface Compressor {
  /** The setting with which each write is flushed. */
  flush: number;
  now(bytes: Bytes, options: object): Bytes;
  later(bytes: Bytes, options: object, done: (error: Error | null, bytes: Bytes) => void): void;
  create(options: object): Zlib.Gzip;
}

function findCompressors(): Map<Coding, Compressor> {
  const zlib = findZlib();
  const found = new Map<Coding, Compressor>();
  if (!zlib) return found;
  const add = (coding: Coding, name: string, creator: string, flush: string) => {
    const [now, later, create] = [`${name}Sync`, name, creator].map((member) => Reflect.get(zlib, member));
    if (now && later && create)
      found.set(coding, { flush: Reflect.get(zlib.constants, flush), now, later, create });
  };
  add('zstd', 'zstdCompress', 'createZstdCompress', 'ZSTD_e_flush');
  add('br', 'brotliCompress', 'createBrotliCompress', 'BROTLI_OPERATION_FLUSH');
  add('gzip', 'gzip', 'createGzip', 'Z_SYNC_FLUSH');
  return found;
}

let known: Map<Coding, Compressor> | undefined;

/** The most preferred first. */
function compressors(): Map<Coding, Compressor> {
  known ??= findCompressors();
  return known;
}

function isLargeEnough(bytes: Bytes, format: Format | undefined): boolean {
  if (bytes.length >= Size.Min) return true;
  return format !== undefined && bytes.length >= Size.MinOfBed && sizeAsJson(bytes, format) >= Size.Min;
}

/** How to compress a body, if at all. `format` is the one that it is in, unless it is JSON. */
export function codingFor(
  body: Body,
  format: Format | undefined,
  acceptEncoding: string | null | undefined,
  headers: HeaderStore,
): Coding | undefined {
  if (!acceptEncoding || (isWhole(body) && !isLargeEnough(body, format))) return undefined;
  if (
    forbidsChange(headers.get('cache-control')) ||
    headers.get('content-encoding') ||
    headers.get('content-range')
  )
    return undefined;
  return chooseCoding(body, acceptEncoding);
}

/** The best that both the runtime and the client have. */
export function chooseCoding(body: Body, acceptEncoding: string | undefined): Coding | undefined {
  if (!acceptEncoding) return undefined;
  const codings = [...compressors().keys()];
  if (isWhole(body) && body.length <= Size.Tiny && codings.includes('br')) codings.unshift('br');
  // A stream that cannot be flushed would hold back what a slow source has given.
  if (!codings.length && isWhole(body) && globalThis.CompressionStream) codings.push('gzip');
  return bestCoding(acceptEncoding, codings);
}

/** A whole body stays whole wherever the runtime has zlib. */
export function compressNow(body: Body, coding: Coding): Body {
  const compressor = compressors().get(coding);
  if (!compressor) return new Blob([body as Bytes]).stream().pipeThrough(new CompressionStream('gzip'));
  return isWhole(body)
    ? compressor.now(body, OPTIONS[coding](body.length))
    : compressStream(body, compressor, coding);
}

/** A whole body always stays whole, and a large one does not hold up the event loop. */
export async function compress(body: Body, coding: Coding): Promise<Body> {
  const compressor = compressors().get(coding);
  if (!compressor) return new Uint8Array(await new Response(compressNow(body, coding)).arrayBuffer());
  if (!isWhole(body) || body.length <= Size.Small) return compressNow(body, coding);
  // Each chunk of output is a trip to another thread.
  const options = { ...OPTIONS[coding](body.length), chunkSize: Math.min(body.length, 2 ** 20) };
  return new Promise((resolve, reject) =>
    compressor.later(body, options, (error, bytes) => (error ? reject(error) : resolve(bytes))),
  );
}

/** The encoder gives a chunk when it has plenty or its source has paused, so each is flushed. */
function compressStream(source: ReadableStream<Bytes>, { create, flush }: Compressor, coding: Coding): Body {
  const reader = source.getReader();
  const zlib = create({ ...OPTIONS[coding](Infinity), flush });
  const stop = () => zlib.removeAllListeners('data').removeAllListeners('end').destroy();
  return new (streamClass('ReadableStream'))<Bytes>(
    {
      start(controller) {
        zlib.on('data', (bytes) => controller.enqueue(bytes));
        zlib.on('end', () => controller.close());
        zlib.on('error', (error) => {
          controller.error(error);
          cancelStream(reader, error);
        });
      },
      async pull() {
        const { done, value } = await reader.read().catch((error) => {
          stop();
          throw error;
        });
        if (zlib.destroyed || zlib.writableEnded) return;
        if (done) zlib.end();
        else await new Promise((resolve) => zlib.write(value, resolve));
      },
      cancel(reason) {
        stop();
        return reader.cancel(reason);
      },
    },
    { highWaterMark: 0 },
  );
}
