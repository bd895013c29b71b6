import { valueScanner } from '../decode/parser.js';
import { fail, quote } from '../model/errors.js';
import {
  type BatchOption,
  type DecodeOptions,
  type SelectOptions,
  settle,
  settleForStream,
} from '../model/options.js';
import type { BedProfile } from '../model/profile.js';
import { ChannelStream, streamClass } from '../streams/channel.js';
import { decodeStream, scannerPump } from '../streams/decoders.js';
import { essenceOf, type ProfileChoice, profilesOf } from './media-types.js';

export interface ReadOptions extends DecodeOptions, ProfileChoice {}

export interface ReadStreamOptions extends SelectOptions, BatchOption, ProfileChoice {}

type Message = Request | Response;

function profileFor(
  message: Message,
  options: ProfileChoice | undefined,
  allowsStream: boolean,
): [BedProfile, isStream: boolean] {
  const profiles = profilesOf(options);
  const given = message.headers.get('content-type');
  const essence = essenceOf(given ?? '');
  const profile = profiles.find(
    ({ mediaType, streamMediaType }) => essence === mediaType || essence === streamMediaType,
  );
  const isStream = profile !== undefined && essence === profile.streamMediaType;
  if (profile && (allowsStream || !isStream)) return [profile, isStream];

  if ('status' in message) message.body?.cancel().catch(() => {});
  const accepted = profiles.flatMap((known) =>
    [known.mediaType, (allowsStream && known.streamMediaType) || []].flat(),
  );
  const sender = 'status' in message ? `a response with status ${message.status} and` : 'a request with';
  const found = given === null ? 'no content type' : `content type ${quote(given)}`;
  const advice = isStream
    ? '; use readBedStream'
    : essence.startsWith('application/x-bed-rich')
      ? '; pass profile: rich'
      : '';
  return fail('media-type', `Expected ${accepted.join(' or ')}, got ${sender} ${found}${advice}`);
}

/** A request's body is let go rather than cancelled: cancelling can drop the connection before the answer is sent. */
function bodyOf(message: Message): ReadableStream<Uint8Array> {
  if (message.bodyUsed || message.body?.locked) fail('closed', 'The body has been read already');
  const reader = message.body?.getReader();
  return new (streamClass('ReadableStream'))<Uint8Array>(
    {
      async pull(controller) {
        const chunk = (await reader?.read())?.value;
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
      cancel: (reason) => ('status' in message ? reader?.cancel(reason) : reader?.releaseLock()),
    },
    { highWaterMark: 0 },
  );
}

/** Reads a body that is one message. A BED body is read whatever the response's status. */
export async function readBed<Value = unknown>(message: Message, options?: ReadOptions): Promise<Value> {
  const [profile] = profileFor(message, options, false);
  return decodeStream<Value>(bodyOf(message), { ...options, profile });
}

/** Streams the messages of a body, or the matches of `select`. It may be a stream of messages or a single one. */
export function readBedStream<Out = unknown>(
  message: Message,
  options?: ReadStreamOptions,
): ReadableStream<Out> {
  const [profile, isStream] = profileFor(message, options, true);
  const settings = (isStream ? settleForStream : settle)({ ...options, profile });
  const createScanner = (emit: (value: unknown) => void) =>
    Object.assign(valueScanner(emit, settings, options), { isSingle: !isStream });
  const values = new ChannelStream<Uint8Array, Out>(
    (channel) => scannerPump(channel, createScanner),
    options?.batch,
  );
  return bodyOf(message).pipeThrough(values);
}
