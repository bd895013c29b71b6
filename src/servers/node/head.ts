// The head of a response of `node:http`: its headers, and the moment before they are written.
import type { OutgoingHttpHeader, ServerResponse } from 'node:http';
import type { Exchange } from '../../transports/http/finish.js';
import type { HeaderStore } from '../../transports/http/media-types.js';

export function headersOf(response: ServerResponse): HeaderStore {
  return {
    get: (name) => response.getHeader(name),
    set: (name, value) => response.setHeader(name, value),
    delete: (name) => response.removeHeader(name),
  };
}

export function exchangeOf(response: ServerResponse, headers = headersOf(response)): Exchange {
  const { req: request, statusCode: status } = response;
  return {
    method: request.method,
    acceptEncoding: request.headers['accept-encoding']?.toString(),
    status,
    headers,
  };
}

/** `writeHead` takes an object, a list of pairs, or a flat list of names and values. A list may repeat a name. */
function setHeaders(response: ServerResponse, given: unknown): void {
  const list: unknown[] = Array.isArray(given) ? given : Object.entries(given ?? {});
  const flat = (Array.isArray(list[0]) ? list.flat() : list) as string[];
  const seen = new Set<string>();
  for (let index = 0; index < flat.length; index += 2) {
    const name = flat[index];
    const earlier = seen.has(name.toLowerCase()) && response.getHeader(name);
    response.setHeader(
      name,
      (earlier ? [earlier, flat[index + 1]].flat() : flat[index + 1]) as OutgoingHttpHeader,
    );
    seen.add(name.toLowerCase());
  }
}

/**
 * Calls `prepare` once the status and all the headers are set. If that returns false, the head is left for the
 * function that this returns to write.
 */
export function beforeHead(response: ServerResponse, prepare: () => boolean): () => void {
  const writeHead = response.writeHead as (...parameters: unknown[]) => ServerResponse;
  // V8 allocates a function that is assigned directly to a property in old space, where it would keep the response
  // alive until a full collection.
  const writeHeadLater = (status: number, ...rest: unknown[]) => {
    const reasons = typeof rest[0] === 'string' ? [rest[0]] : [];
    setHeaders(response, rest[1] ?? rest[reasons.length]);
    response.statusCode = status;
    if (prepare()) return writeHead.call(response, status, ...reasons);
    if (reasons.length) response.statusMessage = reasons[0];
    return response;
  };
  response.writeHead = writeHeadLater;
  return () => writeHead.call(response, response.statusCode);
}
