import { fail } from '../model/errors.js';
import type { Bytes } from '../model/values.js';
import { ChannelStream, type Pump } from '../streams/channel.js';
import { type ByteSource, concat } from '../wire/bytes.js';
import { LONE_SURROGATE } from '../wire/output.js';
import { isWellFormed, toUtf8 } from '../wire/utf8.js';
import { type FromJsonOptions, fromJsonPump } from './from-json.js';
import { type ToJsonOptions, toJsonPump } from './to-json.js';

export type { BedJsonError } from './tokenizer.js';
export type { FromJsonOptions, ToJsonOptions };

/** JSON, JSON Lines or concatenated JSON, as bytes, to a BED stream. */
export class JsonToBedStream extends ChannelStream<Uint8Array, Bytes> {
  constructor(options?: FromJsonOptions) {
    super((channel) => fromJsonPump((bytes) => channel.emit(bytes), options));
  }
}

/** A BED stream to JSON in UTF-8, a line for each message. */
export class BedToJsonStream extends ChannelStream<Uint8Array, Bytes> {
  constructor(options?: ToJsonOptions) {
    super((channel) => toJsonPump((bytes) => channel.emit(bytes), options));
  }
}

function convertAll(
  source: ByteSource,
  createPump: (emit: (bytes: Bytes) => void) => Pump<ByteSource>,
): Bytes {
  const pieces: Bytes[] = [];
  const pump = createPump((bytes) => pieces.push(bytes));
  pump.feed(source);
  while (pump.work?.() === 'more');
  pump.finish?.();
  return concat(pieces);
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
  return convertAll(isText ? toUtf8(json) : json, (emit) => fromJsonPump(emit, options));
}

/**
 * Converts a BED stream to JSON, a line for each message.
 *
 * @example
 * console.log(bedToJson(bytes, { pretty: true }));
 */
export function bedToJson(bytes: ByteSource, options?: ToJsonOptions): string {
  return new TextDecoder().decode(convertAll(bytes, (emit) => toJsonPump(emit, options)));
}
