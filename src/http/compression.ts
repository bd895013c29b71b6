// Compresses responses, since no middleware or CDN knows our media types.
//
// `CompressionStream` cannot be flushed, and has only gzip everywhere. So Node's zlib is used where the
// runtime offers it, as Node, Bun, Deno and current workerd do. It is asked for, not imported, so that
// this file can be bundled for any runtime.
import type * as Zlib from 'node:zlib';
import type { Bytes } from '../model/values.js';
import { streamClass } from '../streams/channel.js';
import { cancelStream } from '../streams/chunks.js';
import { type Body, isWhole } from './bodies.js';
import { bestCoding, membersOf } from './media-types.js';

export type Coding = 'zstd' | 'br' | 'gzip';

/** A smaller body fits a packet as it is. */
const LEAST_BYTES = 1024;
/** Up to this size, handing the work to another thread costs more than it frees. */
const MOST_BYTES_AT_ONCE = 32_768;
/** Brotli's own default is meant for files that are compressed once, and is a hundred times slower. */
const BROTLI_QUALITY = 4;
const ZSTD_FLUSH = 1;

interface Compressor {
  options: object;
  /** The setting with which each write is flushed. */
  flush: number;
  now(bytes: Bytes, options: object): Bytes;
  later(bytes: Bytes, options: object, done: (error: Error | null, bytes: Bytes) => void): void;
  create(options: object): Zlib.Gzip;
}

function findCompressors(): Map<Coding, Compressor> {
  const zlib = globalThis.process?.getBuiltinModule?.('node:zlib');
  const found = new Map<Coding, Compressor>();
  if (!zlib) return found;
  const { BROTLI_PARAM_QUALITY, BROTLI_OPERATION_FLUSH, Z_SYNC_FLUSH } = zlib.constants;
  const add = (coding: Coding, name: string, creator: string, flush: number, options = {}) => {
    const [now, later, create] = [`${name}Sync`, name, creator].map((member) => Reflect.get(zlib, member));
    if (now && later && create) found.set(coding, { options, flush, now, later, create });
  };
  add('zstd', 'zstdCompress', 'createZstdCompress', ZSTD_FLUSH);
  add('br', 'brotliCompress', 'createBrotliCompress', BROTLI_OPERATION_FLUSH, {
    params: { [BROTLI_PARAM_QUALITY]: BROTLI_QUALITY },
  });
  add('gzip', 'gzip', 'createGzip', Z_SYNC_FLUSH);
  return found;
}

let known: Map<Coding, Compressor> | undefined;

/** The most preferred first. */
function compressors(): Map<Coding, Compressor> {
  known ??= findCompressors();
  return known;
}

/** How to compress a body, if at all. `header` gives those that the response has so far. */
export function codingFor(
  body: Body,
  acceptEncoding: string | null | undefined,
  header: (name: string) => unknown,
): Coding | undefined {
  if (!acceptEncoding || (isWhole(body) && body.length < LEAST_BYTES)) return undefined;
  const cacheControl = header('cache-control');
  if (cacheControl && membersOf(String(cacheControl)).includes('no-transform')) return undefined;
  if (header('content-encoding') || header('content-range')) return undefined;
  const codings = [...compressors().keys()];
  // A stream that cannot be flushed would hold back what a slow source has given.
  if (!codings.length && isWhole(body) && globalThis.CompressionStream) codings.push('gzip');
  return bestCoding(acceptEncoding, codings);
}

/** A whole body stays whole wherever the runtime has zlib. */
export function compressNow(body: Body, coding: Coding): Body {
  const compressor = compressors().get(coding);
  if (!compressor) return new Blob([body as Bytes]).stream().pipeThrough(new CompressionStream('gzip'));
  return isWhole(body) ? compressor.now(body, compressor.options) : compressStream(body, compressor);
}

/** A whole body always stays whole, and a large one does not hold up the event loop. */
export async function compress(body: Body, coding: Coding): Promise<Body> {
  const compressor = compressors().get(coding);
  if (!compressor) return new Uint8Array(await new Response(compressNow(body, coding)).arrayBuffer());
  if (!isWhole(body) || body.length <= MOST_BYTES_AT_ONCE) return compressNow(body, coding);
  // Each chunk of output is a trip to another thread.
  const options = { ...compressor.options, chunkSize: Math.min(body.length, 2 ** 20) };
  return new Promise((resolve, reject) =>
    compressor.later(body, options, (error, bytes) => (error ? reject(error) : resolve(bytes))),
  );
}

/** The encoder gives a chunk when it has plenty or its source has paused, so each is flushed. */
function compressStream(source: ReadableStream<Bytes>, { create, options, flush }: Compressor): Body {
  const reader = source.getReader();
  const zlib = create({ ...options, flush });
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

/** Without this in a response's `init`, workerd would apply the `Content-Encoding` a second time. */
export const ENCODED_ALREADY = { encodeBody: 'manual' };
