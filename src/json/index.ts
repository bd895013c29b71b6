import { BedError, fail } from '../core/model/errors.js';
import { resolveOptions } from '../core/model/options.js';
import type { Bytes } from '../core/model/value-classes.js';
import { ChannelStream, type Pump } from '../core/streams/channel.js';
import { asBytes, type ByteSource, concat } from '../core/wire/bytes.js';
import { LONE_SURROGATE } from '../core/wire/output.js';
import { isWellFormed, toUtf8 } from '../core/wire/utf8.js';
import { type FromJsonOptions, fromJsonPump } from './from-json.js';
import { type ToJsonOptions, toJsonPump } from './to-json.js';

export type { BedJsonError } from './json-tokenizer.js';
export type { FromJsonOptions, ToJsonOptions };

/** Takes the bytes of JSON, JSON Lines or concatenated JSON, and gives one message of BED for each value. */
export class JsonToBedStream extends ChannelStream<Uint8Array, Bytes> {
  constructor(options?: FromJsonOptions) {
    super((channel) => fromJsonPump((bytes) => channel.emit(bytes), options));
  }
}

/** Takes bytes of BED, and gives one line of JSON in UTF-8 for each message. */
export class BedToJsonStream extends ChannelStream<Uint8Array, Bytes> {
  constructor(options?: ToJsonOptions) {
    super((channel) => toJsonPump((bytes) => channel.emit(bytes), options));
  }
}

function run(source: ByteSource, pump: Pump<ByteSource>): void {
  pump.feed(source);
  while (pump.work?.() === 'more');
  pump.finish?.();
}

/**
 * Converts JSON, JSON Lines or concatenated JSON to BED, a message for each value.
 *
 * @example
 * const bytes = jsonToBed('{"at": "2024-01-01T00:00:00Z"}', { detect: ['dates'] });
 */
export function jsonToBed(json: string | ByteSource, options?: FromJsonOptions): Bytes {
  const isText = typeof json === 'string';
  if (isText && !isWellFormed(json) && options?.loneSurrogates !== 'replace') {
    fail('invalid-utf8', LONE_SURROGATE);
  }
  const pieces: Bytes[] = [];
  run(
    isText ? toUtf8(json) : json,
    fromJsonPump((bytes) => pieces.push(bytes), options),
  );
  return concat(pieces);
}

/** The JSON may be this many times `maxValueBytes` before `maxExpansion` applies. */
const MAX_GROWTH = 16;
/** The longest string that V8 allows. Other engines allow more. */
const MAX_STRING_LENGTH = 2 ** 29 - 24;

/**
 * Converts a BED stream to JSON, a line for each message.
 *
 * @example
 * console.log(bedToJson(bytes, { pretty: true }));
 */
export function bedToJson(bytes: ByteSource, options?: ToJsonOptions): string {
  const { maxValueBytes, maxExpansion } = resolveOptions(options);
  // An id counts as one byte toward the other limits, and here it is spelled out.
  const allowed = MAX_GROWTH * maxValueBytes + (maxExpansion * asBytes(bytes).length || 0);
  const decoder = new TextDecoder();
  let json = '';
  run(
    bytes,
    toJsonPump((piece) => {
      if (json.length + piece.length > Math.min(allowed, MAX_STRING_LENGTH)) {
        const advice = allowed < MAX_STRING_LENGTH ? 'raise maxValueBytes or maxExpansion, or ' : '';
        throw new BedError('limit', `The JSON is too long; ${advice}use BedToJsonStream`, { offset: 0 });
      }
      json += decoder.decode(piece, { stream: true });
    }, options),
  );
  return json;
}
