// An entity tag names the very bytes of a response, and an application makes its tags for JSON.
//
// So on the way out a BED response's tag gains a suffix that names its format and coding. On the way in, the
// tags in a request's conditions lose theirs, and the application compares them as it always has.
import { bestCoding, type Format } from './media-types.js';

export type HeaderGetter = (name: string) => unknown;
export type HeaderValues = [name: string, value: string][];

const MARK = '~bed:';
const SUFFIX = /~bed:([^:",]+):(\w*)(?="?$)/;
const TAG = /(?:W\/)?"[^"]*"|[^\s,"]+/g;

function labelOf({ profile: { mediaType }, dictionaries }: Format): string {
  return [mediaType.slice(mediaType.indexOf('/') + 1), ...dictionaries.map(({ id }) => id)].join('.');
}

function withSuffix(etag: string, suffix: string): string {
  return etag.endsWith('"') ? `${etag.slice(0, -1)}${suffix}"` : etag + suffix;
}

export function tagFor(etag: unknown, format: Format, coding: string | undefined): string {
  return withSuffix(String(etag), `${MARK}${labelOf(format)}:${coding ?? ''}`);
}

/** `If-None-Match` makes no difference between a weak tag and a strong one. */
const opaque = (etag: string) => etag.replace(/^W\//, '');

/** The conditions of one request. */
export class Conditions {
  /** The headers that have our tags: as they were sent, and as the application is to see them. */
  readonly sent: HeaderValues = [];
  readonly plain: HeaderValues = [];
  /** For each tag of the application's that the client has cached as BED, its suffix. */
  private readonly cached = new Map<string, string>();

  /** `format` is the one that the client would be answered in. */
  constructor(
    method: string,
    header: HeaderGetter,
    readonly format: Format | undefined,
  ) {
    const isReading = method === 'GET' || method === 'HEAD';
    const canReuse = (label: string, coding: string) =>
      format !== undefined &&
      label === labelOf(format) &&
      (!coding || bestCoding(String(header('accept-encoding') ?? ''), [coding]) !== undefined);

    for (const name of ['if-match', 'if-none-match']) {
      const value = String(header(name) ?? '');
      if (!value.includes(MARK)) continue;
      const isRevalidating = isReading && name === 'if-none-match';
      const plain = value.replace(TAG, (etag) => {
        const [suffix, label, coding] = SUFFIX.exec(etag) ?? [];
        // A browser offers what it has cached even to a request that asks for another format.
        if (!suffix || (isRevalidating && !canReuse(label, coding))) return etag;
        const own = etag.replace(SUFFIX, '');
        if (isRevalidating) this.cached.set(opaque(own), suffix);
        return own;
      });
      this.sent.push([name, value]);
      this.plain.push([name, plain]);
    }
  }

  /** The tag of the BED that the client has cached, if that was made from the response that has this tag. */
  cachedTag(etag: unknown): string | undefined {
    const suffix = this.cached.get(opaque(String(etag)));
    return suffix && withSuffix(String(etag), suffix);
  }
}

/** The headers of a response, whichever server it belongs to. */
export interface HeaderStore {
  get(name: string): unknown;
  set(name: string, value: string): unknown;
  delete(name: string): unknown;
}

/** A cache takes the headers of a 304 in place of its own, so none may describe JSON where it holds BED. */
export function markNotModified(headers: HeaderStore, conditions: Conditions): void {
  const etag = conditions.cachedTag(headers.get('etag'));
  if (!etag) return;
  headers.set('ETag', etag);
  for (const name of ['content-type', 'content-length', 'content-encoding']) headers.delete(name);
}

/** Changes the request's headers if the runtime allows that, and otherwise gives a copy. */
export function withHeaders(request: Request, values: HeaderValues): Request {
  try {
    for (const [name, value] of values) request.headers.set(name, value);
    return request;
  } catch {
    const headers = new Headers(request.headers);
    for (const [name, value] of values) headers.set(name, value);
    // One whose body has been read cannot be copied, and has been dealt with.
    return request.bodyUsed ? request : new Request(request, { headers });
  }
}
