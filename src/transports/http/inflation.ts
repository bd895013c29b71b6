// Undoes the `Content-Encoding` of a request, within bounds.

import { ByteCursor } from '../../compression/byte-cursor.js';
import { type Inflated, inflate, SLICE_BYTES } from '../../compression/inflate.js';
import { BedError, fail, quote } from '../../core/model/errors.js';
import { membersOf } from './media-types.js';

type Coding = 'gzip' | 'deflate';

export interface ByteReader {
  /** Gives undefined at the end. */
  read(): Promise<Uint8Array | undefined>;
  leave(reason: unknown): void;
}

/** Brotli and Zstandard can give gigabytes for a small chunk, and not every runtime can stop within one. */
const FORMATS = new Map<string, Coding>([
  ['gzip', 'gzip'],
  ['x-gzip', 'gzip'],
  ['deflate', 'deflate'],
]);
const MAX_CODINGS = 2;
const GZIP_FIRST_BYTE = 0x1f;

/** The limits count inflated bytes, and any number of compressed ones can inflate to nothing. So those are bounded here. */
const enum Compressed {
  /** For headers, and for what has been fed but not yet inflated. */
  Slack = 131_072,
  /**
   * The compressed bytes allowed for each inflated byte. A stream that is flushed after each tiny message does grow
   * this much.
   */
  PerByte = 16,
  /** The compressed bytes allowed for each byte of `maxMessageBytes`. */
  PerAllowedByte = 1.125,
}

/** The formats to undo, outermost first. */
export function formatsOf(header: string | null): Coding[] {
  const codings = membersOf(header).filter((coding) => coding !== 'identity');
  const formats = codings.flatMap((coding) => FORMATS.get(coding) ?? []);
  const isReadable = formats.length === codings.length && formats.length <= MAX_CODINGS;
  if (!isReadable || (formats.length && !globalThis.DecompressionStream)) {
    const accepted = globalThis.DecompressionStream ? 'gzip, deflate or no' : 'no';
    fail('media-type', `Expected ${accepted} content encoding, got ${quote(header ?? '')}`);
  }
  return formats.reverse();
}

/**
 * Compressed input is read only when inflated output is wanted, so the limits stop a body before it has grown.
 * A server may have inflated a body and left its header, so for gzip the first byte decides. BED could start with that
 * only in a huge message.
 */
function inflating(source: ByteReader, format: Coding, maxBytes: number): ByteReader {
  const body = new ByteCursor(() => source.read());
  let offset = 0;
  const bounded = new ByteCursor(async () => {
    const allowed = Math.min(offset * Compressed.PerByte, maxBytes * Compressed.PerAllowedByte);
    if (body.offset > Compressed.Slack + allowed)
      throw new BedError('limit', `The body has too much ${format} data for what that inflates to`, {
        offset,
      });
    return body.read(SLICE_BYTES);
  });

  function refuse(cause?: unknown): never {
    throw new BedError('malformed', `The body's ${format} data is damaged or cut short`, { offset, cause });
  }

  async function* content(): Inflated {
    if (format === 'gzip' && (await body.peek())[0] !== GZIP_FIRST_BYTE) {
      for (let chunk = await body.read(); chunk; chunk = await body.read()) yield chunk;
      return;
    }
    for await (const chunk of inflate(bounded, format, refuse)) {
      offset += chunk.length;
      yield chunk;
    }
    if (await bounded.skipWhile((byte) => byte === 0)) refuse();
  }

  const chunks = content();
  return {
    read: async () => (await chunks.next()).value,
    leave(reason) {
      source.leave(reason);
      chunks.return(undefined).catch(() => {});
    },
  };
}

/** `maxBytes` is the limit on the whole body, once it is inflated. */
export function inflated(body: ByteReader, formats: Coding[], maxBytes: number): ByteReader {
  return formats.reduce((source, format) => inflating(source, format, maxBytes), body);
}
