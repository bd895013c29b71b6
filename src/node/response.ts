// Sends a body on a response of `node:http`.
import type { ServerResponse } from 'node:http';
import { type Body, STATUSES_WITHOUT_BODY } from '../http/bodies.js';
import { type Coding, codingFor } from '../http/compression.js';
import { type Format, varyingBy } from '../http/media-types.js';
import type { Bytes } from '../model/values.js';
import { cancelStream } from '../streams/chunks.js';

export function addVary(response: ServerResponse, name: string): void {
  response.setHeader('Vary', varyingBy(name, response.getHeader('vary')));
}

/** Chooses how to compress a body, if at all. */
export function codingForResponse(
  response: ServerResponse,
  body: Body,
  format: Format | undefined,
): Coding | undefined {
  addVary(response, 'Accept-Encoding');
  if (STATUSES_WITHOUT_BODY.includes(response.statusCode)) return undefined;
  return codingFor(body, format, response.req.headers['accept-encoding']?.toString(), (name) =>
    response.getHeader(name),
  );
}

/**
 * Sends the headers at once, and the body as the client takes it. A client that leaves cancels it, and is no
 * error. If the body fails, the connection is dropped, so that what came before cannot pass for all of it.
 */
export async function sendStream(
  response: ServerResponse & { flush?(): void },
  body: ReadableStream<Bytes>,
): Promise<void> {
  const { statusCode, req: request } = response;
  response.removeHeader('content-length');
  if (response.destroyed || request.method === 'HEAD' || STATUSES_WITHOUT_BODY.includes(statusCode)) {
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
      // The `compression` middleware adds this, and would otherwise hold the bytes back.
      response.flush?.();
      if (!hasRoom && !isClosed) await new Promise<void>((resolve) => (wake = resolve));
    }
    response.end();
  } catch (error) {
    cancelStream(reader, error);
    response.destroy();
    throw error;
  }
}
