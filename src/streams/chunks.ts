import { unsupported } from '../model/errors.js';

export type ChunkSource<Chunk> = ReadableStream<Chunk> | AsyncIterable<Chunk> | Iterable<Chunk>;

export interface ChunkReader<Chunk> {
  read(): IteratorResult<Chunk, unknown> | Promise<IteratorResult<Chunk, unknown>>;
  /** Call if the source is left before its end. */
  cancel(reason: unknown): Promise<unknown>;
}

export function isReadableStream(source: unknown): source is ReadableStream {
  return typeof (source as ReadableStream)?.getReader === 'function';
}

/** Reads a stream through its reader, since not every runtime can iterate one. */
export function openChunks<Chunk>(source: ChunkSource<Chunk>): ChunkReader<Chunk> {
  if (isReadableStream(source)) {
    if (source.locked) unsupported('This ReadableStream is locked, or has been read already');
    const reader = source.getReader();
    return {
      read: () => reader.read() as Promise<IteratorResult<Chunk>>,
      cancel: (reason) => reader.cancel(reason),
    };
  }
  const open =
    (source as AsyncIterable<Chunk>)?.[Symbol.asyncIterator] ??
    (source as Iterable<Chunk>)?.[Symbol.iterator];
  if (!open) unsupported('Expected a ReadableStream or an iterable');
  const iterator = open.call(source);
  return {
    read: () => iterator.next(),
    cancel: async () => {
      // A Node stream's iterator would wait for its next chunk before closing it.
      if (isNodeStream(source)) source.destroy();
      await iterator.return?.();
    },
  };
}

export function isNodeStream(source: object): source is { destroy(): void } {
  return 'pipe' in source && 'destroy' in source && Symbol.asyncIterator in source;
}

/** Iterates any source, and cancels it if the loop is left early. */
export async function* chunksOf<Chunk>(source: ChunkSource<Chunk>): AsyncGenerator<Chunk, void> {
  const reader = openChunks(source);
  let isDone = false;
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
    isDone = true;
  } finally {
    if (!isDone) await reader.cancel(undefined).catch(() => {});
  }
}
