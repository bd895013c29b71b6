import { fail, quote } from '../../core/model/errors.js';
import type { DecodeOptions } from '../../core/model/options.js';
import { typeOf } from '../../core/model/type-of.js';
import type { BedLink } from '../../core/model/value-classes.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { readUtf8 } from '../../core/wire/utf8.js';
import { acceptFor, type ProfileChoice } from './media-types.js';
import { readBed } from './read.js';

const asciiLowerCase = (text: string) => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** RFC 8288: letter case does not matter, and one link may have several relations, with spaces between. */
function hasRelation(link: BedLink, rel: string | undefined): boolean {
  return (
    rel === undefined ||
    (link.rel !== undefined &&
      asciiLowerCase(link.rel)
        .split(/[ \t]+/)
        .includes(asciiLowerCase(rel)))
  );
}

function* linksIn(root: unknown, rel: string | undefined): Generator<[link: BedLink, depth: number]> {
  const seen = new Set<unknown>();
  const stack: Iterator<unknown>[] = [[root].values()];
  while (stack.length) {
    const { done, value } = stack[stack.length - 1].next();
    if (done) stack.pop();
    if (typeof value !== 'object' || !value || ArrayBuffer.isView(value) || seen.has(value)) continue;
    const tag = typeOf(value);
    if (tag === 'BedLink') {
      if (hasRelation(value as BedLink, rel)) yield [value as BedLink, stack.length];
      continue;
    }
    seen.add(value);
    const children =
      tag === 'Map'
        ? [...(value as Map<unknown, unknown>)].flat()
        : tag === 'Set'
          ? value
          : Object.values(value);
    stack.push((children as unknown[]).values());
  }
}

/** Every link in a value, keys included, in order; or those with this relation. */
export function findLinks(value: unknown, rel?: string): BedLink[] {
  return Array.from(linksIn(value, rel), ([link]) => link);
}

/** The options of `followLinks`. */
export interface FollowOptions extends DecodeOptions, ProfileChoice {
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
  const accept = acceptFor(options);
  let url = start;
  let mayShare = options.headers !== undefined;
  let isBlind = false;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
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
  }
  return fail('http-status', `More than ${MAX_REDIRECTS} redirects from ${quote(start.href)}`);
}

/** Yields the page at `url`, then the one that its outermost `rel` link leads to, until none does or one repeats. */
export async function* followLinks<Page = unknown>(
  url: string | URL,
  rel: string,
  options: FollowOptions = {},
): AsyncGenerator<Page, void> {
  let next = webUrl(url, globalThis.location?.href);
  const { origin } = next;
  const visited = new Set<string>();
  while (!visited.has(next.href)) {
    options.signal?.throwIfAborted();
    const [response, reached] = await fetchPage(next, origin, options);
    if (!response.ok || visited.has(reached.href)) {
      cancelStream(response.body);
      if (response.ok) return;
      const type = quote(response.headers.get('content-type') ?? 'none');
      fail(
        'http-status',
        `${quote(reached.href)} answered with status ${response.status} and content type ${type}`,
      );
    }
    visited.add(next.href).add(reached.href);
    // JSON has no links, so a page of it would end the walk in silence.
    const page = await readBed<Page>(response, { ...options, json: false });
    const [outermost] = [...linksIn(page, rel)].sort((left, right) => left[1] - right[1]);
    yield page;
    if (!outermost) return;
    next = webUrl(outermost[0].href, reached.href);
  }
}
