// Has `c.json` answer in BED, and compresses that once the inner middleware has seen it.
import type { Context } from 'hono';
import { cancelStream } from '../../core/streams/chunks.js';
import { type Body, isWhole, STATUSES_WITHOUT_BODY } from '../../transports/http/bodies.js';
import { compress } from '../../transports/http/compression.js';
import { finish, stateLength, webExchange, webInit } from '../../transports/http/finish.js';
import { addVary, isPlainJson, JSON_TYPE } from '../../transports/http/media-types.js';
import type { Adapter, Written } from '../shared/adapter.js';
import { keepHeadersTrue, replaceResponse } from './context.js';

type HeaderRecord = Record<string, string | string[]>;
type Json = (value: unknown, init?: number | ResponseInit, headers?: HeaderRecord) => Response;

/** For each `c.json` of ours, the one that it stands in for. */
const replaced = new WeakMap<object, Json>();

/** For each class of context, the source of the `json` that it starts with. */
const ownSources = new WeakMap<object, string>();

/** Middleware may have wrapped `c.json` to take things out, and Hono keeps no reference to its own. */
function isHonosOwn(json: Json, context: Context): boolean {
  const Class = context.constructor as new (request: Request) => Context;
  const own = ownSources.get(Class) ?? String(new Class(context.req.raw).json);
  ownSources.set(Class, own);
  return String(json) === own && own.includes('JSON.stringify');
}

export class BedAnswer {
  /** The latest response that `c.json` made in BED. */
  private made: (Written & { response: Response }) | undefined;
  /** The latest value that a wrapper of `c.json` made JSON of. */
  private wrapped: { original: unknown } | undefined;

  constructor(
    private readonly adapter: Adapter<Context['req']>,
    private readonly context: Context,
  ) {
    // Where `bed` is used twice, as by an application and one of its routes, the later one decides.
    const json = replaced.get(context.json) ?? (context.json as Json);
    const value: Json = (...parameters) => {
      const format = adapter.formatFor(context.req.header('accept'));
      const isDirect = format && isHonosOwn(json, context);
      this.wrapped = format && !isDirect ? { original: parameters[0] } : undefined;
      const response = (isDirect && this.inBed(...parameters)) || json(...parameters);
      addVary(response.headers, 'Accept');
      return response;
    };
    replaced.set(value, json);
    // In Hono 5 it is a getter, and cannot be assigned.
    Object.defineProperty(context, 'json', { value, writable: true, configurable: true });
  }

  private inBed(value: unknown, init?: number | ResponseInit, headers?: HeaderRecord): Response | undefined {
    const { adapter, context } = this;
    if (value === undefined) return undefined;
    // As in `c.json`, a content type counts only if it is given in the last argument.
    const others = Object.entries(headers ?? {}).filter(([name]) => name.toLowerCase() !== 'content-type');
    const givenType = headers && new Headers(headers as Record<string, string>).get('content-type');
    const written = isPlainJson(givenType || JSON_TYPE) && adapter.write(context.req.header('accept'), value);
    if (!written) return undefined;

    const { body, format } = written;
    const status = typeof init === 'object' ? init.status : init;
    const hasContent = !STATUSES_WITHOUT_BODY.includes(status ?? 200);
    if (!hasContent && !isWhole(body)) cancelStream(body);
    const create = context.newResponse as (
      ...parameters: [Body | null, typeof init, HeaderRecord]
    ) => Response;
    const response = create(hasContent ? body : null, init, {
      ...Object.fromEntries(others),
      'Content-Type': format.profile.mediaType,
    });
    this.made = hasContent ? { response, body, format } : undefined;
    return response;
  }

  /** Sends just what the JSON shows, as BED. */
  private async rewrite(original: unknown): Promise<void> {
    const { adapter, context } = this;
    const { headers, body, bodyUsed } = context.res;
    if (!isPlainJson(headers.get('content-type')) || !body || bodyUsed || headers.has('content-encoding'))
      return;
    const json = await context.res.arrayBuffer();
    const written = adapter.rewrite(context.req.header('accept'), new TextDecoder().decode(json), original);
    const response = new Response(written?.body ?? json, context.res);
    if (written) response.headers.set('content-type', written.format.profile.mediaType);
    replaceResponse(context, response);
    this.made = written && { ...written, response };
  }

  /** Call when the inner middleware has run. It may have copied the response, or replaced it. */
  async finish(): Promise<void> {
    if (this.wrapped) await this.rewrite(this.wrapped.original);
    const { adapter, context, made } = this;
    const response = made && context.res;
    if (!response || response.headers.get('content-type') !== made.format.profile.mediaType) return;
    if (response.bodyUsed || response.headers.has('content-encoding')) return;
    const plain = response === made.response ? made.body : await bodyOf(response, made.body);
    const exchange = webExchange(context.req.raw, response);
    const body = await finish({ ...made, body: plain }, exchange, adapter.compresses && compress);
    stateLength(body, exchange);
    if (body !== made.body) replaceResponse(context, new Response(body, webInit(response, body !== plain)));
    keepHeadersTrue(context);
  }
}

/** Other middleware has made a response from ours, and its body need not be the same. */
async function bodyOf(response: Response, made: Body): Promise<Body> {
  return !isWhole(made) && response.body ? response.body : new Uint8Array(await response.arrayBuffer());
}
