// Import this for its effect, before any stream is made. A runtime with whole streams is left as it is.
import * as streams from 'web-streams-polyfill';
import { iterate } from '../streams/iterate.js';

function install(target: object, name: PropertyKey, value: unknown): void {
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
}

// Streams of two makes cannot be piped together, so they are installed all or none.
if (!globalThis.ReadableStream || !globalThis.WritableStream || !globalThis.TransformStream) {
  for (const [name, value] of Object.entries(streams)) install(globalThis, name, value);
}

function values(this: ReadableStream, options?: { preventCancel?: boolean }): AsyncIterator<unknown> {
  return iterate(this, options);
}

for (const name of ['values', Symbol.asyncIterator] as const) {
  if (!ReadableStream.prototype[name]) install(ReadableStream.prototype, name, values);
}
