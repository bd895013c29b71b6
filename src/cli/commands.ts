import type { Observer } from '../core/decode/observer.js';
import { type Channel, ChannelStream, type Pump } from '../core/streams/channel.js';
import { contentPump } from '../core/streams/content-stream.js';
import { fromJsonPump } from '../json/from-json.js';
import { toJsonPump } from '../json/to-json.js';
import type { Command, Invocation } from './arguments.js';
import { check } from './check.js';
import { fromFormatPump, toFormatPump } from './formats/convert.js';
import { loadFormat } from './formats/load.js';
import type { Chunks } from './input-file.js';
import { inspect } from './inspect.js';
import { LargeMessage } from './large-json/large-message.js';
import { SpooledKeys } from './large-json/spooled-keys.js';
import { painterFor } from './report.js';
import { train } from './train.js';
import { withoutTags } from './untag.js';
import type { Warnings } from './warnings.js';

/** `head` is the start of `chunks`. */
type Convert = (chunks: Chunks, head: Uint8Array) => AsyncIterable<Uint8Array | string>;

/** A pump emits bytes, or chunks that are made only as they are asked for. */
type Emitted = Uint8Array | Iterable<Uint8Array>;

function throughPump<Out extends Emitted = Uint8Array>(
  createPump: (channel: Channel<Uint8Array, Out>) => Pump<Uint8Array>,
): Convert {
  const stream = new ChannelStream(createPump);
  return async function* (chunks) {
    const writer = stream.writable.getWriter();
    const feed = async () => {
      for await (const chunk of chunks) await writer.write(chunk);
      await writer.close();
    };
    // Whichever end of the pipe fails, the error reaches the caller through the readable end.
    feed().catch((error) => writer.abort(error).catch(() => {}));
    for await (const emitted of stream.readable) yield* emitted instanceof Uint8Array ? [emitted] : emitted;
  };
}

/** Each checks its options, and loads what it needs, before any input is opened. */
export const COMMANDS: Record<
  Command,
  (invocation: Invocation, warnings: Warnings) => Convert | Promise<Convert>
> = {
  async encode({ options, format: name }, warnings) {
    const format = name && (await loadFormat(name));
    return throughPump<Emitted>((channel) => {
      const emit = (bytes: Uint8Array) => channel.emit(bytes);
      if (format) return fromFormatPump(format, emit, options, warnings);
      return fromJsonPump(emit, options, warnings, {
        startKeys: () => new SpooledKeys(),
        startMessage: (writer, onEnd) =>
          new LargeMessage(writer, (chunks) => {
            channel.emit(chunks);
            onEnd();
          }),
      });
    });
  },
  async decode(invocation, warnings) {
    const { options, flags, format: name } = invocation;
    const format = name && (await loadFormat(name));
    const { symbolDef, messageEnd, match, warn } = warnings;
    const filter: Observer['filter'] = (next, fail) => withoutTags(next, invocation, warn, fail);
    const observer = { symbolDef, messageEnd, match, warn, filter };
    return throughPump((channel) => {
      const emit = (bytes: Uint8Array) => channel.emit(bytes);
      if (flags.raw) return contentPump(channel, options, observer);
      return format
        ? toFormatPump(format, emit, options, observer, flags.untag)
        : toJsonPump(emit, options, observer, flags.array);
    });
  },
  inspect:
    ({ options, flags }) =>
    (chunks) =>
      inspect(chunks, options, painterFor(process.stdout.isTTY && !flags.output)),
  check:
    ({ options }, warnings) =>
    (chunks) =>
      check(chunks, options, warnings),
  train: (invocation, warnings) => (chunks, head) => train(chunks, head, invocation, warnings),
};
