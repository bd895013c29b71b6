// What asks the writer to send a value in a special way. A reader never gives these.
import { fail, unsupported } from '../../core/model/errors.js';
import { typeOf } from '../../core/model/type-of.js';
import type { ChunkSource } from '../../core/streams/chunks.js';

/** What `cached` returns. */
export class BedCached<Value = unknown> {
  constructor(readonly value: Value) {}

  toJSON(): Value {
    return this.value;
  }

  /** @internal */
  get isBedValue(): true {
    return true;
  }

  get [Symbol.toStringTag](): string {
    return 'BedCached';
  }
}

/**
 * Asks for a value to be sent once, and as one id after that. Objects are recognised by identity, so one
 * must not change while an encoder that has sent it is in use. Other profiles write the value each time.
 */
export function cached<Value>(value: Value): BedCached<Value> {
  return typeOf(value) === 'BedCached' ? (value as BedCached<Value>) : new BedCached(value);
}

/** What `chunked` returns. */
export class BedChunked {
  constructor(
    readonly source: ChunkSource<string | Uint8Array>,
    readonly type: 'string' | 'binary',
  ) {}

  /** @internal */
  get isBedValue(): true {
    return true;
  }

  get [Symbol.toStringTag](): string {
    return 'BedChunked';
  }
}

/** Sends data of unknown length as one string or one binary. For a string, chunks may be text or UTF-8. */
export function chunked(
  source: ChunkSource<string | Uint8Array> | Blob,
  type: 'string' | 'binary',
): BedChunked {
  if (type !== 'string' && type !== 'binary')
    fail('invalid-option', "chunked needs a type: 'string' or 'binary'");
  if (typeOf(source) === 'Blob') return new BedChunked((source as Blob).stream(), type);
  if (typeof source === 'string' || ArrayBuffer.isView(source))
    return new BedChunked([source as string], type);
  if (Object(source) !== source) unsupported('chunked needs a stream or an iterable');
  return new BedChunked(source as ChunkSource<string>, type);
}
