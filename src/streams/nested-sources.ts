// Finds the streams and iterators within values that have not been written yet. No getter is run.
import { isAsyncSource, isReadableStream, typeOf } from '../model/type-of.js';
import { cancelStream } from './chunks.js';
import { closeNodeStream, holdErrors, isNodeStream } from './node-streams.js';

function isSource(value: object): boolean {
  return isAsyncSource(value) || ('next' in value && Symbol.iterator in value);
}

function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return !prototype || !Object.getPrototypeOf(prototype) || /^Bed(Tag|Cached|Chunked)$/.test(typeOf(value));
}

/** Adds the objects directly within a value to `found`. Other than collections, it looks only where `isOpen` says. */
function addChildren(value: object, found: object[], isOpen: (value: object) => boolean): void {
  const add = (child: unknown) => typeof child === 'object' && child !== null && found.push(child);
  const type = value.constructor === Object ? 'Object' : typeOf(value);
  if (type === 'Array') (value as unknown[]).forEach(add);
  else if (type === 'Map' || type === 'Set') for (const child of value as Iterable<unknown>) add(child);
  else if (!ArrayBuffer.isView(value) && isOpen(value)) {
    for (const key in value) add(Object.getOwnPropertyDescriptor(value, key)?.value);
  }
}

/** `seen` gains the root, and each container that holds others. The rest can hide neither a cycle nor much work. */
function sourcesIn(root: unknown, seen: WeakSet<object>, isOpen: (value: object) => boolean): object[] {
  const sources: object[] = [];
  const pending = typeof root === 'object' && root !== null ? [root] : [];
  for (let value = pending.pop(); value !== undefined; value = pending.pop()) {
    if (seen.has(value)) continue;
    const { length } = pending;
    if (isSource(value)) sources.push(value);
    else addChildren(value, pending, isOpen);
    if (pending.length > length || value === root) seen.add(value);
  }
  return sources;
}

/**
 * Closes the sources within values that will now never be written. It looks only into plain data and our own
 * wrappers: an application's object may lead to a stream that is not ours to close. Those that
 * were `opened` are left to their readers.
 */
export function closeUnreadSources(
  roots: unknown[],
  reason?: unknown,
  opened = new WeakSet<object>(),
): Promise<unknown> {
  const close = async (source: object) => {
    if (isReadableStream(source)) cancelStream(source.locked ? undefined : source, reason);
    else if (isNodeStream(source)) closeNodeStream(source);
    else if ('next' in source) await (source as Iterator<unknown>).return?.();
  };
  return Promise.allSettled(sourcesIn(roots, opened, isPlain).map(close));
}

/** Keeps a Node stream that fails before its turn from ending the process. The output fails when that turn comes. */
export class ErrorGuard {
  private seen: WeakSet<object> | undefined = undefined;

  watch(value: unknown): void {
    if (typeof value !== 'object' || !('process' in globalThis)) return;
    this.seen ??= new WeakSet();
    const isWrittenAsItIs = (object: object) => isPlain(object) || !('toJSON' in object);
    for (const source of sourcesIn(value, this.seen, isWrittenAsItIs))
      if (isNodeStream(source)) holdErrors(source);
  }

  /** Call between messages, since a value may be changed and written again. */
  forget(): void {
    this.seen = undefined;
  }
}
