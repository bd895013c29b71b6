// Writes BGZF. The runtime's own gzip compresses each member, and only the header is changed.
import {
  BGZF_HEADER_BYTES,
  GzipBytes,
  headerFor,
  MAX_MEMBER_BYTES,
  MEMBERS_IN_WORK,
} from '../compression/bgzf-layout.js';
import { findZlib } from '../compression/zlib.js';
import type { Bytes } from '../core/model/value-classes.js';
import { makeIterable } from '../core/streams/iterate.js';
import { asBytes, concat } from '../core/wire/bytes.js';

/** As in htslib, this leaves room for the header, even if the content does not compress at all. */
const CONTENT_BYTES = 0xff00;

async function gzip(content: Bytes): Promise<Uint8Array> {
  const zlib = findZlib();
  if (zlib)
    return new Promise((resolve, reject) =>
      zlib.gzip(content, { chunkSize: MAX_MEMBER_BYTES }, (error, bytes) =>
        error ? reject(error) : resolve(bytes),
      ),
    );
  const compressed = new Blob([content]).stream().pipeThrough(new CompressionStream('gzip'));
  return new Uint8Array(await new Response(compressed).arrayBuffer());
}

function member(...parts: Uint8Array[]): Bytes {
  const size = parts.reduce((sum, { length }) => sum + length, BGZF_HEADER_BYTES);
  return concat([headerFor(size), ...parts]);
}

async function memberOf(content: Bytes): Promise<Bytes> {
  const gzipped = await gzip(content);
  const deflated = gzipped.subarray(GzipBytes.Header, -GzipBytes.Trailer);
  const trailer = gzipped.subarray(-GzipBytes.Trailer);
  if (deflated.length <= content.length) return member(deflated, trailer);
  // No runtime says how much its deflate can add. One stored block (RFC 1951, 3.2.4) always fits.
  const { length } = content;
  return member(Uint8Array.of(1, length, length >> 8, ~length, ~length >> 8), content, trailer);
}

/** The deflate data of no bytes, and then zeros for their CRC and their size. */
const endMarker = () => member(Uint8Array.of(3, 0), new Uint8Array(GzipBytes.Trailer));

function compressor(): Transformer<ArrayBufferView | ArrayBuffer, Bytes> {
  const inWork: Promise<Bytes>[] = [];
  let content = new Uint8Array(CONTENT_BYTES);
  let size = 0;

  function startMember(): void {
    const work = memberOf(content.subarray(0, size));
    // A failure is reported when the member's turn comes.
    work.catch(() => {});
    inWork.push(work);
    content = new Uint8Array(CONTENT_BYTES);
    size = 0;
  }

  return {
    async transform(chunk, output) {
      for (let rest = asBytes(chunk); rest.length > 0; ) {
        const piece = rest.subarray(0, CONTENT_BYTES - size);
        content.set(piece, size);
        size += piece.length;
        rest = rest.subarray(piece.length);
        if (size === CONTENT_BYTES) startMember();
        if (inWork.length === MEMBERS_IN_WORK) output.enqueue(await inWork.shift());
      }
    },
    async flush(output) {
      if (size > 0) startMember();
      for (const work of inWork) output.enqueue(await work);
      output.enqueue(endMarker());
    },
  };
}

/**
 * Compresses bytes as BGZF. Any `gunzip` can read the result, and `readRows` can resume in the middle of it.
 * If the input fails, no end marker is written, so readers see that the file is incomplete.
 *
 * @example
 * await encodeStream({ rows: cursor }).pipeThrough(new BgzfCompressionStream()).pipeTo(file);
 */
export class BgzfCompressionStream implements TransformStream<ArrayBufferView | ArrayBuffer, Bytes> {
  /** Gives the compressed bytes, one member in each chunk. */
  readonly readable: ReadableStream<Bytes>;
  /** Takes the bytes to compress. */
  readonly writable: WritableStream<ArrayBufferView | ArrayBuffer>;

  constructor() {
    const { readable, writable } = new TransformStream(compressor());
    this.readable = makeIterable(readable);
    this.writable = writable;
  }
}
