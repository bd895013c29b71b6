// Sends a body on a response of `node:http`.
import { Buffer } from 'node:buffer';
import type { ServerResponse } from 'node:http';
import type { Bytes } from '../../core/model/value-classes.js';
import { cancelStream } from '../../core/streams/chunks.js';

/** `stream` is set under HTTP/2. The `compression` middleware adds `flush`. */
type Response = ServerResponse & { stream?: { destroyed: boolean }; flush?(): void };

export const asBuffer = (bytes: Bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** Ends a response so that what came before cannot pass for all of it. With no error, HTTP/2 would report none. */
export function abortResponse(response: Response): void {
  response.destroy(response.stream && new Error('The body of the response failed'));
}

/**
 * Sends the headers at once, and the body as the client takes it. A client that leaves cancels it, and is no
 * error.
 */
export async function sendStream(response: Response, body: ReadableStream<Bytes> | null): Promise<void> {
  if (!body || response.destroyed || response.stream?.destroyed) {
    cancelStream(body);
    response.end();
    return;
  }
  const reader = body.getReader();
  let isClosed = false;
  let wake = () => {};
  response.on('drain', () => wake());
  response.once('close', () => {
    isClosed = true;
    cancelStream(reader);
    wake();
  });
  try {
    response.flushHeaders();
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      const hasRoom = response.write(next.value);
      response.flush?.();
      if (!hasRoom && !isClosed) await new Promise<void>((resolve) => (wake = resolve));
    }
    response.end();
  } catch (error) {
    cancelStream(reader, error);
    abortResponse(response);
    throw error;
  }
}
