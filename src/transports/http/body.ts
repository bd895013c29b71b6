// The body of a request or response, as the bytes that its sender encoded.
import { BedError, fail } from '../../core/model/errors.js';
import { pulledStream } from '../../core/streams/channel.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { type ByteReader, formatsOf, inflated } from './inflation.js';

export type { ByteReader };

/** A request that an adapter has received. */
export interface ServerRequest {
  method: string;
  headers: Pick<Headers, 'get'>;
  openBody(): ByteReader;
}

export type Message = Request | Response | ServerRequest;

export const isResponse = (message: Message): message is Response => 'status' in message;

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

/**
 * The signatures of gzip and Zstandard. Valid BED never starts with them, since that would be a symbol that is not
 * UTF-8. Brotli has no signature.
 */
const COMPRESSED_STARTS = { gzip: [0x1f, 0x8b, 0x08], Zstandard: [0x28, 0xb5, 0x2f, 0xfd] };

/** Some hosts drop a `Content-Encoding`, and the parser's own error would then mislead. */
function refusingCompressed(source: ByteReader): ByteReader {
  let isFirst = true;
  return {
    ...source,
    async read() {
      const chunk = await source.read();
      for (const [name, start] of isFirst ? Object.entries(COMPRESSED_STARTS) : []) {
        if (start.every((byte, index) => chunk?.[index] === byte))
          throw new BedError(
            'malformed',
            `The body is still compressed by ${name}; its Content-Encoding has been lost`,
            { offset: 0 },
          );
      }
      isFirst = false;
      return chunk;
    },
  };
}

/** `maxBytes` is the limit on the whole body, if there is one. */
export function openBody(message: Message, maxBytes = Infinity): ByteReader {
  // `fetch` has undone a response's encoding already, though the header stays.
  const formats = formatsOf(isResponse(message) ? null : message.headers.get('content-encoding'));
  const source = 'openBody' in message ? message.openBody() : openWebBody(message);
  return refusingCompressed(inflated(source, formats, maxBytes));
}

export function streamOf(source: ByteReader): ReadableStream<Uint8Array> {
  const read = () => source.read().then((value) => ({ done: value === undefined, value }));
  return pulledStream(read, (reason) => source.leave(reason));
}
