import { TokenWriter } from '../encode/token-writer.js';
import { Writer } from '../encode/writer.js';
import {
  type CoalesceOption,
  type EncodeOptions,
  isCoalescing,
  resolveOptions,
  resolveStreamOptions,
} from '../model/options.js';
import type { BedToken } from '../model/tokens.js';
import type { Bytes } from '../model/value-classes.js';
import { ChannelStream } from './channel.js';
import type { ChunkSource } from './chunks.js';
import { streamingWriter } from './pieces.js';
import { TokenPump } from './token-pump.js';
import { Messages, readableOf, ValuePump } from './value-pump.js';

/** Takes tokens, or arrays of tokens, and gives bytes. To write values, use `BedValueEncoderStream`. */
export class BedEncoderStream extends ChannelStream<BedToken | BedToken[], Bytes> {
  constructor(options?: EncodeOptions) {
    super((channel) => {
      const writer = new TokenWriter((bytes) => channel.emit(bytes), new Writer(resolveOptions(options)));
      return Object.assign(new TokenPump((tokens) => writer.takeAll(tokens)), {
        isHolding: () => writer.isHolding(),
        flush: () => writer.flush(),
        finish: () => writer.finish(),
      });
    });
  }
}

/**
 * Takes values, and gives the bytes of one message for each. It spells out each key only once in the whole stream,
 * unless `symbolScope` is `'message'`.
 */
export class BedValueEncoderStream<In = unknown> extends ChannelStream<In, Bytes> {
  constructor(options?: EncodeOptions & CoalesceOption) {
    const settings = resolveStreamOptions(options);
    const coalesces = isCoalescing(options);
    super((channel) =>
      Object.assign(new ValuePump(channel, (sources) => streamingWriter(settings, sources)), { coalesces }),
    );
  }
}

/**
 * Gives the bytes of one message as a stream, and writes them only as you read. The value may hold cursors, streams
 * and blobs. Do not change the value until the stream has ended.
 *
 * @example
 * await encodeStream({ rows: cursor }).pipeTo(file);
 */
export function encodeStream(value: unknown, options?: EncodeOptions): ReadableStream<Bytes> {
  const settings = resolveOptions(options);
  return readableOf(value, (sources) => streamingWriter(settings, sources));
}

/** A message for each item of a source. Those that are ready together share a chunk. */
export function encodeMessages(source: ChunkSource<unknown>, options?: EncodeOptions): ReadableStream<Bytes> {
  const settings = resolveStreamOptions(options);
  return readableOf(new Messages(source), (sources) => streamingWriter(settings, sources));
}
