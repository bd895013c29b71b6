import { ok } from 'node:assert';

const native = ReadableStream;
for (const name of ['ReadableStream', 'WritableStream', 'TransformStream']) delete globalThis[name];
await import('bed-codec/polyfill');
ok(ReadableStream !== native);
