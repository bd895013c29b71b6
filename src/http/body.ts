// The body of a request or response, as the bytes that its sender encoded.
import { BedError, fail, quote } from '../model/errors.js';
import { streamClass } from '../streams/channel.js';
import { cancelStream } from '../streams/chunks.js';
import { membersOf } from './media-types.js';

/** A request that an adapter has received. */
export interface ServerRequest {
  method: string;
  headers: Pick<Headers, 'get'>;
  openBody(): ByteReader;
}

export type Message = Request | Response | ServerRequest;

export const isResponse = (message: Message): message is Response => 'status' in message;

export interface ByteReader {
  /** Gives undefined at the end. */
  read(): Promise<Uint8Array | undefined>;
  leave(reason: unknown): void;
}

/**
 * A `DecompressionStream` inflates all of a chunk at once, and these codings can give about a thousand bytes
 * for one. So they get small chunks. Brotli and Zstandard can give gigabytes for as few, and are not taken.
 */
const FORMATS = new Map<string, CompressionFormat>([
  ['gzip', 'gzip'],
  ['x-gzip', 'gzip'],
  ['deflate', 'deflate'],
]);
const COMPRESSED_SLICE = 4096;
const MOST_CODINGS = 2;
const GZIP_FIRST_BYTE = 0x1f;

/** The formats to undo, outermost first. `fetch` has undone a response's already, though the header stays. */
function formatsOf(message: Message): CompressionFormat[] {
  const header = isResponse(message) ? null : message.headers.get('content-encoding');
  const codings = membersOf(header).filter((coding) => coding !== 'identity');
  const formats = codings.flatMap((coding) => FORMATS.get(coding) ?? []);
  const isReadable = formats.length === codings.length && formats.length <= MOST_CODINGS;
  if (!isReadable || (formats.length && !globalThis.DecompressionStream)) {
    const accepted = globalThis.DecompressionStream ? 'gzip, deflate or no' : 'no';
    fail('media-type', `Expected ${accepted} content encoding, got ${quote(header ?? '')}`);
  }
  return formats.reverse();
}

/** Compressed input is read only when inflated output is wanted, so the limits stop a body before it has grown. */
function inflating(source: ByteReader, format: CompressionFormat): ByteReader {
  const { readable, writable } = new DecompressionStream(format);
  const input = writable.getWriter();
  const output = readable.getReader();
  let unread: Uint8Array | undefined;
  let feeding: Promise<void> | undefined;
  let isAllFed = false;
  let sourceFailure: [error: unknown] | undefined;
  let offset = 0;

  async function feed(): Promise<void> {
    try {
      if (!unread?.length) unread = await source.read();
    } catch (error) {
      sourceFailure = [error];
      throw error;
    }
    const slice = unread?.slice(0, COMPRESSED_SLICE);
    unread = unread?.subarray(COMPRESSED_SLICE);
    isAllFed = !slice;
    await (slice ? input.write(slice) : input.close());
    feeding = undefined;
  }

  async function feedWhile(isWanted: () => boolean): Promise<void> {
    // Output that is ready already arrives first.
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
      cancelStream(output, reason);
      source.leave(reason);
    },
  };
}

/** A server may have inflated a body and left its header. No BED that is not huge starts as gzip does. */
function inflatingIfGzip(source: ByteReader): ByteReader {
  let chosen: ByteReader | undefined;
  return {
    async read() {
      if (chosen) return chosen.read();
      let first = await source.read();
      while (first?.length === 0) first = await source.read();
      const held = [first];
      const whole: ByteReader = { ...source, read: async () => (held.length ? held.pop() : source.read()) };
      chosen = first?.[0] === GZIP_FIRST_BYTE ? inflating(whole, 'gzip') : whole;
      return chosen.read();
    },
    leave: (reason) => (chosen ?? source).leave(reason),
  };
}

export const READ_ALREADY = 'The body has been read already';

/** A request's body is not cancelled but only unlocked: cancelling can drop the connection before the answer is sent. */
export function openWebBody(message: Request | Response): ByteReader {
  if (message.bodyUsed || message.body?.locked) fail('closed', READ_ALREADY);
  let reader = message.body?.getReader();
  return {
    async read() {
      // Firefox's requests have no `body`.
      if (message.body === undefined) reader ??= (await message.blob()).stream().getReader();
      return (await reader?.read())?.value;
    },
    leave: (reason) => (isResponse(message) ? cancelStream(reader, reason) : reader?.releaseLock()),
  };
}

export function openBody(message: Message): ByteReader {
  const formats = formatsOf(message);
  let source = 'openBody' in message ? message.openBody() : openWebBody(message);
  for (const format of formats)
    source = format === 'gzip' ? inflatingIfGzip(source) : inflating(source, format);
  return source;
}

export function bodyStream(message: Message): ReadableStream<Uint8Array> {
  const source = openBody(message);
  return new (streamClass('ReadableStream'))<Uint8Array>(
    {
      async pull(controller) {
        const chunk = await source.read();
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
      cancel: (reason) => source.leave(reason),
    },
    { highWaterMark: 0 },
  );
}
