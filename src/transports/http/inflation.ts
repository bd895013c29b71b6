// Undoes the `Content-Encoding` of a request, within bounds.
import { BedError, fail, quote } from '../../core/model/errors.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { membersOf } from './media-types.js';

type Coding = 'gzip' | 'deflate';

export interface ByteReader {
  /** Gives undefined at the end. */
  read(): Promise<Uint8Array | undefined>;
  leave(reason: unknown): void;
}

/**
 * A `DecompressionStream` inflates all of a chunk at once, and these codings can give about a thousand bytes
 * for one. So they get small chunks. Brotli and Zstandard can give gigabytes for as few, and are not taken.
 */
const FORMATS = new Map<string, Coding>([
  ['gzip', 'gzip'],
  ['x-gzip', 'gzip'],
  ['deflate', 'deflate'],
]);
const COMPRESSED_SLICE = 4096;
const MAX_CODINGS = 2;
const GZIP_FIRST_BYTE = 0x1f;

/** The limits count inflated bytes, and any number of compressed ones can inflate to nothing. So those are bounded here. */
const enum Compressed {
  /** Headers, and what has been fed but not yet inflated. Node takes in 64 KiB before it makes a writer wait. */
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

/** Compressed input is read only when inflated output is wanted, so the limits stop a body before it has grown. */
function inflating(source: ByteReader, format: Coding, maxBytes: number): ByteReader {
  const { readable, writable } = new DecompressionStream(format);
  const input = writable.getWriter();
  const output = readable.getReader();
  let unread: Uint8Array | undefined;
  let feeding: Promise<void> | undefined;
  let isAllFed = false;
  let sourceFailure: [error: unknown] | undefined;
  let offset = 0;
  let fed = 0;

  async function feed(): Promise<void> {
    try {
      if (
        fed >
        Compressed.Slack + Math.min(offset * Compressed.PerByte, maxBytes * Compressed.PerAllowedByte)
      )
        throw new BedError('limit', `The body has too much ${format} data for what that inflates to`, {
          offset,
        });
      if (!unread?.length) unread = await source.read();
    } catch (error) {
      sourceFailure = [error];
      throw error;
    }
    const slice = unread?.slice(0, COMPRESSED_SLICE);
    unread = unread?.subarray(COMPRESSED_SLICE);
    isAllFed = !slice;
    fed += slice?.length ?? 0;
    await (slice ? input.write(slice) : input.close());
    feeding = undefined;
  }

  async function feedWhile(isWanted: () => boolean): Promise<void> {
    // Wait a moment before feeding more input, so that output which is ready is delivered first.
    await undefined;
    while (isWanted() && !isAllFed) {
      feeding ??= feed();
      await feeding;
    }
  }

  function read(): Promise<Uint8Array | undefined> {
    let isWanted = true;
    const reading = output.read().then(({ value }) => {
      isWanted = false;
      offset += value?.length ?? 0;
      return value;
    });
    return Promise.race([reading, feedWhile(() => isWanted).then(() => reading)]);
  }

  return {
    read: () =>
      read().catch((cause) => {
        if (sourceFailure) throw sourceFailure[0];
        throw new BedError('malformed', `The body's ${format} data is damaged or cut short`, {
          offset,
          cause,
        });
      }),
    leave(reason) {
      isAllFed = true;
      // Node 20 throws an uncaught error if its inflater is cancelled in the same turn as a read.
      setTimeout(() => cancelStream(output, reason));
      source.leave(reason);
    },
  };
}

/**
 * A server may have inflated a body and left its header, so the first bytes decide. BED could start with gzip's
 * signature only in a huge message.
 */
function inflatingIfGzip(source: ByteReader, maxBytes: number): ByteReader {
  let chosen: ByteReader | undefined;
  return {
    async read() {
      if (chosen) return chosen.read();
      let first = await source.read();
      while (first?.length === 0) first = await source.read();
      const held = [first];
      const whole: ByteReader = { ...source, read: async () => (held.length ? held.pop() : source.read()) };
      chosen = first?.[0] === GZIP_FIRST_BYTE ? inflating(whole, 'gzip', maxBytes) : whole;
      return chosen.read();
    },
    leave: (reason) => (chosen ?? source).leave(reason),
  };
}

/** `maxBytes` is the limit on the whole body, once it is inflated. */
export function inflated(body: ByteReader, formats: Coding[], maxBytes: number): ByteReader {
  return formats.reduce(
    (source, format) =>
      format === 'gzip' ? inflatingIfGzip(source, maxBytes) : inflating(source, format, maxBytes),
    body,
  );
}
