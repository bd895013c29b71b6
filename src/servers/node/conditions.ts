// The conditions of a request of `node:http`. The application sees its own tags in them, and not ours.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Conditions, type HeaderValues, TAG } from '../../transports/http/etags.js';
import type { Offer } from '../../transports/http/offer.js';
import { beforeHead, headersOf } from './head.js';

/** Node has three views of a request's headers, and a header may take several lines. */
export function setTags(request: IncomingMessage, values: HeaderValues): void {
  for (const [name, value] of values) {
    const { headers, rawHeaders = [], headersDistinct } = request;
    const tags = value.match(TAG) ?? [];
    const lines = [];
    for (let index = 1; index < rawHeaders.length; index += 2) {
      if (rawHeaders[index - 1].toLowerCase() !== name) continue;
      rawHeaders[index] = rawHeaders[index].replace(TAG, (tag) => tags.shift() ?? tag);
      lines.push(rawHeaders[index]);
    }
    headers[name] = value;
    if (headersDistinct) headersDistinct[name] = lines;
  }
}

const watched = new WeakMap<IncomingMessage, Conditions>();

/** For `bed`. Where that is used twice on one request, the later one decides. */
export function watchConditions(offer: Offer, request: IncomingMessage, response: ServerResponse): void {
  const { method = '', headers } = request;
  if (!headers['if-match'] && !headers['if-none-match'] && !headers['if-modified-since']) return;
  restoreTags(request);
  const conditions = new Conditions(method, (name) => headers[name], offer.formatFor(headers.accept));
  watched.set(request, conditions);
  setTags(request, conditions.plain);
  beforeHead(response, () => {
    if (response.statusCode === 304) conditions.markNotModified(headersOf(response));
    return true;
  });
}

/** Call once the response has the tag that goes on the wire, since later code compares that. */
export const restoreTags = (request: IncomingMessage) => setTags(request, watched.get(request)?.sent ?? []);
