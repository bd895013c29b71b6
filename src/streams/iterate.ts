import { ASYNC_ITERATOR } from '../model/type-of.js';

/** Compilers use the registered symbol for `await using` where the runtime has none. */
const ASYNC_DISPOSE = Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose');

/** A stream's source, which can give chunks without their going through the stream. */
interface Bypass<Chunk> {
  isIterated: boolean;
  canTake(): boolean;
  take(): Chunk;
}

/**
 * Async iteration as the Streams Standard defines it: the stream is locked until the loop ends, and leaving
 * early cancels it. With a `bypass`, chunks that are ready skip the stream, which costs more than a small row.
 */
export function iterate<Chunk>(
  stream: ReadableStream<Chunk>,
  options?: { preventCancel?: boolean },
  bypass?: Bypass<Chunk>,
): AsyncIterableIterator<Chunk> {
  const reader = stream.getReader();
  let isOver = false;
  /** Calls that overlap run one after another. */
  let unsettled = 0;
  let latest: Promise<unknown>;
  if (bypass) bypass.isIterated = true;

  function release(): void {
    isOver = true;
    if (bypass) bypass.isIterated = false;
    reader.releaseLock();
  }

  function inTurn(action: () => Promise<IteratorResult<Chunk>>): Promise<IteratorResult<Chunk>> {
    const result = (unsettled++ ? latest.then(action, action) : action()).finally(() => unsettled--);
    latest = result;
    return result;
  }

  async function read(): Promise<IteratorResult<Chunk>> {
    if (isOver) return { done: true, value: undefined };
    let isDone = true;
    try {
      const result = await reader.read();
      isDone = result.done;
      return result as IteratorResult<Chunk>;
    } finally {
      if (isDone) release();
    }
  }

  function leave(value?: unknown): Promise<IteratorResult<Chunk>> {
    return inTurn(async () => {
      const cancelled = isOver || options?.preventCancel ? undefined : reader.cancel(value);
      if (!isOver) release();
      await cancelled;
      return { done: true, value };
    });
  }

  return {
    next() {
      if (!unsettled && !isOver && bypass?.canTake())
        return Promise.resolve({ done: false, value: bypass.take() });
      return inTurn(read);
    },
    return: leave,
    [ASYNC_DISPOSE]: async () => void (await leave()),
    [ASYNC_ITERATOR as typeof Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** Gives a stream that iteration, whether or not the runtime has its own. */
export function makeIterable<Chunk>(
  stream: ReadableStream<Chunk>,
  bypass?: Bypass<Chunk>,
): ReadableStream<Chunk> {
  const value = (options?: { preventCancel?: boolean }) => iterate(stream, options, bypass);
  for (const name of ['values', ASYNC_ITERATOR])
    Object.defineProperty(stream, name, { value, writable: true, configurable: true });
  return stream;
}
