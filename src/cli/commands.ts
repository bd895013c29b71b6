import type { Observer } from '../decode/observer.js';
import { fromJsonPump } from '../json/from-json.js';
import { toJsonPump } from '../json/to-json.js';
import { type Channel, ChannelStream, type Pump } from '../streams/channel.js';
import { contentPump } from '../streams/content.js';
import type { Command, Invocation } from './arguments.js';
import { check } from './check.js';
import type { Chunks } from './input.js';
import { inspect } from './inspect.js';
import { painterFor } from './report.js';

type Convert = (chunks: Chunks) => AsyncIterable<Uint8Array | string>;

function through(stream: TransformStream<Uint8Array, Uint8Array>): Convert {
  return (chunks) => {
    const writer = stream.writable.getWriter();
    const feed = async () => {
      for await (const chunk of chunks) await writer.write(chunk);
      await writer.close();
    };
    // Either way, the error comes out of the readable end.
    feed().catch((error) => writer.abort(error).catch(() => {}));
    return stream.readable;
  };
}

const throughPump = (createPump: (channel: Channel<Uint8Array, Uint8Array>) => Pump<Uint8Array>) =>
  through(new ChannelStream(createPump));

/** Each checks its options at once, before any input is opened. */
export const COMMANDS: Record<Command, (invocation: Invocation, observer: Observer) => Convert> = {
  encode: ({ options }, observer) =>
    throughPump((channel) => fromJsonPump((bytes) => channel.emit(bytes), options, observer)),
  decode: ({ options, flags }, observer) =>
    throughPump((channel) =>
      flags.raw
        ? contentPump(channel, options, observer)
        : toJsonPump((bytes) => channel.emit(bytes), options, observer),
    ),
  inspect:
    ({ options, flags }) =>
    (chunks) =>
      inspect(chunks, options, painterFor(process.stdout.isTTY && !flags.output)),
  check:
    ({ options }, observer) =>
    (chunks) =>
      check(chunks, options, observer),
};
