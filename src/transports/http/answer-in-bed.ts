// `answerInBed` for servers that use `Request` and `Response`.
import type { Bytes } from '../../core/model/value-classes.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { openWebBody, streamOf } from './body.js';
import { type AnswerOptions, Conversion, Converter } from './conversion.js';
import { withHeaders } from './etags.js';
import { webInit } from './finish.js';
import { gather } from './gathering.js';

/**
 * Turns a finished JSON response into BED, where the client asks for that and it saves bytes. Give a function
 * of the request in place of the response if your handler reads `If-Match` or `If-None-Match`.
 *
 * @example
 * return answerInBed(request, Response.json({ rows }));
 */
export async function answerInBed(
  request: Request,
  response: Response | ((request: Request) => Response | Promise<Response>),
  options?: AnswerOptions,
): Promise<Response> {
  const conversion = conversionFor(new Converter(options), request);
  if (typeof response === 'function')
    return answer(conversion, await response(withHeaders(request, conversion.conditions.plain)));
  // The handler saw the ETag with our suffix, and so could not match it. We compare it instead.
  if (response.status !== 200 || !conversion.conditions.cachedTag(response.headers.get('etag')))
    return answer(conversion, response);
  cancelStream(response.body);
  return answer(conversion, new Response(null, { status: 304, headers: response.headers }));
}

export function conversionFor(converter: Converter, request: Request): Conversion {
  return new Conversion(converter, request.method, (name) => request.headers.get(name));
}

/** Returns the same `Response` object where it can, since a server may have a fast path for one that it made. */
export async function answer(conversion: Conversion, given: Response): Promise<Response> {
  // `fetch` can give a status or a reason that the constructor refuses.
  if (given.status > 599 || /[^\t -~\x80-\xff]/.test(given.statusText)) return given;
  const response = marked(conversion, given);
  const { status, statusText, headers } = response;
  if (!conversion.allows(status, headers) || headers.has('transfer-encoding')) return response;
  if (!response.body || response.bodyUsed || response.body.locked) return response;
  // Not from a `clone`: some versions of Node cancel the body when its clone is collected.
  const json = await gather(openWebBody(response), conversion.converter.maxBytes);
  const head = { status, statusText, headers: new Headers(headers) };
  if ('read' in json) return new Response(streamOf(json), head);
  const converted = await conversion.convert(json);
  if (converted) conversion.describe(converted, head.headers);
  return new Response(converted?.body ?? (json as Bytes), webInit(head, !!converted?.coding));
}

function marked(conversion: Conversion, response: Response): Response {
  try {
    conversion.mark(response.status, response.headers);
    return response;
  } catch {
    // The headers of a response from `fetch` cannot be changed.
    const copy = new Response(response.body, response);
    conversion.mark(copy.status, copy.headers);
    return copy;
  }
}
