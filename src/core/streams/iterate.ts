import { defineMethod } from '../model/define-own.js';
import { ASYNC_ITERATOR } from '../model/type-of.js';

/** Compilers use the registered symbol for `await using` where the runtime has none. */
const ASYNC_DISPOSE = Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose');

/** A stream's source, which can give chunks without their going through the stream. */
interface Bypass<Chunk> {
  bypass: 'iterator' | 'pipe' | undefined;
  canTake(): boolean;
  take(): Chunk;
  /** Has the source work, and call back once there is a chunk or it has ended. */
  whenReady(callback: () => void): void;
}

/**
 * Async iteration as the Streams Standard defines it: the stream is locked until the loop ends, and leaving
 * early cancels it. Given its `source`, chunks that are ready skip the stream, which costs more than a small row.
 */
export function iterate<Chunk>(
  stream: ReadableStream<Chunk>,
  options?: { preventCancel?: boolean },
  source?: Bypass<Chunk>,
): AsyncIterableIterator<Chunk> {
  const reader = stream.getReader();
  let isOver = false;
  /** Calls that overlap run one after another. */
  let unsettled = 0;
  let latest: Promise<unknown>;
  if (source) source.bypass = 'iterator';

  function release(): void {
    isOver = true;
    if (source) source.bypass = undefined;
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

  function wait(source: Bypass<Chunk>): Promise<IteratorResult<Chunk>> {
    unsettled++;
    latest = new Promise((resolve) =>
      source.whenReady(() => {
        if (!source.canTake()) return resolve(read().finally(() => unsettled--));
        unsettled--;
        resolve({ done: false, value: source.take() });
      }),
    );
    return latest as Promise<IteratorResult<Chunk>>;
  }

  return {
    next() {
      if (unsettled || isOver || !source) return inTurn(read);
      return source.canTake() ? Promise.resolve({ done: false, value: source.take() }) : wait(source);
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
  source?: Bypass<Chunk>,
): ReadableStream<Chunk> {
  const value = (options?: { preventCancel?: boolean }) => iterate(stream, options, source);
  for (const name of ['values', ASYNC_ITERATOR]) defineMethod(stream, name, value);
  return stream;
}
