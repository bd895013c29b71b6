// The head of a response of `node:http`: its headers, and the moment before they are written.
import type { IncomingMessage, OutgoingHttpHeader, ServerResponse } from 'node:http';
import type { HeaderStore, HeaderValues } from '../http/tags.js';

export function headersOf(response: ServerResponse): HeaderStore {
  return {
    get: (name) => response.getHeader(name),
    set: (name, value) => response.setHeader(name, value),
    delete: (name) => response.removeHeader(name),
  };
}

export function setRequestHeaders(request: IncomingMessage, values: HeaderValues): void {
  for (const [name, value] of values) request.headers[name] = value;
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

/** Calls `prepare` once the status and all the headers are set. The head is written only if that returns true. */
export function beforeHead(response: ServerResponse, prepare: () => boolean): void {
  const writeHead = response.writeHead as (...parameters: unknown[]) => ServerResponse;
  // Assigned straight to a property, V8 would make this in old space, where it keeps the response alive.
  const writeHeadLater = (status: number, ...rest: unknown[]) => {
    const reasons = typeof rest[0] === 'string' ? [rest[0]] : [];
    setHeaders(response, rest[1] ?? rest[reasons.length]);
    response.statusCode = status;
    if (prepare()) return writeHead.call(response, status, ...reasons);
    if (reasons.length) response.statusMessage = reasons[0];
    return response;
  };
  response.writeHead = writeHeadLater;
}
