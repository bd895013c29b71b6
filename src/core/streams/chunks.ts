import { unsupported } from '../model/errors.js';
import { ASYNC_ITERATOR, isReadableStream } from '../model/type-of.js';
import { closeNodeStream, isNodeStream, nodeChunks } from './node-streams.js';

export type ChunkSource<Chunk> = ReadableStream<Chunk> | AsyncIterable<Chunk> | Iterable<Chunk>;

type Step<Chunk> = IteratorResult<Chunk, unknown> | Promise<IteratorResult<Chunk, unknown>>;

const PENDING = /* @__PURE__ */ Symbol();

export interface ChunkReader<Chunk> {
  read(): Step<Chunk>;
  /** Call if the source is left before its end. It never rejects. */
  cancel(reason: unknown): Promise<unknown>;
}

/**
 * Cancels a stream without waiting for it. Cancelling one branch of a tee, such as the body of a cloned
 * `Response`, settles only once the other branch is done with, which may be never.
 */
export function cancelStream(
  stream: Pick<ReadableStream, 'cancel'> | null | undefined,
  reason?: unknown,
): void {
  stream?.cancel(reason).catch(() => {});
}

/** Reads a stream through its reader, since not every runtime can iterate one. */
export function openChunks<Chunk>(source: ChunkSource<Chunk>): ChunkReader<Chunk> {
  if (isReadableStream(source)) {
    if (source.locked) unsupported('This ReadableStream is locked, or has been read already');
    const reader = source.getReader();
    return {
      read: () => reader.read() as Promise<IteratorResult<Chunk>>,
      cancel: async (reason) => cancelStream(reader, reason),
    };
  }
  const open =
    (source as AsyncIterable<Chunk>)?.[ASYNC_ITERATOR] ?? (source as Iterable<Chunk>)?.[Symbol.iterator];
  if (!open) unsupported('Expected a ReadableStream or an iterable');
  const iterator = isNodeStream(source) ? nodeChunks<Chunk>(source) : open.call(source);
  let latest: unknown;
  const close = async () => {
    // A Node stream's iterator would wait for its next chunk before closing it.
    if (isNodeStream(source)) return closeNodeStream(source, iterator.return?.());
    // Some cursors, such as those of the `postgres` package, ignore a `return` while a `next` is pending.
    Promise.race([latest, PENDING])
      .then(
        async (first) => first === PENDING && !(await (latest as Step<Chunk>)).done && iterator.return?.(),
      )
      .catch(() => {});
    await iterator.return?.();
  };
  return { read: () => (latest = iterator.next()), cancel: () => close().catch(() => {}) };
}

/** Calls `take` with each chunk of any source. If that throws, the source is cancelled, but not waited for. */
export async function forEachChunk<Chunk>(
  source: ChunkSource<Chunk>,
  take: (chunk: Chunk) => void,
): Promise<void> {
  const reader = openChunks(source);
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) take(next.value);
  } catch (error) {
    reader.cancel(error);
    throw error;
  }
}
