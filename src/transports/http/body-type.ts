// What kind of body a request or response has, and why it may have none.

import { BedError, fail, quote } from '../../core/model/errors.js';
import type { DecodeOptions } from '../../core/model/options.js';
import { type BedProfile, STANDARD } from '../../core/model/profile.js';
import { cancelStream } from '../../core/streams/chunks.js';
import { isResponse, type Message } from './body.js';
import { contentTypeOf, JSON_TYPE, type ProfileChoice, profilesOf, SCOPE_PARAMETER } from './media-types.js';

export interface BodyChoice extends ProfileChoice {
  /** Also read a body of JSON or JSON Lines, under the same limits. False by default. */
  json?: boolean;
}

export interface BodyType {
  profile: BedProfile;
  isJson: boolean;
  isStream: boolean;
  /** Set if the sender has said that each message stands alone. */
  symbolScope?: 'message';
}

const ONE_JSON_VALUE = /^application\/(.+\+)?json$/;
const MANY_JSON_VALUES = /^application\/(x-)?(ndjson|jsonl|jsonlines|json-seq)$/;

/** Why there is no body, if the message is of a kind that has none. */
function absenceOfBody(message: Message): string | undefined {
  if (!isResponse(message))
    return /^(GET|HEAD)$/.test(message.method) ? `a ${message.method} request has no body` : undefined;
  if ([204, 205, 304].includes(message.status)) return `a response with status ${message.status} has no body`;
  return message.body ? undefined : 'the response has no body, as when it answers a HEAD request';
}

/** The type that a `Content-Type` header names, if it is one of the profiles' or of JSON's. */
export function typeNamed(header: string | null | undefined, profiles: BedProfile[]): BodyType | undefined {
  const { essence = '', parameters } = contentTypeOf(header ?? null) ?? {};
  const profile = profiles.find(
    ({ mediaType, streamMediaType }) => essence === mediaType || essence === streamMediaType,
  );
  if (profile) {
    const symbolScope = parameters?.get(SCOPE_PARAMETER) === 'message' ? 'message' : undefined;
    return { profile, isJson: false, isStream: essence === profile.streamMediaType, symbolScope };
  }
  const isStream = MANY_JSON_VALUES.test(essence);
  return isStream || ONE_JSON_VALUE.test(essence) ? { profile: STANDARD, isJson: true, isStream } : undefined;
}

/** Throws for a body that is not to be read. */
export function bodyTypeOf(message: Message, options: BodyChoice = {}, allowsStream: boolean): BodyType {
  const { json = false } = options;
  if (typeof json !== 'boolean') fail('invalid-option', 'json must be a boolean');
  const profiles = profilesOf(options);
  const given = message.headers.get('content-type');
  const type = typeNamed(given, profiles);
  const isKnown = type !== undefined && (json || !type.isJson);
  if (isKnown && (allowsStream || !type.isStream)) return type;

  if (isResponse(message)) cancelStream(message.body);
  const accepted = profiles.flatMap((known) =>
    [known.mediaType, (allowsStream && known.streamMediaType) || []].flat(),
  );
  if (json) accepted.push(JSON_TYPE);
  const sender = isResponse(message) ? `a response with status ${message.status} and` : 'a request with';
  const found = given === null ? 'no content type' : `content type ${quote(given)}`;
  const advice = absenceOfBody(message) ?? (isKnown ? 'use readBedStream' : adviceFor(given, type));
  return fail(
    'media-type',
    `Expected ${accepted.join(' or ')}, got ${sender} ${found}${advice ? `; ${advice}` : ''}`,
  );
}

function adviceFor(header: string | null, type: BodyType | undefined): string | undefined {
  if (type?.isJson) return 'pass json: true to read JSON too';
  const name = /^application\/x-bed-(rich|columns)/.exec(contentTypeOf(header)?.essence ?? '')?.[1];
  return name && `pass profile: ${name}`;
}

/** A stream may have no messages, but not because its body was withheld. */
export function errorOfAbsence(message: Message, isStream: boolean): BedError | undefined {
  const absence = absenceOfBody(message);
  const isWithheld =
    isResponse(message) &&
    (message.status === 304 ||
      (message.status === 200 && message.url !== '' && message.headers.get('content-length') !== '0'));
  if (!absence || (isStream && !isWithheld)) return undefined;
  return new BedError('truncated', `There is nothing to read: ${absence}`, { offset: 0 });
}

export function statusError(status: number, reason: string): BedError {
  return Object.assign(new BedError('http-status', reason), { status });
}

/** Dictionaries go with those of the profiles that can have them. */
export function inProfile<Options extends DecodeOptions>(
  profile: BedProfile,
  options: Options | undefined,
): Options {
  return {
    ...options,
    profile,
    dictionaries: profile.hasRichTypes ? options?.dictionaries : undefined,
  } as Options;
}
