import { tagOf } from '../model/values.js';
import { isNodeStream, isReadableStream } from './chunks.js';

/**
 * Closes the streams and iterators within values that will now never be written. It looks only into plain
 * data and our own wrappers: an application's object may lead to a stream that is not ours to close.
 */
export function closeUnreadSources(roots: unknown[], reason: unknown): Promise<unknown>[] {
  const closing: Promise<unknown>[] = [];
  const seen = new Set<unknown>(roots);
  const close = async (source: object) => {
    if (isReadableStream(source)) await (source.locked || source.cancel(reason));
    else if (isNodeStream(source)) source.destroy();
    else await (source as Iterator<unknown>).return?.();
  };
  // A set's iterator reaches what is added on the way.
  for (const value of seen) {
    if (typeof value !== 'object' || !value) continue;
    const isIterator = 'next' in value && (Symbol.iterator in value || Symbol.asyncIterator in value);
    if (isIterator || isReadableStream(value) || isNodeStream(value))
      closing.push(close(value).catch(() => {}));
    else for (const child of childrenOf(value)) if (typeof child === 'object') seen.add(child);
  }
  return closing;
}

function childrenOf(value: object): Iterable<unknown> {
  const tag = tagOf(value);
  if (tag === 'Array' || tag === 'Map' || tag === 'Set') return (value as unknown[]).values();
  const prototype = Object.getPrototypeOf(value);
  const isPlain =
    !prototype || !Object.getPrototypeOf(prototype) || /^Bed(Tag|Cached|Chunked|Messages)$/.test(tag);
  // Descriptors, so that no getter runs.
  return isPlain
    ? Object.values(Object.getOwnPropertyDescriptors(value)).map((property) => property.value)
    : [];
}
