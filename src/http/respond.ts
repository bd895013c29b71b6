import { toJsonPump, withoutCodecs } from '../json/to-json.js';
import { BedError, fail } from '../model/errors.js';
import { type EncodeOptions, settle } from '../model/options.js';
import type { Bytes } from '../model/values.js';
import { ChannelStream } from '../streams/channel.js';
import type { ChunkSource } from '../streams/chunks.js';
import { encodeMessages, encodeStream } from '../streams/encoders.js';
import { closeUnreadSources } from '../streams/unread-sources.js';
import { bestOffer, type ProfileChoice, profilesOf } from './media-types.js';

export interface BedResponseInit extends ResponseInit, EncodeOptions {}

export interface NegotiateInit extends BedResponseInit, ProfileChoice {}

const JSON_TYPE = 'application/json';

function respond(body: BodyInit, mediaType: string, init: ResponseInit = {}): Response {
  const headers = new Headers(init.headers);
  headers.set('content-type', mediaType);
  return new Response(body, { status: init.status, statusText: init.statusText, headers });
}

/** One message, written as the client reads it. The value may hold iterators, streams and blobs. */
export function bedResponse(value: unknown, init?: BedResponseInit): Response {
  return respond(encodeStream(value, init), settle(init).profile.mediaType, init);
}

/** A message for each item of the source. */
export function bedStreamResponse(source: ChunkSource<unknown>, init?: BedResponseInit): Response {
  const { mediaType, streamMediaType } = settle(init).profile;
  if (!streamMediaType) fail('invalid-option', `The profile ${mediaType} has no streamMediaType`);
  return respond(encodeMessages(source, init), streamMediaType, init);
}

/** Answers in BED or JSON, whichever the request's `Accept` header prefers; or with 406. */
export function negotiate(request: Request, value: unknown, init: NegotiateInit = {}): Response {
  const profiles = profilesOf(init);
  const offers = [...profiles.map((profile) => profile.mediaType), JSON_TYPE];
  const chosen = bestOffer(request.headers.get('accept'), offers);
  const headers = new Headers(init.headers);
  if (!/(^|,)\s*(accept|\*)\s*(,|$)/i.test(headers.get('vary') ?? '')) headers.append('vary', 'Accept');

  if (!chosen) {
    closeUnreadSources([value], undefined);
    const vary = headers.get('vary') as string;
    return respond(`Available: ${offers.join(', ')}\n`, 'text/plain; charset=utf-8', {
      status: 406,
      headers: { vary },
    });
  }
  if (chosen !== JSON_TYPE)
    return bedResponse(value, { ...init, headers, profile: profiles[offers.indexOf(chosen)] });
  return respond(jsonStream(value, init, profiles), JSON_TYPE, { ...init, headers });
}

/** By way of BED, so that JSON gets the same values, and streams as BED does. */
function jsonStream(
  value: unknown,
  init: EncodeOptions,
  profiles: ReturnType<typeof profilesOf>,
): ReadableStream<Bytes> {
  const profile = withoutCodecs(profiles.find((offered) => offered.parts) ?? profiles[0]);
  // These bytes are our own, and need no guarding against.
  const unlimited = {
    maxKeyBytes: Infinity,
    maxLinkBytes: Infinity,
    maxCacheBytes: Infinity,
    maxExpansion: Infinity,
  };
  const options = { ...unlimited, profile, maxDepth: init.maxDepth, maxSymbols: init.maxSymbols };
  const toJson = new ChannelStream<Uint8Array, Bytes>((channel) =>
    toJsonPump((bytes) => channel.emit(bytes), options, true),
  );
  return encodeStream(value, { ...init, profile }).pipeThrough(toJson);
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
