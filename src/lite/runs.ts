// The runs of numbers and text that columns are made of. See "Runs" in docs/format.md.
import type { Cursor } from './cursor.js';

/** Seven bits to a byte, the lowest first. */
export function readVarint(input: Cursor): number {
  let integer = 0;
  for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
    byte = input.byte();
    integer += (byte & 0x7f) * 2 ** shift;
    input.expect(shift < 56 && integer < 2 ** 53, 'a varint below 2^53');
  }
  return integer;
}

/** The codes 0, 1, 2, 3, 4 stand for 0, -1, 1, -2, 2. */
function unzigzag(code: number): number {
  return code & 1 ? (code + 1) / -2 : code / 2;
}

/** A plane has one byte of every code, from the lowest up. The last may have only 1, 2 or 4 bits of each. */
export function readCodes(input: Cursor, count: number, maxWidth = 24): Float64Array {
  const { bytes } = input;
  const codes = new Float64Array(count);
  const width = input.byte();
  input.expect(width <= maxWidth && [0, 1, 2, 4].includes(width % 8), 'a known width');
  for (let done = 0; done < width; done += 8) {
    const bits = Math.min(width - done, 8);
    const start = input.take(Math.ceil((count * bits) / 8));
    const weight = 2 ** done;
    for (let index = 0, bit = 0; index < count; index++, bit += bits)
      codes[index] += ((bytes[start + (bit >> 3)] >> (bit & 7)) & ((1 << bits) - 1)) * weight;
  }
  return codes;
}

/** Each integer is some steps from the one `lag` places before it; or, with no lag, from the seed. */
export function readIntegers(input: Cursor, count: number): number[] {
  const lag = input.byte();
  input.expect(lag <= 3 && lag < count, 'a known lag');
  const seeds = Array.from({ length: lag || 1 }, () => unzigzag(readVarint(input)));
  const step = readVarint(input);
  const codes = readCodes(input, count - lag, 52);
  const integers = seeds.slice(0, lag);
  for (let index = 0; index < codes.length; index++)
    integers.push(lag ? integers[index] + step * unzigzag(codes[index]) : seeds[0] + step * codes[index]);
  return integers;
}

/** Each string has a zero byte after it. There may be `maxCount` of them. */
export function readStrings(input: Cursor, maxCount: number): string[] {
  const strings = input.text(readVarint(input)).split('\0', maxCount + 2);
  input.expect(strings.pop() === '' && strings.length <= maxCount, 'strings that are all used');
  return strings;
}

/** Code 0 is the next string that is new. Any other is one that has been used, counting from 1. */
export function readTexts(input: Cursor, count: number): string[] {
  const strings = readStrings(input, count);
  const codes = readCodes(input, count);
  const texts = [];
  let used = 0;
  for (let index = 0; index < count; index++) {
    const code = codes[index] | 0;
    input.expect(code <= used, 'a string that has been used');
    texts.push(strings[code ? code - 1 : used++]);
  }
  input.expect(used === strings.length, 'a string for each first use');
  return texts;
}
