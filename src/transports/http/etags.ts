// An entity tag names the very bytes of a response, and an application makes its tags for JSON.
//
// So on the way out a BED response's tag gains a suffix that names its format and coding. On the way in, the
// tags in a request's conditions lose theirs, and the application compares them as it always has.
import { addVary, bestCoding, type Format, type HeaderStore, membersOf } from './media-types.js';

export type HeaderGetter = (name: string) => unknown;
export type HeaderValues = [name: string, value: string][];

const MARK = '~bed:';
/** A `+` at its end says that the response varies by more than its format and coding. */
const SUFFIX = /~bed:([^:",]+):(\w*)\+?(?="?$)/;
export const TAG = /(?:W\/)?"[^"]*"|[^\s,"]+/g;

function labelOf({ profile: { mediaType }, dictionaries }: Format): string {
  return [mediaType.slice(mediaType.indexOf('/') + 1), ...dictionaries.map(({ id }) => id)].join('.');
}

function withSuffix(etag: string, suffix: string): string {
  return etag.endsWith('"') ? `${etag.slice(0, -1)}${suffix}"` : etag + suffix;
}

export function markTag(headers: HeaderStore, format: Format, coding = ''): void {
  const etag = headers.get('etag');
  if (!etag) return;
  const variesByMore = membersOf(String(headers.get('vary'))).some(
    (name) => !/^accept(-encoding)?$/.test(name),
  );
  headers.set(
    'ETag',
    withSuffix(String(etag), `${MARK}${labelOf(format)}:${coding}${variesByMore ? '+' : ''}`),
  );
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
    private readonly header: HeaderGetter,
    private readonly format: Format | undefined,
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

  /** A cache takes the headers of a 304 in place of its own, and what it holds may be BED. */
  markNotModified(headers: HeaderStore): void {
    const etag = this.cachedTag(headers.get('etag'));
    // With no `Vary` here the stored one stays. So one is added only where it is known to lose nothing.
    if (headers.get('vary') || (etag && !/\+"?$/.test(etag))) addVary(headers, 'Accept', 'Accept-Encoding');
    if (!this.format) return;
    if (etag) headers.set('ETag', etag);
    else if (!this.header('if-none-match')) headers.delete('etag');
    for (const name of ['content-type', 'content-length', 'content-encoding']) headers.delete(name);
  }
}

/** Changes the request's headers if the runtime allows that, and otherwise gives a copy. */
export function withHeaders(request: Request, values: HeaderValues): Request {
  try {
    for (const [name, value] of values) request.headers.set(name, value);
    return request;
  } catch {
    const headers = new Headers(request.headers);
    for (const [name, value] of values) headers.set(name, value);
    // A request whose body has been read cannot be copied. Its handler has run, so its headers no longer matter.
    return request.bodyUsed ? request : new Request(request, { headers });
  }
}
