// Has `c.json` answer in BED, and compresses that once the inner middleware has seen it.
import type { Context } from 'hono';
import { type Adapter, type Choice, isPlainJson } from '../adapter/adapter.js';
import { type Body, isWhole, STATUSES_WITHOUT_BODY } from '../http/bodies.js';
import { codingFor, compress, ENCODED_ALREADY } from '../http/compression.js';
import { type Format, varyingBy } from '../http/media-types.js';
import { tagFor } from '../http/tags.js';
import { cancelStream } from '../streams/chunks.js';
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
  private made: { response: Response; body: Body; format: Format } | undefined;
  /** The latest value that a wrapper of `c.json` made JSON of. */
  private wrapped: { original: unknown } | undefined;

  constructor(
    private readonly adapter: Adapter<Context['req']>,
    private readonly context: Context,
  ) {
    // Where `bed` is used twice, as by an application and one of its routes, the later one decides.
    const json = replaced.get(context.json) ?? (context.json as Json);
    const value: Json = (...parameters) => {
      const choice = adapter.choose(context.req.header('accept'));
      const isDirect = choice && isHonosOwn(json, context);
      this.wrapped = choice && !isDirect ? { original: parameters[0] } : undefined;
      return (isDirect && this.inBed(choice, ...parameters)) || varying(json(...parameters), 'Accept');
    };
    replaced.set(value, json);
    // In Hono 5 it is a getter, and cannot be assigned.
    Object.defineProperty(context, 'json', { value, writable: true, configurable: true });
  }

  private inBed(
    choice: Choice,
    value: unknown,
    init?: number | ResponseInit,
    headers?: HeaderRecord,
  ): Response | undefined {
    const { adapter, context } = this;
    if (value === undefined) return undefined;
    // As in `c.json`, a content type counts only if it is given in the last argument.
    const others = Object.entries(headers ?? {}).filter(([name]) => name.toLowerCase() !== 'content-type');
    const givenType = headers && new Headers(headers as Record<string, string>).get('content-type');
    const body = isPlainJson(givenType) ? adapter.write(choice, value) : undefined;
    if (!body) return undefined;

    const format = choice.settings;
    const hasContent = !STATUSES_WITHOUT_BODY.includes(
      (typeof init === 'object' ? init.status : init) ?? 200,
    );
    if (!hasContent && !isWhole(body)) cancelStream(body);
    const create = context.newResponse as (
      ...parameters: [Body | null, typeof init, HeaderRecord]
    ) => Response;
    const response = create(hasContent ? body : null, init, {
      ...Object.fromEntries(others),
      'Content-Type': format.profile.mediaType,
    });
    this.made = hasContent ? { response, body, format } : undefined;
    return varying(response, 'Accept');
  }

  /** Sends just what the JSON shows, as BED. */
  private async rewrite(original: unknown): Promise<void> {
    const { adapter, context } = this;
    const { headers, bodyUsed } = context.res;
    const choice = adapter.choose(context.req.header('accept')) as Choice;
    const isJson = headers.has('content-type') && isPlainJson(headers.get('content-type'));
    if (!isJson || bodyUsed || headers.has('content-encoding')) return;
    const body = adapter.rewrite(choice, await context.res.clone().text(), original);
    if (!body) return;
    const response = new Response(body, context.res);
    response.headers.set('content-type', choice.settings.profile.mediaType);
    replaceResponse(context, response);
    this.made = { response, body, format: choice.settings };
  }

  /** Call when the inner middleware has run. It may have copied the response, or replaced it. */
  async finish(): Promise<void> {
    if (this.wrapped) await this.rewrite(this.wrapped.original);
    const { adapter, context, made } = this;
    const response = made && context.res;
    if (!response || response.headers.get('content-type') !== made.format.profile.mediaType) return;
    const { status, statusText, headers } = response;
    if (response.bodyUsed || headers.has('content-encoding')) return;
    if (adapter.compresses) varying(response, 'Accept-Encoding');
    const acceptEncoding = adapter.compresses ? context.req.header('accept-encoding') : undefined;
    const coding = codingFor(made.body, made.format, acceptEncoding, (name) => headers.get(name));
    if (headers.has('etag')) headers.set('etag', tagFor(headers.get('etag'), made.format, coding));
    // Hono drops the body of an answer to HEAD, and would leave its sources open.
    if (context.req.method === 'HEAD' && !isWhole(made.body)) {
      cancelStream(response.body);
      return replaceResponse(context, new Response(null, response));
    }

    const plain = response === made.response ? made.body : await bodyOf(response, made.body);
    const body = coding ? await compress(plain, coding) : plain;
    if (body !== made.body)
      replaceResponse(
        context,
        new Response(body, { status, statusText, headers, ...(coding && ENCODED_ALREADY) }),
      );
    if (isWhole(body)) context.res.headers.set('content-length', String(body.length));
    if (coding) context.res.headers.set('content-encoding', coding);
    keepHeadersTrue(context);
  }
}

function varying(response: Response, name: string): Response {
  response.headers.set('vary', varyingBy(name, response.headers.get('vary')));
  return response;
}

/** Other middleware has made a response from ours, and its body need not be the same. */
async function bodyOf(response: Response, made: Body): Promise<Body> {
  return !isWhole(made) && response.body ? response.body : new Uint8Array(await response.arrayBuffer());
}
