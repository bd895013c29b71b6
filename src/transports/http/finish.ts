// The last step of every response: it chooses a coding, and makes the headers true of the body.
import { cancelStream } from '../../core/streams/chunks.js';
import { type Body, isWhole, STATUSES_WITHOUT_BODY } from './bodies.js';
import { type Coding, codingFor } from './compression.js';
import { markTag } from './etags.js';
import { addVary, type Format, type HeaderStore } from './media-types.js';

/** A request and the head of its response, whichever server they belong to. */
export interface Exchange {
  method: string | undefined;
  acceptEncoding: string | null | undefined;
  status: number;
  headers: HeaderStore;
}

/**
 * Gives what is to be sent: the body, or what `compress` makes of it. A stream that can have no reader is cancelled,
 * and gives null. `format` is set for BED. An `ETag` gains its suffix unless the answer `keepsTag`.
 */
export function finish<Compressed>(
  { body, format, keepsTag }: { body: Body; format?: Format; keepsTag?: boolean },
  { method, acceptEncoding, status, headers }: Exchange,
  compress: ((body: Body, coding: Coding) => Compressed) | false,
): Body | Compressed | null {
  addVary(headers, 'Accept', compress && 'Accept-Encoding');
  const hasContent = !STATUSES_WITHOUT_BODY.includes(status);
  const coding = compress && hasContent ? codingFor(body, format, acceptEncoding, headers) : undefined;
  if (coding) headers.set('Content-Encoding', coding);
  // A 304 gets the tag that the client has, when its head is written.
  if (format && !keepsTag && status !== 304) markTag(headers, format, coding);
  headers.delete('content-length');
  if (isWhole(body) || (hasContent && method !== 'HEAD'))
    return compress && coding ? compress(body, coding) : body;
  cancelStream(body);
  return null;
}

/** Trailers need chunks, and Node throws if a response with either has a length too. */
export function stateLength(body: Body | null, { status, headers }: Exchange): void {
  const isChunked = headers.get('trailer') || headers.get('transfer-encoding');
  if (body && isWhole(body) && !isChunked && !STATUSES_WITHOUT_BODY.includes(status))
    headers.set('Content-Length', String(body.length));
}

export function webExchange(
  request: Request,
  { status, headers }: Pick<Response, 'status' | 'headers'>,
): Exchange {
  return { method: request.method, acceptEncoding: request.headers.get('accept-encoding'), status, headers };
}

/** Unless it is told that we have compressed the body, workerd applies the `Content-Encoding` a second time. */
export function webInit({ status, statusText, headers }: ResponseInit, isCompressed: boolean): ResponseInit {
  return { status, statusText, headers, ...(isCompressed && { encodeBody: 'manual' }) };
}
