import { fail, quote, unsupported } from '../model/errors.js';
import { typeOf } from '../model/type-of.js';
import type { Bytes } from '../model/values.js';
import type { ChunkSource } from '../streams/chunks.js';
import { UUID_BYTES } from './forms.js';

/** A UUID, made from its text or its 16 bytes. The rich profile sends the bytes. */
export class BedUuid {
  /** In lower case, with hyphens. */
  readonly text: string;

  constructor(source: string | Uint8Array) {
    if (typeof source === 'string') {
      if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(source))
        unsupported(`${quote(source)} is not a UUID`);
      this.text = source.toLowerCase();
    } else {
      if (typeOf(source) !== 'Uint8Array' || source.length !== UUID_BYTES)
        unsupported('A UUID is text or 16 bytes');
      const hex = Array.from(source, (byte) => byte.toString(16).padStart(2, '0')).join('');
      this.text = hex.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    }
  }

  toBytes(): Bytes {
    return Uint8Array.from(this.text.match(/[\da-f]{2}/g) as string[], (hex) => Number.parseInt(hex, 16));
  }

  toString(): string {
    return this.text;
  }

  toJSON(): string {
    return this.text;
  }

  get [Symbol.toStringTag](): string {
    return 'BedUuid';
  }
}

/** A tagged value that the profile has no codec for. It encodes back unchanged. */
export class BedTag<Value = unknown> {
  constructor(
    readonly name: string,
    readonly value: Value,
  ) {
    if (typeof name !== 'string') unsupported("A tag's name is text");
  }

  toJSON(): { name: string; value: Value } {
    return { name: this.name, value: this.value };
  }

  get [Symbol.toStringTag](): string {
    return 'BedTag';
  }
}

/** What `cached` returns. */
export class BedCached<Value = unknown> {
  constructor(readonly value: Value) {}

  toJSON(): Value {
    return this.value;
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
