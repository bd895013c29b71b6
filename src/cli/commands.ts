import { BedToJsonStream, JsonToBedStream } from '../json/index.js';
import { BedContentStream } from '../streams/content.js';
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

/** Each checks its options at once, before any input is opened. */
export const COMMANDS: Record<Command, (invocation: Invocation) => Convert> = {
  encode: ({ options }) => through(new JsonToBedStream(options)),
  decode: ({ options, flags }) =>
    through(flags.raw ? new BedContentStream(options) : new BedToJsonStream(options)),
  inspect:
    ({ options, flags }) =>
    (chunks) =>
      inspect(chunks, options, painterFor(process.stdout.isTTY && !flags.output)),
  check:
    ({ options }) =>
    (chunks) =>
      check(chunks, options),
};
