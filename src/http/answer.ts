// `answerInBed` for servers that use `Request` and `Response`.
import type { Bytes } from '../model/values.js';
import { cancelStream } from '../streams/chunks.js';
import { openWebBody } from './body.js';
import { ENCODED_ALREADY } from './compression.js';
import { type AnswerOptions, Conversion, Converter } from './conversion.js';
import { gather } from './gathering.js';
import { withHeaders } from './tags.js';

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
  // The handler has seen a tag that it does not know, so the comparison falls to us.
  if (response.status !== 200 || !conversion.conditions.cachedTag(response.headers.get('etag')))
    return answer(conversion, response);
  cancelStream(response.body);
  return answer(conversion, new Response(null, { status: 304, headers: response.headers }));
}

export function conversionFor(converter: Converter, request: Request): Conversion {
  return new Conversion(converter, request.method, (name) => request.headers.get(name));
}

/** Gives the same response where it can, since a server may have a quick way with one that it made. */
export async function answer(conversion: Conversion, given: Response): Promise<Response> {
  const response = marked(conversion, given);
  const { status, statusText } = response;
  if (!conversion.allows(status, response.headers) || response.headers.has('transfer-encoding'))
    return response;
  const json = await finishedBody(response, conversion.converter.maxBytes);
  if (!json) return response;
  const headers = new Headers(response.headers);
  const converted = await conversion.convert(json);
  if (converted) conversion.describe(converted, headers);
  const body = converted?.body ?? json;
  return new Response(body, { status, statusText, headers, ...(converted?.coding && ENCODED_ALREADY) });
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

/** Undefined if the body is large, or is a stream that has yet to end. The response can still be read. */
async function finishedBody(response: Response, maxBytes: number): Promise<Bytes | undefined> {
  try {
    const body = await gather(openWebBody(response.clone()), maxBytes);
    if (!('leave' in body)) return body as Bytes;
    body.leave(undefined);
  } catch {
    // A body that fails will fail for its reader too.
  }
  return undefined;
}
