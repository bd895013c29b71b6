// Import this for its effect, before any stream is made. It adds what the runtime lacks. A native stream class
// always stays, since `fetch` and `Response` know no other.
import * as streams from 'web-streams-polyfill';
import { defineMethod } from '../core/model/define-own.js';
import { ASYNC_ITERATOR } from '../core/model/type-of.js';
import { iterate } from '../core/streams/iterate.js';
import { BridgedTransformStream, pipeThrough, pipeTo } from './bridges.js';

function installMissing(target: object, members: object): void {
  for (const name of Reflect.ownKeys(members)) {
    if (!Reflect.get(target, name)) defineMethod(target, name, Reflect.get(members, name));
  }
}

function values(this: ReadableStream, options?: { preventCancel?: boolean }): AsyncIterator<unknown> {
  return iterate(this, options);
}

if (!globalThis.ReadableStream) {
  // The polyfill's readable streams can be piped only to its own writable ones.
  for (const [name, value] of Object.entries(streams)) defineMethod(globalThis, name, value);
} else {
  const { WritableStream, CountQueuingStrategy, ByteLengthQueuingStrategy } = streams;
  if (!globalThis.WritableStream) {
    defineMethod(ReadableStream.prototype, 'pipeTo', pipeTo);
    defineMethod(ReadableStream.prototype, 'pipeThrough', pipeThrough);
    defineMethod(globalThis, 'TransformStream', BridgedTransformStream);
  }
  installMissing(globalThis, {
    WritableStream,
    CountQueuingStrategy,
    ByteLengthQueuingStrategy,
    TransformStream: BridgedTransformStream,
  });
}

installMissing(ReadableStream.prototype, { values, [ASYNC_ITERATOR]: values });
