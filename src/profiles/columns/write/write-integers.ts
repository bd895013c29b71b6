// Writes integers as small codes: each one's distance from the least, or from one just before it.
// The codes' first bytes come together, then their second bytes, and so on, since like bytes compress well.
// What is left of a byte is packed, which makes gzip's result smaller and its work many times quicker.
import type { Output } from '../../../core/wire/output.js';
import { BlockLimit, isWidth, zigzag } from '../layout.js';

/** Integers that lie closer together than this have differences whose codes fit the widest planes. */
export const SPAN_END = 2 ** 51;
/** An integer below this size can be a seed. */
export const SEED_END = 2 ** 52;

const SAMPLES = 128;
/** Differences hide repeated values from a compressor, so they must save this many bits each. */
const MIN_GAIN = 2;

export function writeVarint(out: Output, integer: number): void {
  let rest = integer;
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) out.byte(rest | 0x80);
  out.byte(rest);
}

function widthFor(largest: number): number {
  let width = 0;
  while (!isWidth(width) || largest >= 2 ** width) width++;
  return width;
}

/**
 * Version 0.1 misreads a run of this width with no lag, keeping only 24 bits of each code. Browsers may still have
 * that version cached, so the width is avoided.
 */
function isMisreadByOldReaders(base: number, step: number, width: number): boolean {
  return width > BlockLimit.IndexWidth && Math.abs(base) + step * 2 ** width < 2 ** 30;
}

/** Writes the low `width` bits of each code, which is at most 28. */
function writePlanes(out: Output, codes: Int32Array, width: number): void {
  const count = codes.length;
  const pos = out.reserve(count * 4);
  const { bytes } = out;
  const wholeBytes = width >> 3;
  for (let plane = 0; plane < wholeBytes; plane++) {
    const start = pos + plane * count;
    if (plane === 0) bytes.set(codes, start);
    else for (let index = 0; index < count; index++) bytes[start + index] = codes[index] >> (plane * 8);
  }
  out.pos = pos + wholeBytes * count;
  const bits = width & 7;
  for (let index = 0; bits > 0 && index < count; ) {
    let byte = 0;
    for (let shift = 0; shift < 8 && index < count; shift += bits)
      byte |= (codes[index++] >> (wholeBytes * 8)) << shift;
    bytes[out.pos++] = byte;
  }
}

/** Writes tags or references, which are codes as they are. */
export function writeCodes(out: Output, codes: Int32Array, largest: number): void {
  const width = widthFor(largest);
  out.byte(width);
  writePlanes(out, codes, width);
}

function minOf(integers: Float64Array): number {
  let min = integers[0];
  for (let index = 1; index < integers.length; index++) if (integers[index] < min) min = integers[index];
  return min;
}

/** An approximate logarithm, which is enough for comparing costs and far quicker than `Math.log2`. */
function bitsOf(code: number): number {
  return code < 2 ** 32 ? 32 - Math.clz32(code) : 64 - Math.clz32(code / 2 ** 32);
}

/** How far back to take differences, as for the two numbers of a point; or 0 for none. */
function chooseLag(integers: Float64Array, min: number): number {
  const stride = Math.floor(integers.length / SAMPLES) | 1;
  let bestLag = 0;
  let fewestBits = Infinity;
  for (let lag = 0; lag <= BlockLimit.Lag; lag++) {
    let bits = 0;
    for (let index: number = BlockLimit.Lag; index < integers.length; index += stride) {
      const integer = integers[index];
      bits += lag === 0 ? bitsOf(integer - min) : bitsOf(zigzag(integer - integers[index - lag])) + MIN_GAIN;
    }
    if (bits < fewestBits) [bestLag, fewestBits] = [lag, bits];
  }
  return bestLag;
}

/** Divides the distances by the largest integer that divides them all, such as 1000 for times in whole seconds. */
function takeOutStep(distances: Float64Array): number {
  let step = 0;
  for (let index = 0; index < distances.length && step !== 1; index++) {
    let other = Math.abs(distances[index]);
    if (step !== 0 && Number.isInteger(other / step)) continue;
    while (other !== 0) [step, other] = [other, step % other];
  }
  if (step > 1) for (let index = 0; index < distances.length; index++) distances[index] /= step;
  return step;
}

/** This overwrites the array that it is given. */
export function writeIntegers(out: Output, integers: Float64Array): void {
  const min = minOf(integers);
  const lag = chooseLag(integers, min);
  out.byte(lag);
  for (const seed of lag === 0 ? [min] : integers.subarray(0, lag)) writeVarint(out, zigzag(seed));
  for (let index = integers.length - 1; index >= lag; index--)
    integers[index] -= lag === 0 ? min : integers[index - lag];
  const codes = integers.subarray(lag);
  const step = takeOutStep(codes);
  writeVarint(out, step);

  const parts = new Int32Array(codes.length);
  let largest = 0;
  for (let index = 0; index < codes.length; index++) {
    const code = lag === 0 ? codes[index] : zigzag(codes[index]);
    parts[index] = codes[index] = code;
    if (code > largest) largest = code;
  }
  let width = widthFor(largest);
  if (lag === 0 && isMisreadByOldReaders(min, step, width)) width = 32;
  out.byte(width);
  writePlanes(out, parts, Math.min(width, BlockLimit.IndexWidth));
  if (width <= BlockLimit.IndexWidth) return;
  for (let index = 0; index < codes.length; index++) parts[index] = codes[index] / 2 ** BlockLimit.IndexWidth;
  writePlanes(out, parts, width - BlockLimit.IndexWidth);
}
