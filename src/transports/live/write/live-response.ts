import type { Bytes } from '../../../core/model/value-classes.js';
import { pulledStream } from '../../../core/streams/channel.js';
import { cancelStream } from '../../../core/streams/chunks.js';
import { codingFor, compressNow } from '../../http/compression.js';
import { webInit } from '../../http/finish.js';
import { addVary } from '../../http/media-types.js';
import { LIVE_TYPE } from '../frame-layout.js';
import { encodeLive, type LiveEncodeOptions } from './encode-live.js';

/** The `status`, `statusText` and `headers` of a live response, and the options of `encodeLive`. */
export interface LiveResponseInit extends ResponseInit, LiveEncodeOptions {}

/** A web `Request`, which has a signal, or a request of Node's, which has a socket. */
interface RequestLike {
  method?: string;
  headers: Pick<Headers, 'get'> | { 'accept-encoding'?: string | string[] };
  signal?: AbortSignal;
  socket?: {
    destroyed: boolean;
    once(event: 'close', listener: () => void): unknown;
    off(event: 'close', listener: () => void): unknown;
  };
}

function acceptEncodingOf({ headers }: RequestLike): string | null | undefined {
  // Node's headers are a plain object, in which a client can put text under any name.
  const isWeb = typeof (headers as Headers).get === 'function';
  return isWeb ? (headers as Headers).get('accept-encoding') : Object(headers)['accept-encoding']?.toString();
}

/**
 * Cancels the body when the client leaves. Not every server does: Node's `pipeline` waits for the next chunk first, and
 * that never comes from a silent source.
 */
function untilClientLeaves(
  body: ReadableStream<Bytes>,
  { signal, socket }: RequestLike,
): ReadableStream<Bytes> {
  const reader = body.getReader();
  const leave = () => cancelStream(reader);
  const stopListening = () =>
    socket ? socket.off('close', leave) : signal?.removeEventListener('abort', leave);
  if (socket) socket.once('close', leave);
  else signal?.addEventListener('abort', leave);
  reader.closed.then(stopListening, stopListening);
  if (socket ? socket.destroyed : signal?.aborted) leave();
  return pulledStream(
    () => reader.read(),
    (reason) => reader.cancel(reason),
  );
}

/**
 * The stream of `encodeLive` as a response, compressed as the request allows. The request may be Node's.
 *
 * @example
 * app.get('/dashboard', (c) => liveResponse(c.req.raw, { summary: summarize(), flights: flightCursor() }));
 */
export function liveResponse(request: RequestLike, value: unknown, init: LiveResponseInit = {}): Response {
  let body = encodeLive(value, init);
  try {
    body = untilClientLeaves(body, request);
    const headers = new Headers(init.headers);
    const coding = codingFor(body, undefined, acceptEncodingOf(request), headers);
    if (coding) {
      body = compressNow(body, coding) as typeof body;
      headers.set('content-encoding', coding);
    }
    headers.set('content-type', LIVE_TYPE);
    // Without this, nginx holds the first rows back until its buffer is full.
    headers.set('x-accel-buffering', 'no');
    headers.delete('content-length');
    addVary(headers, 'Accept-Encoding');
    const isHead = request.method === 'HEAD';
    if (isHead) cancelStream(body);
    return new Response(isHead ? null : body, webInit({ ...init, headers }, coding !== undefined));
  } catch (error) {
    cancelStream(body, error);
    throw error;
  }
}
