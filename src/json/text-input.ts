// JSON files as people save them, turned into UTF-8; and the line and column of a place in that.
import { fail } from '../model/errors.js';
import { concat, NO_BYTES } from '../wire/bytes.js';
import { toUtf8 } from '../wire/utf8.js';

const SNIFFED_BYTES = 4;

/** JSON starts with an ASCII character, so where the zero bytes are shows the encoding even with no mark. */
export function encodingOf(head: Uint8Array): [encoding: string, markSize: number] {
  const [first, second, third, fourth] = head;
  const isAscii = (byte: number) => byte >= 9 && byte < 0x7f;
  const isUtf32 =
    (!first && !second && third !== undefined) || (third === 0 && fourth === 0 && second !== undefined);
  if (isUtf32 && (first === 0xff || third === 0xfe || isAscii(first | fourth))) return ['utf-32', 0];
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
    let bytes = chunk ?? NO_BYTES;
    if (this.head) {
      bytes = concat([this.head, bytes]);
      const isPlain = bytes.length > 1 && bytes.every((byte) => byte > 0 && byte < 0x80);
      this.head = chunk && bytes.length < SNIFFED_BYTES && !isPlain ? bytes : undefined;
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
