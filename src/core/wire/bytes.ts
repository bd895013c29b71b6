import { type Fail, unsupported } from '../model/errors.js';
import { claimedName, isBuffer } from '../model/type-of.js';
import type { Bytes } from '../model/value-classes.js';

export type ByteSource = ArrayBufferLike | ArrayBufferView;

export const NO_BYTES: Bytes = /* @__PURE__ */ new Uint8Array(0);

/** The bits of the one NaN that is written. Engines keep a NaN's payload, which would make equal values differ. */
export const PLAIN_NAN = 0x7ff8_0000_0000_0000n;

export function refuseLostContent(): never {
  unsupported(
    'The content went away while it was in use: its array shrank, or its buffer was detached or resized',
  );
}

/** A view reads as empty once its buffer is detached, or too short for it. Then this throws. */
export function checkAttached(view: ArrayBufferView): void {
  try {
    if (view.byteLength === 0) (view as Uint8Array).at?.(0);
  } catch {
    refuseLostContent();
  }
}

export function asBytes(source: ByteSource): Uint8Array {
  if (source instanceof Uint8Array && source.length > 0) return source;
  if (ArrayBuffer.isView(source)) {
    checkAttached(source);
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  }
  if (!isBuffer(source)) {
    unsupported(
      `Expected bytes, got ${claimedName(source)}; use response.body, arrayBuffer() or a Uint8Array, not text`,
    );
  }
  try {
    return new Uint8Array(source);
  } catch {
    return refuseLostContent();
  }
}

/** A copy that is a plain `Uint8Array`. `slice` will not do: on a `Buffer` it returns a view. */
export function copyOf(bytes: Uint8Array, start = 0, end = bytes.length): Bytes {
  return new Uint8Array(bytes.subarray(start, end));
}

export function concat(pieces: Uint8Array[]): Bytes {
  const whole = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}

export function compareBytes(left: Uint8Array, right: Uint8Array): number {
  let index = 0;
  while (index < left.length && left[index] === right[index]) index++;
  return (left[index] ?? -1) - (right[index] ?? -1);
}

/** Reads the little-endian magnitude of a bignum or a date's fraction. */
export function readMagnitude(bytes: Uint8Array, start: number, end: number): bigint {
  let magnitude = 0n;
  for (let index = end - 1; index >= start; index--) magnitude = (magnitude << 8n) | BigInt(bytes[index]);
  return magnitude;
}

export function magnitudeBytes(magnitude: bigint): number[] {
  const bytes = [];
  // No field holds over 255 bytes, so 256 are enough for the caller to refuse a huge number.
  for (let rest = magnitude; rest && bytes.length < 256; rest >>= 8n) bytes.push(Number(rest & 255n));
  return bytes;
}

/** Gathers text or bytes. Runs of pieces are merged, so a byte at a time costs no more memory than one piece. */
export class Collector {
  readonly #pieces: (string | Uint8Array)[] = [];
  #merged = 0;
  readonly #isText: boolean;

  constructor(isText: boolean) {
    this.#isText = isText;
  }

  add(piece: string | Uint8Array): void {
    const count = this.#pieces.push(typeof piece === 'string' ? piece : copyOf(piece));
    if (count - this.#merged > 1024) this.#pieces.push(this.#takeFrom(this.#merged++));
  }

  finish(fail: Fail): string | Bytes {
    try {
      return this.#takeFrom(0);
    } catch (cause) {
      return fail(
        'limit',
        'The content is too large for this runtime to hold; stream it with BedContentStream',
        cause,
      );
    }
  }

  #takeFrom(index: number): string | Bytes {
    const pieces = this.#pieces.splice(index);
    return this.#isText ? pieces.join('') : concat(pieces as Uint8Array[]);
  }
}

/** Each piece is a view, to be used before any other code can run. */
export function* bytePieces(bytes: Uint8Array, size: number): Generator<Uint8Array, void> {
  const { length } = bytes;
  for (let start = 0; start < length; start += size) {
    if (bytes.length < length) refuseLostContent();
    yield bytes.subarray(start, Math.min(start + size, length));
  }
}
