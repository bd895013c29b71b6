import { BedWriter } from '../encode/token-writer.js';
import { type EncodeOptions, type Settings, settle, settleForStream } from '../model/options.js';
import type { BedToken } from '../model/tokens.js';
import type { Bytes } from '../model/values.js';
import { Channel, ChannelStream } from './channel.js';
import type { ChunkSource } from './chunks.js';
import { tokenPump } from './token-pump.js';
import { Messages, ValuePump } from './value-pump.js';

/** Tokens, or batches of them, to bytes. */
export class BedEncoderStream extends ChannelStream<BedToken | BedToken[], Bytes> {
  constructor(options?: EncodeOptions) {
    super((channel) => {
      const pump = tokenPump(channel, () => writer, 'to write values, use BedValueEncoderStream');
      const writer: BedWriter = new BedWriter(pump.emit, options);
      return {
        ...pump,
        isHolding: () => writer.isHolding(),
        flush: () => writer.flush(),
        finish: () => writer.finish(),
      };
    });
  }
}

/** Values to bytes: a message for each, with one symbol table for the stream. */
export class BedValueEncoderStream<In = unknown> extends ChannelStream<In, Bytes> {
  constructor(options?: EncodeOptions) {
    const settings = settleForStream(options);
    super((channel) => new ValuePump(channel as Channel<unknown, Bytes>, settings));
  }
}

/** One message, written as the stream is read. The value must not change until then. */
export function encodeStream(value: unknown, options?: EncodeOptions): ReadableStream<Bytes> {
  return readableOf(value, settle(options));
}

/** A message for each item of a source. Those that are ready together share a chunk. */
export function encodeMessages(source: ChunkSource<unknown>, options?: EncodeOptions): ReadableStream<Bytes> {
  return readableOf(new Messages(source), settleForStream(options));
}

function readableOf(value: unknown, settings: Settings): ReadableStream<Bytes> {
  const channel = new Channel<unknown, Bytes>((created) => new ValuePump(created, settings));
  // A failure reaches the caller through the stream.
  channel.write(value).then(
    () => channel.close(),
    () => {},
  );
  return channel.readable;
}
