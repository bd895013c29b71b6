// Finds the streams and iterators within values that have not been written yet. No getter is run.
import { isAsyncSource, isReadableStream, typeOf } from '../model/type-of.js';
import { cancelStream } from './chunks.js';
import { closeNodeStream, holdErrors, isNodeStream } from './node-streams.js';

/** Whether the value can be read only once, or only by waiting. */
export function isSource(value: object): boolean {
  return isAsyncSource(value) || ('next' in value && Symbol.iterator in value);
}

function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return !prototype || !Object.getPrototypeOf(prototype) || /^Bed(Tag|Cached|Chunked)$/.test(typeOf(value));
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** Adds the objects directly within a value to `found`. Other than collections, it looks only where `isOpen` says. */
function addChildren(value: object, found: object[], isOpen: (value: object) => boolean): void {
  const type = value.constructor === Object ? 'plain' : typeOf(value);
  if (type === 'Array' || type === 'Map' || type === 'Set') {
    for (const item of value as Iterable<unknown>) if (isObject(item)) found.push(item);
  } else if (type === 'plain' || (!ArrayBuffer.isView(value) && isOpen(value))) {
    for (const key in value) {
      const child = Object.getOwnPropertyDescriptor(value, key)?.value;
      if (isObject(child)) found.push(child);
    }
  }
}

/** Remembering a container costs more than looking into a small one, so only one in this many is remembered. */
const CHILDREN_PER_MARK = 16;

/**
 * `seen` gains the root, and a container each time that enough children have been found. That is every large
 * one, and soon some of any cycle, so the search ends, and takes time in proportion to the value.
 */
function search(
  root: unknown,
  seen: WeakSet<object>,
  isWanted: (value: object) => boolean,
  isOpen: (value: object) => boolean,
): object[] {
  const wanted: object[] = [];
  const pending = isObject(root) ? [root] : [];
  let unmarked = 0;
  for (let value = pending.pop(); value !== undefined; value = pending.pop()) {
    if (seen.has(value)) continue;
    const { length } = pending;
    if (isWanted(value)) wanted.push(value);
    else addChildren(value, pending, isOpen);
    unmarked += Array.isArray(value) ? value.length : pending.length - length;
    if (unmarked >= CHILDREN_PER_MARK || value === root) {
      seen.add(value);
      unmarked = 0;
    }
  }
  return wanted;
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
  return Promise.allSettled([...new Set(search(roots, opened, isSource, isPlain))].map(close));
}

/** Keeps the promises within a value that will never be written from causing unhandled rejections. */
export function abandonPromises(root: unknown): void {
  const isPromise = (value: object) => value instanceof Promise;
  // A lazy query's own `then` would run it.
  for (const promise of search(root, new WeakSet(), isPromise, isPlain))
    Promise.prototype.then.call(promise, (result) => closeUnreadSources([result])).catch(() => {});
}

const isInstanceSource = (value: object) =>
  value.constructor !== Object && !Array.isArray(value) && isSource(value);
const isWrittenAsItIs = (value: object) => isPlain(value) || !('toJSON' in value);

/** Keeps a Node stream that fails before its turn from ending the process. The output fails when that turn comes. */
export class ErrorGuard {
  private seen: WeakSet<object> | undefined = undefined;

  watch(value: unknown): void {
    if (typeof value !== 'object' || !('process' in globalThis)) return;
    this.seen ??= new WeakSet();
    for (const source of search(value, this.seen, isInstanceSource, isWrittenAsItIs))
      if (isNodeStream(source)) holdErrors(source);
  }

  /** Call between messages, since a value may be changed and written again. */
  forget(): void {
    this.seen = undefined;
  }
}
