// A place in some bytes. Every read goes through `take`, so none can pass their end.
import { BedError, type BedErrorCode } from '../core/model/errors.js';

let decoder: TextDecoder | undefined;

/** A byte order mark is text like any other. The decoder is made late, so that importing this needs none. */
function utf8(bytes: ArrayBufferView): string {
  decoder ??= new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  return decoder.decode(bytes);
}

function withoutHighBits(bytes: Uint8Array): string {
  const words = new Int32Array((bytes.length + 3) / 4);
  new Uint8Array(words.buffer).set(bytes);
  for (let index = 0; index < words.length; index++) words[index] &= 0x7f7f7f7f;
  return utf8(words);
}

export class Cursor {
  pos = 0;
  /** Where the value under way starts, which is the offset that an error gives. */
  start = 0;
  end: number;
  /** What it means to run out of bytes. A block has stated its size, so there it is `malformed`. */
  shortage: BedErrorCode = 'truncated';
  readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    /** A character for each byte, which is right for ASCII. Slicing it is far quicker than decoding each string. */
    readonly ascii = withoutHighBits(bytes),
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.end = bytes.length;
  }

  fail(code: BedErrorCode, reason: string): never {
    throw new BedError(code, reason, {
      offset: this.start,
      messageOffset: code === 'trailing-bytes' ? this.start : 0,
    });
  }

  expect(isGood: unknown, what: string): void {
    if (!isGood) this.fail('malformed', `Expected ${what}`);
  }

  /** Steps over `size` bytes, and returns where they start. */
  take(size: number): number {
    const { pos } = this;
    if (size > this.end - pos) this.fail(this.shortage, 'The bytes end too soon');
    this.pos = pos + size;
    return pos;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  /** Steps over these bytes if they are next, and returns whether they were. */
  accept(...expected: number[]): boolean {
    const isNext = expected.every((byte, index) => this.bytes[this.pos + index] === byte);
    if (isNext) this.take(expected.length);
    return isNext;
  }

  /** A big-endian number of `width` bytes. */
  unsigned(width: number): number {
    let number = 0;
    for (let left = width; left > 0; left--) number = number * 256 + this.byte();
    return number;
  }

  /** A copy, so that no result holds on to the input. */
  binary(size: number): Uint8Array<ArrayBuffer> {
    return this.bytes.slice(this.take(size), this.pos);
  }

  text(size: number): string {
    const { bytes, ascii } = this;
    const start = this.take(size);
    const end = start + size;
    let bits = 0;
    for (let pos = start; pos < end; pos++) bits |= bytes[pos];
    if (bits < 0x80) return ascii.slice(start, end);
    try {
      return utf8(bytes.subarray(start, end));
    } catch {
      return this.fail('invalid-utf8', 'The text is not UTF-8');
    }
  }
}
