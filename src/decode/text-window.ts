// One piece of input, and the fast path for its text: a stretch of it is decoded once, a character for each
// byte, and strings are sliced from that.
//
// Invariant: a string is sliced only once a scan has proved it ASCII, so it is what `readUtf8` would give.
import { type Fail, fail } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import { NO_BYTES } from '../wire/bytes.js';
import { readOneByteText, readUtf8, WINDOW_BYTES } from '../wire/utf8.js';

export class TextWindow {
  bytes: Uint8Array = NO_BYTES;
  view: DataView = new DataView(NO_BYTES.buffer);
  private viewLength = 0;
  pos = 0;
  end = 0;
  fail: Fail = fail;
  /** The input from `windowStart` to `windowEnd` as one-byte text. */
  private window = '';
  private windowStart = 0;
  protected windowEnd = 0;

  constructor(public settings: Settings) {}

  load(bytes: Uint8Array, pos: number, end: number): void {
    if (bytes !== this.bytes || bytes.length !== this.viewLength) {
      this.viewLength = bytes.length;
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    this.pos = pos;
    this.end = end;
    this.windowEnd = 0;
  }

  /** Text that keeps no other memory alive, for what the reader holds on to. */
  ownText(start: number, end: number): string {
    return readUtf8(this.bytes, start, end, this.settings.validateUtf8) ?? this.failText();
  }

  failText(): never {
    return this.fail('invalid-utf8', 'Text is not UTF-8 (validateUtf8)');
  }

  text(start: number, end: number): string {
    return this.textIfGood(start, end) ?? this.failText();
  }

  /** `start` must not be before that of the last call since `load`. */
  textIfGood(start: number, end: number): string | undefined {
    const { bytes, view } = this;
    if (end - start > WINDOW_BYTES / 4) return readUtf8(bytes, start, end, this.settings.validateUtf8);
    let bits = 0;
    if (end - start > 3) {
      for (let pos = start; pos < end - 4; pos += 4) bits |= view.getInt32(pos, true);
      bits |= view.getInt32(end - 4, true);
    } else {
      for (let pos = start; pos < end; pos++) bits |= bytes[pos];
    }
    // A few characters are not worth a new window.
    if (bits & 0x80808080 || (end > this.windowEnd && this.end - start < 64))
      return readUtf8(bytes, start, end, this.settings.validateUtf8);
    if (end > this.windowEnd) {
      this.windowStart = start;
      this.windowEnd = Math.min(this.end, start + WINDOW_BYTES);
      this.window = readOneByteText(bytes, start, this.windowEnd);
    }
    return this.window.slice(start - this.windowStart, end - this.windowStart);
  }
}
