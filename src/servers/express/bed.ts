import type { IncomingMessage, ServerResponse } from 'node:http';
import { isWhole } from '../../transports/http/bodies.js';
import { compressNow } from '../../transports/http/compression.js';
import { finish } from '../../transports/http/finish.js';
import { addVary, isPlainJson, JSON_TYPE } from '../../transports/http/media-types.js';
import { restoreTags, watchConditions } from '../node/conditions.js';
import { exchangeOf, headersOf } from '../node/head.js';
import { isRead, mayHaveBody, refuse, serverRequest } from '../node/request.js';
import { asBuffer, sendStream } from '../node/response.js';
import { Adapter, type AdapterOptions, type Written } from '../shared/adapter.js';

/** The members of Express's request that a `stream` function is likely to need. */
export interface ExpressRequest extends IncomingMessage {
  /** The path, from where the middleware is mounted. */
  readonly path: string;
  /** The whole URL, as it was requested. */
  readonly originalUrl: string;
}

/** The options of `bed` for Express. */
export interface BedOptions extends AdapterOptions<ExpressRequest> {}

/** Express and its body parsers add these. They are spelled out, so that users need not have its types. */
interface Request extends ExpressRequest {
  body?: unknown;
  /** Tells the parsers of Express 4 that the body has been read. */
  _body?: boolean;
  next?(error: unknown): void;
}

interface Response extends ServerResponse<Request> {
  app: { get(setting: string): unknown };
  json(...values: unknown[]): Response;
  send(...bodies: unknown[]): Response;
}

/**
 * Lets a route take and give BED, with its types and streams. Mount it only on routes that are written for it. For a
 * whole application, use `answerInBed`.
 *
 * A BED request arrives as `req.body`. It may hold dates, binaries and `Map`s, and it bypasses the `verify` and
 * `limit` of `express.json`. In a response, `res.json` reads iterators, cursors and files, where JSON shows only
 * `{}`.
 *
 * @example
 * app.use('/telemetry', bed());
 */
export function bed(
  options?: BedOptions,
): (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void {
  const adapter = new Adapter(options);
  return (incoming, response, next) => {
    const request = incoming as Request;
    offerBed(adapter, response as Response);
    watchConditions(adapter, request, response);
    const received = serverRequest(request);
    if (!mayHaveBody(request) || isRead(request) || !adapter.reads(request, received)) return next();
    request._body = true;
    adapter
      .read(received)
      .catch((error) => refuse(request, error))
      .then((body) => {
        request.body = body;
        next();
      }, next);
  };
}

/** For each `res.json` of ours, the wrapper that earlier middleware had put on the response, if any. */
const wrappers = new WeakMap<object, Response['json'] | undefined>();

function offerBed(adapter: Adapter<ExpressRequest>, response: Response): void {
  const own = Object.hasOwn(response, 'json') ? response.json : undefined;
  // Where `bed` is used twice, as by an application and its router, the later one decides.
  const wrapper = own && wrappers.has(own) ? wrappers.get(own) : own;
  // V8 allocates a function that is assigned directly to a property in old space, where it would keep the response
  // alive until a full collection.
  const jsonOrBed: Response['json'] = (...values) => {
    // The prototype changes as a request passes into a mounted application.
    const json: Response['json'] = wrapper ?? Object.getPrototypeOf(response).json;
    if (response.headersSent || !isPlainJson(response.getHeader('content-type') || JSON_TYPE))
      return json.apply(response, values);
    addVary(headersOf(response), 'Accept');
    const { accept } = response.req.headers;
    if (!adapter.formatFor(accept)) return json.apply(response, values);
    // Express 4 also takes a status among the arguments, and an undefined value gives an empty body.
    const isDirect = values.length === 1 && values[0] !== undefined;
    if (isDirect && isExpressOwn(json, response) && !response.app.get('json replacer')) {
      const written = adapter.write(accept, values[0]);
      if (written) return send(adapter, response, written);
    } else rewriteNextSend(adapter, response, values[0]);
    return json.apply(response, values);
  };
  response.json = jsonOrBed;
  wrappers.set(jsonOrBed, wrapper);
}

/** Middleware may have wrapped `res.json` to take things out, or an application may have replaced it. */
function isExpressOwn(json: unknown, response: Response): boolean {
  let deepest: unknown;
  for (let owner = Object.getPrototypeOf(response); owner; owner = Object.getPrototypeOf(owner))
    if (Object.hasOwn(owner, 'json')) deepest = owner.json;
  // `express.response.json` may itself have been replaced, and only Express's own reads this setting.
  return json === deepest && String(json).includes('json replacer');
}

/** Lets Express make its JSON, with all that the application does to that, and sends the same as BED. */
function rewriteNextSend(adapter: Adapter<ExpressRequest>, response: Response, original: unknown): void {
  const { send: sendAsGiven, req: request } = response;
  response.send = (...bodies) => {
    response.send = sendAsGiven;
    const [text] = bodies;
    const isJson = typeof text === 'string' && isPlainJson(response.getHeader('content-type'));
    const written = isJson && adapter.rewrite(request.headers.accept, text, original);
    return written ? send(adapter, response, written) : response.send(...bodies);
  };
}

/** The headers are sent before this returns, since code that runs after `res.json` relies on that. */
function send(adapter: Adapter<ExpressRequest>, response: Response, written: Written): Response {
  response.setHeader('Content-Type', written.format.profile.mediaType);
  const body = finish(written, exchangeOf(response), adapter.compresses && compressNow);
  restoreTags(response.req);
  // Express adds the length, and an ETag if there is none, and sees to HEAD and 304.
  if (body && isWhole(body)) return response.send(asBuffer(body));
  sendStream(response, body).catch((error) => response.req.next?.(error));
  return response;
}
