import { matchesIn } from '../../core/decode/pick/walk.js';
import { parsePaths } from '../../core/decode/select/json-path.js';
import { fail, quote } from '../../core/model/errors.js';
import { checked, schemaOf } from '../../core/streams/checking.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { readUtf8 } from '../../core/wire/utf8.js';
import { statusError } from './body-type.js';
import { linkInHeader, outermostLink } from './links.js';
import { acceptFor, JSON_TYPE } from './media-types.js';
import { type ReadOptions, readBed } from './read.js';

/** The options of `followLinks`. */
export interface FollowOptions<Page = unknown> extends ReadOptions<Page> {
  /** Also read pages of JSON, and follow the `Link` header of a page whose body has no such link. False by default. */
  json?: boolean;
  /** A JSONPath such as `'$.links'`. Only what it matches is searched for the link. The default is `'$'`, the whole page. */
  within?: string;
  /** Sent to the origin of the first URL only. By default there is only `Accept`. */
  headers?: RequestInit['headers'];
  /** Aborts the request under way, and ends the walk. By default there is none. */
  signal?: AbortSignal;
  /**
   * Makes every request, each hop of a redirect included. It must pass `init` on. The default is the global
   * `fetch`.
   */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

const MAX_REDIRECTS = 20;

function webUrl(target: string | URL, base: string | undefined): URL {
  const url = URL.canParse(target, base) ? new URL(target, base) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    fail('unsupported-value', `Only http and https links are followed, not ${quote(String(target))}`);
  }
  url.hash = '';
  return url;
}

/** `Headers` gives a character for each byte, and a server may send a `Location` as raw UTF-8. */
function locationText(header: string): string {
  if (/[^\0-\xff]/.test(header)) return header;
  const bytes = Uint8Array.from(header, (character) => character.charCodeAt(0));
  return readUtf8(bytes, 0, bytes.length, true) ?? header;
}

/**
 * Follows redirects itself where it matters. Left to do that, `fetch` would carry the caller's headers to
 * another origin, and reach hosts that the caller's own `fetch` has not seen.
 */
async function fetchPage(start: URL, origin: string, options: FollowOptions): Promise<[Response, URL]> {
  const { fetch: send = fetch, signal } = options;
  const accept = acceptFor(options, options.json ? `${JSON_TYPE};q=0.9` : '');
  let url = start;
  let mayShare = options.headers !== undefined;
  let isBlind = false;
  for (let redirects = 0; ; redirects++) {
    const isPrivate = mayShare && url.origin === origin;
    const headers = new Headers(isPrivate ? options.headers : undefined);
    if (!headers.has('accept')) headers.set('accept', accept);
    const redirect = !isBlind && (isPrivate || options.fetch) ? 'manual' : 'follow';
    const response = await send(url.href, { headers, signal, redirect });
    const location = [301, 302, 303, 307, 308].includes(response.status) && response.headers.get('location');
    const reached = response.url ? webUrl(response.url, undefined) : url;
    if (response.type === 'opaqueredirect') {
      // A browser hides where a redirect leads, so it must follow that itself, and without the headers.
      isBlind = true;
      mayShare = false;
    } else if (location) url = webUrl(locationText(location), url.href);
    else if (isBlind && options.fetch && reached.href !== url.href) {
      // The body of the redirected response is not used. The caller's `fetch` must first be asked for the final URL,
      // so that it can refuse.
      url = reached;
      isBlind = false;
    } else return [response, reached];
    cancelStream(response.body);
    if (redirects === MAX_REDIRECTS)
      throw statusError(response.status, `More than ${MAX_REDIRECTS} redirects from ${quote(start.href)}`);
  }
}

function untilAborted<Result>(pending: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    pending.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

/**
 * Walks through the pages of an API, starting at `url`, and yields the value of each. In each page it follows the
 * outermost link that has the relation `rel`. It stops if there is no such link, or at a page that it has seen.
 */
export async function* followLinks<Page = unknown>(
  url: string | URL,
  rel: string,
  options: FollowOptions<Page> = {},
): AsyncGenerator<Page, void> {
  const { within = '$', signal } = options;
  if (typeof within !== 'string') fail('invalid-option', "within must be one path, such as '$.links'");
  const [{ steps }] = parsePaths(within);
  const linkIn = (value: unknown) => outermostLink([...matchesIn(value, steps)], rel);
  const schema = schemaOf(options);
  let next = webUrl(url, globalThis.location?.href);
  const { origin } = next;
  const visited = new Set<string>();
  while (!visited.has(next.href)) {
    signal?.throwIfAborted();
    const [response, reached] = await fetchPage(next, origin, options);
    const { ok, status, headers } = response;
    if (!ok || visited.has(reached.href)) {
      cancelStream(response.body);
      if (ok) return;
      const type = quote(headers.get('content-type') ?? 'none');
      throw statusError(
        status,
        `${quote(reached.href)} answered with status ${status} and content type ${type}`,
      );
    }
    visited.add(next.href).add(reached.href);
    const body = await readBed<Page>(response, { ...options, schema: undefined });
    const page = schema ? await untilAborted(checked(body, schema), signal) : body;
    // A schema may have made the link, or left it out.
    let link = linkIn(page) ?? (schema && linkIn(body));
    if (options.json) link ??= linkInHeader(headers.get('link'), rel);
    yield page;
    if (!link) return;
    next = webUrl(link.href, reached.href);
  }
}
