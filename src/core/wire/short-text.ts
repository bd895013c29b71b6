// The fast paths for short text, for which a call into the runtime costs more than the work.
//
// Invariant: they convert well-formed text just as the Encoding API does, and decline any other.
import { Lead } from './lead.js';

/** The most bytes that are decoded by hand. */
export const enum Short {
  Bytes = 128,
}

/**
 * Writes a string with its header, and returns where it ends; or declines, and returns `start`.
 * Three bytes for each unit must fit both the buffer and an 8-bit size.
 */
export function writeShortString(view: DataView, start: number, text: string): number {
  const { length } = text;
  let pos = start + 2;
  let index = 0;
  for (; index + 4 <= length; index += 4, pos += 4) {
    const even = text.charCodeAt(index) | (text.charCodeAt(index + 2) << 16);
    const odd = text.charCodeAt(index + 1) | (text.charCodeAt(index + 3) << 16);
    if ((even | odd) & 0xff80ff80) return finishBeyondAscii(view, start, text, index);
    view.setInt32(pos, even | (odd << 8), true);
  }
  for (; index < length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0x7f) return finishBeyondAscii(view, start, text, index);
    view.setUint8(pos++, unit);
  }
  view.setUint16(start, (Lead.String8 << 8) | length);
  return pos;
}

/** Goes on from where `writeShortString` has got to. That stays small enough to be inlined, since most text is ASCII. */
function finishBeyondAscii(view: DataView, start: number, text: string, asciiCount: number): number {
  let pos = start + 2 + asciiCount;
  for (let index = asciiCount; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit < 0x80) {
      view.setUint8(pos++, unit);
    } else if (unit < 0x800) {
      view.setUint8(pos++, 0xc0 | (unit >> 6));
      view.setUint8(pos++, 0x80 | (unit & 63));
    } else if ((unit & 0xf800) !== 0xd800) {
      view.setUint8(pos++, 0xe0 | (unit >> 12));
      view.setUint8(pos++, 0x80 | ((unit >> 6) & 63));
      view.setUint8(pos++, 0x80 | (unit & 63));
    } else {
      const point = text.codePointAt(index++) as number;
      if (point < 0x10000) return start;
      view.setUint8(pos++, 0xf0 | (point >> 18));
      view.setUint8(pos++, 0x80 | ((point >> 12) & 63));
      view.setUint8(pos++, 0x80 | ((point >> 6) & 63));
      view.setUint8(pos++, 0x80 | (point & 63));
    }
  }
  view.setUint16(start, (Lead.String8 << 8) | (pos - start - 2));
  return pos;
}

/** Scratch space for `readShort`: all code units first, then an array of just the right length. */
const units = new Uint16Array(Short.Bytes);
const unitsByLength: number[][] = [];

export function readShort(bytes: Uint8Array, start: number, end: number): string | undefined {
  let length = 0;
  let index = start;
  while (index < end) {
    let point = bytes[index++];
    if (point > 0x7f) {
      // Each byte after the first must be 0x80 plus six bits. `stray` gathers any other bits.
      const size = point < 0xe0 ? 2 : point < 0xf0 ? 3 : 4;
      if (point < 0xc2 || index + size - 1 > end) return undefined;
      let stray = bytes[index++] ^ 0x80;
      point = ((point & (0xff >> size)) << 6) | stray;
      if (size > 2) {
        const third = bytes[index++] ^ 0x80;
        stray |= third;
        point = (point << 6) | third;
        if (size === 3) {
          if (point < 0x800 || (point & 0xf800) === 0xd800) return undefined;
        } else {
          const fourth = bytes[index++] ^ 0x80;
          stray |= fourth;
          point = (point << 6) | fourth;
          if (point < 0x10000 || point > 0x10ffff) return undefined;
          units[length++] = 0xd7c0 + (point >> 10);
          point = 0xdc00 | (point & 0x3ff);
        }
      }
      if (stray > 0x3f) return undefined;
    }
    units[length++] = point;
  }
  // A call with its arguments spelled out is about twice as fast as a spread.
  if (length === 1) return String.fromCharCode(units[0]);
  if (length === 2) return String.fromCharCode(units[0], units[1]);
  if (length === 3) return String.fromCharCode(units[0], units[1], units[2]);
  if (length === 4) return String.fromCharCode(units[0], units[1], units[2], units[3]);
  unitsByLength[length] ??= Array.from({ length }, () => 0);
  const exact = unitsByLength[length];
  for (let unit = 0; unit < length; unit++) exact[unit] = units[unit];
  return String.fromCharCode(...exact);
}
