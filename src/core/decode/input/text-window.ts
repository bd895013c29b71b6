// Decoding text costs a call into the runtime. So a stretch of the input is decoded once, a character for
// each byte, and the strings that prove to be ASCII are sliced from that.
//
// A slice keeps its whole window alive. So windows are small, and only ever move forward through the input:
// together they hold little more than the input does.
import { readOneByteText, WINDOW_BYTES } from '../../wire/utf8.js';

export interface TextWindow {
  readonly text: string;
  /** The positions in the input that it covers. */
  readonly start: number;
  readonly end: number;
}

export const NO_WINDOW: TextWindow = { text: '', start: 0, end: 0 };

export const enum Slicing {
  /** Longer text is decoded by itself. This bounds how much two windows overlap. */
  MaxTextBytes = 1024,
  /** Less input than this is not worth a window. */
  MinInputBytes = 64,
}

export function windowAt(bytes: Uint8Array, start: number, inputEnd: number): TextWindow {
  const end = Math.min(inputEnd, start + WINDOW_BYTES);
  return { text: readOneByteText(bytes, start, end), start, end };
}

export function isAscii(bytes: Uint8Array, view: DataView, start: number, end: number): boolean {
  let bits = 0;
  if (end - start > 3) {
    for (let pos = start; pos < end - 4; pos += 4) bits |= view.getInt32(pos, true);
    bits |= view.getInt32(end - 4, true);
  } else {
    for (let pos = start; pos < end; pos++) bits |= bytes[pos];
  }
  return (bits & 0x80808080) === 0;
}
