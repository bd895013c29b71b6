import { BedWriter } from '../encode/token-writer.js';
import { type EncodeOptions, settle, settleForStream } from '../model/options.js';
import type { BedToken } from '../model/tokens.js';
import type { Bytes } from '../model/values.js';
import { ChannelStream } from './channel.js';
import type { ChunkSource } from './chunks.js';
import { streamingWriter } from './pieces.js';
import { tokenPump } from './token-pump.js';
import { Messages, readableOf, ValuePump } from './value-pump.js';

/** Tokens, or batches of them, to bytes. */
export class BedEncoderStream extends ChannelStream<BedToken | BedToken[], Bytes> {
  constructor(options?: EncodeOptions) {
    super((channel) => {
      const writer = new BedWriter((bytes) => channel.emit(bytes), options);
      return {
        ...tokenPump(writer, 'to write values, use BedValueEncoderStream'),
        isHolding: () => writer.isHolding(),
        flush: () => writer.flush(),
        finish: () => writer.finish(),
      };
    });
  }
}

/** Values to bytes, a message for each. Unless `symbolScope` is `'message'`, they share one symbol table. */
export class BedValueEncoderStream<In = unknown> extends ChannelStream<In, Bytes> {
  constructor(options?: EncodeOptions) {
    const settings = settleForStream(options);
    super((channel) => new ValuePump(channel, (sources) => streamingWriter(settings, sources)));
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
  const settings = settle(options);
  return readableOf(value, (sources) => streamingWriter(settings, sources));
}

/** A message for each item of a source. Those that are ready together share a chunk. */
export function encodeMessages(source: ChunkSource<unknown>, options?: EncodeOptions): ReadableStream<Bytes> {
  const settings = settleForStream(options);
  return readableOf(new Messages(source), (sources) => streamingWriter(settings, sources));
}
