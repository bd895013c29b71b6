// JSON files as people save them, turned into UTF-8; and the line and column of a place in that.
import { fail } from '../core/model/errors.js';
import { concat, NO_BYTES } from '../core/wire/bytes.js';
import { inFixedMemory, toUtf8 } from '../core/wire/utf8.js';

/** The record separator, which starts each value of a JSON text sequence (RFC 7464). */
export const RECORD_SEPARATOR = 0x1e;

/** The first two characters of UTF-32. It takes both to tell that from a binary format that starts with a size. */
const SNIFFED_BYTES = 8;

const isAscii = (byte: number) => byte >= 9 && byte < 0x7f;

/** Whether the head starts as UTF-32 does. With `isWhole`, only if its second character fits too. */
function looksLikeUtf32(head: Uint8Array, isWhole: boolean): boolean {
  if (head.length < 4) return false;
  const view = new DataView(head.buffer, head.byteOffset, head.length);
  return [true, false].some((isLittleEndian) => {
    const first = view.getUint32(0, isLittleEndian);
    const second = isWhole && head.length >= SNIFFED_BYTES ? view.getUint32(4, isLittleEndian) : 0x20;
    const isTextStart = first === 0xfeff || (isAscii(first) && (first >= 0x20 || first <= 0x0d));
    return isTextStart && (first === 0x22 ? second >= 0x20 && second <= 0x10ffff : isAscii(second));
  });
}

/** JSON starts with an ASCII character, so where the zero bytes are shows the encoding even with no mark. */
export function encodingOf(head: Uint8Array): [encoding: string, markSize: number] {
  const [first, second, third, fourth] = head;
  if (looksLikeUtf32(head, true)) return ['utf-32', 0];
  // No JSON has a zero for its second UTF-16 unit.
  if (third === 0 && fourth === 0) return ['utf-8', 0];
  if (first === 0xef && second === 0xbb && third === 0xbf) return ['utf-8', 3];
  if (first === 0xff && second === 0xfe) return ['utf-16le', 2];
  if (first === 0xfe && second === 0xff) return ['utf-16be', 2];
  if (second === 0 && isAscii(first)) return ['utf-16le', 0];
  return first === 0 && isAscii(second) ? ['utf-16be', 0] : ['utf-8', 0];
}

export class Transcoder {
  private head: Uint8Array | undefined = NO_BYTES;
  private decoder: TextDecoder | undefined;

  /** Call with no chunk at the end. */
  convert(chunk: Uint8Array | undefined): Uint8Array {
    let bytes = inFixedMemory(chunk ?? NO_BYTES);
    if (this.head) {
      bytes = concat([this.head, bytes]);
      const isPlain = bytes.length > 1 && bytes.every((byte) => byte > 0 && byte < 0x80);
      const needed = looksLikeUtf32(bytes, false) ? SNIFFED_BYTES : SNIFFED_BYTES / 2;
      this.head = chunk && bytes.length < needed && !isPlain ? bytes : undefined;
      if (this.head) return NO_BYTES;
      const [encoding, markSize] = encodingOf(bytes);
      if (encoding === 'utf-32') fail('invalid-utf8', 'The text is UTF-32; save it as UTF-8');
      if (encoding !== 'utf-8') this.decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
      bytes = bytes.subarray(markSize);
    }
    try {
      return this.decoder ? toUtf8(this.decoder.decode(bytes, { stream: chunk !== undefined })) : bytes;
    } catch {
      return fail('invalid-utf8', 'The text starts as UTF-16 and is damaged or cut short further on');
    }
  }
}

/** Counts lines and columns, going forward only. It keeps the input that it has not yet passed. */
export class LineCounter {
  line = 1;
  column = 1;
  private offset = 0;
  private previous = 0;
  private readonly ahead: Uint8Array[] = [];

  add(bytes: Uint8Array): void {
    this.ahead.push(bytes);
  }

  /** The input that has not been passed. */
  peek(): Uint8Array {
    return concat(this.ahead.slice(0, 2));
  }

  moveTo(offset: number): void {
    let { line, column, previous } = this;
    while (this.offset < offset && this.ahead.length) {
      const [bytes] = this.ahead;
      const count = Math.min(bytes.length, offset - this.offset);
      for (let index = 0; index < count; index++) {
        const byte = bytes[index];
        if (byte === 0x0d || byte === 0x0a) {
          if (byte === 0x0d || previous !== 0x0d) line++;
          column = 1;
        } else if ((byte & 0xc0) !== 0x80) column++;
        previous = byte;
      }
      this.offset += count;
      if (count < bytes.length) this.ahead[0] = bytes.subarray(count);
      else this.ahead.shift();
    }
    Object.assign(this, { line, column, previous });
  }
}
