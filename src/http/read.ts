import { valueParser } from '../decode/wiring.js';
import { BedError, fail, quote } from '../model/errors.js';
import {
  type BatchOption,
  type DecodeOptions,
  type SelectOptions,
  settle,
  settleForStream,
} from '../model/options.js';
import type { BedProfile } from '../model/profile.js';
import { ChannelStream } from '../streams/channel.js';
import type { BedChunk, ChunkShape } from '../streams/chunk-types.js';
import { cancelStream } from '../streams/chunks.js';
import { decodeStream, tokenizerPump } from '../streams/decoders.js';
import { bodyOf, isResponse, type Message } from './body.js';
import { contentTypeOf, type ProfileChoice, profilesOf, SCOPE_PARAMETER } from './media-types.js';

export interface ReadOptions extends DecodeOptions, ProfileChoice {}

export interface ReadStreamOptions extends SelectOptions, BatchOption, ProfileChoice {}

interface BodyType {
  profile: BedProfile;
  isStream: boolean;
  /** Set if the sender has said that each message stands alone. */
  symbolScope: 'message' | undefined;
}

/** Why there is no body, if the message is of a kind that has none. */
function absenceOfBody(message: Message): string | undefined {
  if (!isResponse(message))
    return /^(GET|HEAD)$/.test(message.method) ? `a ${message.method} request has no body` : undefined;
  if ([204, 205, 304].includes(message.status)) return `a response with status ${message.status} has no body`;
  return message.body ? undefined : 'the response has no body, as when it answers a HEAD request';
}

function bodyTypeOf(message: Message, options: ProfileChoice | undefined, allowsStream: boolean): BodyType {
  const profiles = profilesOf(options);
  const given = message.headers.get('content-type');
  const { essence = '', parameters } = contentTypeOf(given) ?? {};
  const profile = profiles.find(
    ({ mediaType, streamMediaType }) => essence === mediaType || essence === streamMediaType,
  );
  const isStream = profile !== undefined && essence === profile.streamMediaType;
  if (profile && (allowsStream || !isStream))
    return {
      profile,
      isStream,
      symbolScope: parameters?.get(SCOPE_PARAMETER) === 'message' ? 'message' : undefined,
    };

  if (isResponse(message)) cancelStream(message.body);
  const accepted = profiles.flatMap((known) =>
    [known.mediaType, (allowsStream && known.streamMediaType) || []].flat(),
  );
  const sender = isResponse(message) ? `a response with status ${message.status} and` : 'a request with';
  const found = given === null ? 'no content type' : `content type ${quote(given)}`;
  const advice =
    absenceOfBody(message) ??
    (isStream ? 'use readBedStream' : essence.startsWith('application/x-bed-rich') && 'pass profile: rich');
  return fail(
    'media-type',
    `Expected ${accepted.join(' or ')}, got ${sender} ${found}${advice ? `; ${advice}` : ''}`,
  );
}

/** A stream may have no messages, but not because its body was withheld. */
function errorOfAbsence(message: Message, isStream: boolean): BedError | undefined {
  const absence = absenceOfBody(message);
  const isWithheld =
    isResponse(message) &&
    (message.status === 304 ||
      (message.status === 200 && message.url !== '' && message.headers.get('content-length') !== '0'));
  if (!absence || (isStream && !isWithheld)) return undefined;
  return new BedError('truncated', `There is nothing to read: ${absence}`, { offset: 0 });
}

/** Reads a body that is one message. A BED body is read whatever the response's status. */
export async function readBed<Value = unknown>(message: Message, options?: ReadOptions): Promise<Value> {
  const { profile } = bodyTypeOf(message, options, false);
  const absence = errorOfAbsence(message, false);
  if (absence) throw absence;
  return decodeStream<Value>(bodyOf(message), { ...options, profile });
}

/** Streams the messages of a body, or the matches of `select`. It may be a stream of messages or a single one. */
export function readBedStream<Out = unknown>(
  message: Message,
  options?: ReadStreamOptions,
): ReadableStream<Out>;
/** With `batch` or `withPath` stated: `readBedStream<Row, { batch: true }>(response, { batch: true })` gives `Row[]`. */
export function readBedStream<Value, Shape extends ChunkShape>(
  message: Message,
  options: ReadStreamOptions & Shape,
): ReadableStream<BedChunk<Value, Shape>>;
export function readBedStream<Out>(message: Message, options?: ReadStreamOptions): ReadableStream<Out> {
  const { profile, isStream, symbolScope = options?.symbolScope } = bodyTypeOf(message, options, true);
  const settings = (isStream ? settleForStream : settle)({ ...options, profile, symbolScope });
  const createTokenizer = (emit: (value: unknown) => void) =>
    Object.assign(valueParser(emit, settings, options), { isSingle: !isStream });
  const values = new ChannelStream<Uint8Array, Out>(
    (channel) => tokenizerPump(channel, createTokenizer),
    options?.batch,
  );
  const absence = errorOfAbsence(message, isStream);
  if (!absence) return bodyOf(message).pipeThrough(values);
  values.writable.abort(absence);
  return values.readable;
}
