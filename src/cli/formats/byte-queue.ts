import { fail } from '../../core/model/errors.js';
import { copyOf } from '../../core/wire/bytes.js';
import { readUtf8 } from '../../core/wire/utf8.js';

const MIN_BYTES = 2 ** 18;

/** The input that has arrived and has yet to be read. It grows with what arrives, never with what is declared. */
export class Source {
  bytes = new Uint8Array(MIN_BYTES);
  view = new DataView(this.bytes.buffer);
  pos = 0;
  end = 0;
  /** The offset of `bytes[0]` in the whole input. */
  base = 0;

  has(size: number): boolean {
    return size <= this.end - this.pos;
  }

  append(chunk: Uint8Array): void {
    if (this.end + chunk.length > this.bytes.length) this.makeRoom(chunk.length);
    this.bytes.set(chunk, this.end);
    this.end += chunk.length;
  }

  private makeRoom(size: number): void {
    const unread = this.bytes.subarray(this.pos, this.end);
    const capacity = Math.max(MIN_BYTES, (unread.length + size) * 2);
    if (capacity !== this.bytes.length) {
      this.bytes = new Uint8Array(capacity);
      this.view = new DataView(this.bytes.buffer);
    }
    this.bytes.set(unread);
    this.base += this.pos;
    this.end -= this.pos;
    this.pos = 0;
  }

  /** A big-endian size. It is inexact above 2^53, where any limit refuses it. */
  sizeAt(pos: number, width: number): number {
    let size = 0;
    for (let index = 0; index < width; index++) size = size * 256 + this.bytes[pos + index];
    return size;
  }

  binary(start: number, end: number): Uint8Array {
    return copyOf(this.bytes, start, end);
  }

  text(start: number, end: number): string {
    return readUtf8(this.bytes, start, end, true) ?? refuseText();
  }
}

export function refuseText(): never {
  return fail(
    'invalid-utf8',
    'This string is not UTF-8; whatever wrote it should write such bytes as a binary',
  );
}
