// Node's streams as sources. They are known by their members, so that nothing here imports from Node.
import { ASYNC_ITERATOR } from '../model/type-of.js';

interface NodeStream extends AsyncIterable<unknown> {
  /** Set on a request that a server has received. */
  method?: unknown;
  httpVersion?: unknown;
  iterator?(options: { destroyOnReturn: boolean }): AsyncIterator<unknown>;
  listeners(event: 'error'): unknown[];
  on(event: 'error', listener: () => void): unknown;
  resume(): unknown;
  destroy(): unknown;
}

export function isNodeStream(value: unknown): value is NodeStream {
  const { pipe, destroy, listeners, [ASYNC_ITERATOR]: iterate } = value as Record<PropertyKey, unknown>;
  return (
    typeof pipe === 'function' &&
    [destroy, listeners, iterate].every((member) => typeof member === 'function')
  );
}

/** Destroying such a stream resets its connection, and the client would never get an answer. */
function isServerRequest(stream: NodeStream): boolean {
  return typeof stream.method === 'string' && typeof stream.httpVersion === 'string';
}

function ignore(): void {}

/** An `error` event with no listener ends the process. The stream still throws its error when it is read. */
export function holdErrors(stream: NodeStream): void {
  if (!stream.listeners('error').includes(ignore)) stream.on('error', ignore);
}

export function nodeChunks<Chunk>(stream: NodeStream): AsyncIterator<Chunk> {
  const sparing = isServerRequest(stream) ? stream.iterator?.({ destroyOnReturn: false }) : undefined;
  return (sparing ?? stream[ASYNC_ITERATOR]()) as AsyncIterator<Chunk>;
}

/** `leaving` settles once the stream's iterator, if it has one, has let go of it. */
export function closeNodeStream(stream: NodeStream, leaving?: unknown): void {
  const left = Promise.resolve(leaving).catch(ignore);
  holdErrors(stream);
  // The rest of a request is read and dropped, since some clients listen only once they have sent it all.
  if (isServerRequest(stream)) left.then(() => stream.resume());
  else stream.destroy();
}
