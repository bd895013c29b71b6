import { JsonValueWriter } from '../json/value-writer.js';
import { BedError, fail } from '../model/errors.js';
import { type EncodeOptions, settle } from '../model/options.js';
import type { ChunkSource } from '../streams/chunks.js';
import { encodeMessages, encodeStream } from '../streams/encoders.js';
import { closeUnreadSources } from '../streams/nested-sources.js';
import { readableOf } from '../streams/value-pump.js';
import { bestOffer, membersOf, type ProfileChoice, profilesOf, SCOPE_PARAMETER } from './media-types.js';

export interface BedResponseInit extends ResponseInit, EncodeOptions {}

export interface NegotiateInit extends BedResponseInit, ProfileChoice {}

const JSON_TYPE = 'application/json';
const STATUSES_WITHOUT_BODY = [204, 205, 304];

/** The headers that describe a value or its freshness, and so would be untrue of a refusal to send it. */
const ABOUT_THE_VALUE =
  /^(content-(?!security)|repr-|(cdn-)?cache-control$|(etag|last-modified|expires|location|digest)$)/;

function respond(body: BodyInit | null, mediaType: string, init: ResponseInit = {}): Response {
  const headers = new Headers(init.headers);
  headers.set('content-type', mediaType);
  return new Response(body, { status: init.status, statusText: init.statusText, headers });
}

/** Where there can be no body, the value's sources are closed instead. */
function respondWith(
  body: ReadableStream,
  mediaType: string,
  init: ResponseInit = {},
  isHead = false,
): Response {
  if (!isHead && !STATUSES_WITHOUT_BODY.includes(init.status ?? 200)) return respond(body, mediaType, init);
  body.cancel();
  return respond(null, mediaType, init);
}

/** One message, written as the client reads it. The value may hold iterators, streams and blobs. */
export function bedResponse(value: unknown, init?: BedResponseInit): Response {
  return respondWith(encodeStream(value, init), settle(init).profile.mediaType, init);
}

/** A message for each item of the source. `symbolScope: 'message'` is stated in the content type. */
export function bedStreamResponse(source: ChunkSource<unknown>, init?: BedResponseInit): Response {
  const { profile, symbolScope } = settle(init);
  if (!profile.streamMediaType)
    fail('invalid-option', `The profile ${profile.mediaType} has no streamMediaType`);
  const parameter = symbolScope === 'message' ? `; ${SCOPE_PARAMETER}=message` : '';
  return respondWith(encodeMessages(source, init), profile.streamMediaType + parameter, init);
}

/** Answers in BED or JSON, whichever the request's `Accept` header prefers; or with 406. */
export function negotiate(request: Request, value: unknown, init: NegotiateInit = {}): Response {
  const profiles = profilesOf(init);
  const offers = [...profiles.map((profile) => profile.mediaType), JSON_TYPE];
  const chosen = bestOffer(request.headers.get('accept'), offers);
  const isHead = request.method === 'HEAD';
  const headers = new Headers(init.headers);
  const varies = membersOf(headers.get('vary'));
  if (!varies.includes('accept') && !varies.includes('*')) headers.append('vary', 'Accept');

  if (!chosen) {
    closeUnreadSources([value]);
    for (const name of [...headers.keys()]) if (ABOUT_THE_VALUE.test(name)) headers.delete(name);
    const body = isHead ? null : `Available: ${offers.join(', ')}\n`;
    return respond(body, 'text/plain; charset=utf-8', { status: 406, headers });
  }
  const hasRichTypes = profiles.some((profile) => profile.hasRichTypes);
  const body =
    chosen === JSON_TYPE
      ? readableOf(value, (sources) => new JsonValueWriter(settle(init), sources, hasRichTypes))
      : encodeStream(value, { ...init, profile: profiles[offers.indexOf(chosen)] });
  return respondWith(body, chosen, { ...init, headers }, isHead);
}

/** 400, 413 or 415 for an error that the client's request caused; undefined for any other. */
export function statusOf(error: unknown): 400 | 413 | 415 | undefined {
  if (!(error instanceof BedError)) return undefined;
  if (error.code === 'media-type') return 415;
  // Only errors in bytes that were being read have an offset.
  if (error.offset === undefined) return undefined;
  return error.code === 'limit' ? 413 : 400;
}

/** A problem report (RFC 9457) for an error that the request caused. Any other error is thrown again. */
export function errorResponse(error: unknown): Response {
  const status = statusOf(error);
  if (!status) throw error;
  const { code, message, offset } = error as BedError;
  const body = JSON.stringify({ status, detail: message, code, offset });
  return respond(body, 'application/problem+json', {
    status,
    headers: { 'x-content-type-options': 'nosniff' },
  });
}
