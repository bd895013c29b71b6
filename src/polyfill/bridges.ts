// Streams of two makes cannot be piped together. These join the polyfill's logic to the runtime's own streams.
import * as polyfill from 'web-streams-polyfill';

/** The source of a stream, of either make, that gives the chunks of another. */
function sourceFrom<Chunk>(reader: ReadableStreamDefaultReader<Chunk>): UnderlyingDefaultSource<Chunk> {
  return {
    start(controller) {
      reader.closed.catch((error) => controller.error(error));
    },
    async pull(controller) {
      const { done, value } = await reader.read();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: (reason) => reader.cancel(reason),
  };
}

function sinkInto<Chunk>(writer: WritableStreamDefaultWriter<Chunk>): UnderlyingSink<Chunk> {
  return {
    start(controller) {
      writer.closed.catch((error) => controller.error(error));
    },
    write: (chunk) => writer.write(chunk),
    close: () => writer.close(),
    abort: (reason) => writer.abort(reason),
  };
}

/** A `TransformStream` whose ends are of the runtime's make. */
export class BridgedTransformStream<In, Out> implements TransformStream<In, Out> {
  readonly readable: ReadableStream<Out>;
  readonly writable: WritableStream<In>;

  constructor(...parameters: ConstructorParameters<typeof polyfill.TransformStream<In, Out>>) {
    const { readable, writable } = new polyfill.TransformStream(...parameters);
    this.readable = new ReadableStream(sourceFrom(readable.getReader() as ReadableStreamDefaultReader<Out>), {
      highWaterMark: 0,
    });
    this.writable = new WritableStream(sinkInto(writable.getWriter()));
  }
}

/** For a runtime whose readable streams have no writable ones to be piped to but the polyfill's. */
export async function pipeTo(
  this: ReadableStream,
  target: polyfill.WritableStream,
  options?: polyfill.StreamPipeOptions,
): Promise<void> {
  const reader = this.getReader();
  try {
    await new polyfill.ReadableStream(sourceFrom(reader) as polyfill.UnderlyingSource, {
      highWaterMark: 0,
    }).pipeTo(target, options);
  } finally {
    reader.releaseLock();
  }
}

export function pipeThrough<Readable>(
  this: ReadableStream,
  { readable, writable }: { readable: Readable; writable: polyfill.WritableStream },
  options?: polyfill.StreamPipeOptions,
): Readable {
  if (this.locked || writable?.locked !== false || !(readable instanceof ReadableStream))
    throw new TypeError(
      'pipeThrough needs a readable and a writable stream, and neither end of the pipe may be locked',
    );
  if (options?.signal !== undefined && typeof options.signal?.aborted !== 'boolean')
    throw new TypeError('signal must be an AbortSignal');
  // A failure reaches the caller through `readable`.
  pipeTo.call(this, writable, options).catch(() => {});
  return readable;
}
