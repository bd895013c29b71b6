// Has `c.json` answer in BED, and compresses that once the inner middleware has seen it.
import type { Context } from 'hono';
import { type Adapter, isPlainJson } from '../adapter/adapter.js';
import { type Body, isWhole, STATUSES_WITHOUT_BODY } from '../http/bodies.js';
import { codingFor, compress, ENCODED_ALREADY } from '../http/compression.js';
import { varyingBy } from '../http/media-types.js';
import type { BedProfile } from '../model/profile.js';
import { cancelStream } from '../streams/chunks.js';

type HeaderRecord = Record<string, string | string[]>;
type Json = (value: unknown, init?: number | ResponseInit, headers?: HeaderRecord) => Response;

/** For each `c.json` of ours, the one that it stands in for. */
const replaced = new WeakMap<object, Json>();

export class BedAnswer {
  /** The latest response that `c.json` made in BED. */
  private made: { response: Response; body: Body; profile: BedProfile } | undefined;

  constructor(
    private readonly adapter: Adapter<Context['req']>,
    private readonly context: Context,
  ) {
    // Where `bed` is used twice, as by an application and one of its routes, the later one decides.
    const json = replaced.get(context.json) ?? (context.json as Json);
    const value: Json = (...parameters) =>
      this.inBed(...parameters) ?? varying(json(...parameters), 'Accept');
    replaced.set(value, json);
    // In Hono 5 it is a getter, and cannot be assigned.
    Object.defineProperty(context, 'json', { value, writable: true, configurable: true });
  }

  private inBed(value: unknown, init?: number | ResponseInit, headers?: HeaderRecord): Response | undefined {
    const { adapter, context } = this;
    const choice = adapter.choose(context.req.header('accept'));
    if (!choice || value === undefined) return undefined;
    // As in `c.json`, a content type counts only if it is given in the last argument.
    const others = Object.entries(headers ?? {}).filter(([name]) => name.toLowerCase() !== 'content-type');
    const givenType = headers && new Headers(headers as Record<string, string>).get('content-type');
    const body = isPlainJson(givenType) ? adapter.write(choice, value) : undefined;
    if (!body) return undefined;

    const { profile } = choice;
    const hasContent = !STATUSES_WITHOUT_BODY.includes(
      (typeof init === 'object' ? init.status : init) ?? 200,
    );
    if (!hasContent && !isWhole(body)) cancelStream(body);
    const create = context.newResponse as (
      ...parameters: [Body | null, typeof init, HeaderRecord]
    ) => Response;
    const response = create(hasContent ? body : null, init, {
      ...Object.fromEntries(others),
      'Content-Type': profile.mediaType,
    });
    this.made = hasContent ? { response, body, profile } : undefined;
    return varying(response, 'Accept');
  }

  /** Call when the inner middleware has run. It may have copied the response, or replaced it. */
  async finish(): Promise<void> {
    const { adapter, context, made } = this;
    const response = made && context.res;
    if (!response || response.headers.get('content-type') !== made.profile.mediaType) return;
    const { status, statusText, headers } = response;
    if (response.bodyUsed || headers.has('content-encoding')) return;
    if (adapter.compresses) varying(response, 'Accept-Encoding');
    // Hono drops the body of an answer to HEAD, and would leave its sources open.
    if (context.req.method === 'HEAD' && !isWhole(made.body)) return cancelStream(response.body);

    const plain = response === made.response ? made.body : await bodyOf(response, made.body);
    const coding =
      adapter.compresses &&
      codingFor(made.body, made.profile, context.req.header('accept-encoding'), (name) => headers.get(name));
    const body = coding ? await compress(plain, coding) : plain;
    if (body !== made.body) {
      // Hono would otherwise copy the response that it is given.
      context.res = undefined;
      context.res = new Response(body, { status, statusText, headers, ...(coding && ENCODED_ALREADY) });
    }
    if (isWhole(body)) context.res.headers.set('content-length', String(body.length));
    if (coding) markCompressed(context.res.headers, coding);
    keepHeadersTrue(context, made.profile.mediaType);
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

function markCompressed(headers: Headers, coding: string): void {
  headers.set('content-encoding', coding);
  // A strong ETag promises the very bytes, and this one was made for others.
  const etag = headers.get('etag');
  if (etag?.startsWith('"')) headers.set('etag', `W/${etag}`);
}

/** Hono hands a response's headers on to any that replaces it, such as an error page. Two of ours would garble that. */
function keepHeadersTrue(context: Context, mediaType: string): void {
  const prototype = Object.getPrototypeOf(context);
  const get = (): Response => Reflect.get(prototype, 'res', context);
  function set(response: Response | undefined): void {
    Reflect.set(prototype, 'res', response, context);
    if (!response || get().headers.get('content-type') === mediaType) return;
    Reflect.deleteProperty(context, 'res');
    for (const name of ['content-length', 'content-encoding']) get().headers.delete(name);
  }
  Object.defineProperty(context, 'res', { get, set, configurable: true });
}
