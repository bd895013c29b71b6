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

/** Tokens, or batches of them, to bytes. */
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

/** Values to bytes, a message for each. Unless `symbolScope` is `'message'`, they share one symbol table. */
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
 * One message, written as the stream is read. The value must not change until then. It may hold iterators,
 * streams and blobs.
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
