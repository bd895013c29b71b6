import { BlockLimit, isWidth, unzigzag } from '../layout.js';
import type { BlockInput } from './block-input.js';

function readWidth(input: BlockInput, max: number): number {
  const width = input.byte();
  input.expect(width <= max && isWidth(width), 'codes of a known width');
  return width;
}

/** Steps over the planes of `count` codes, and returns their bytes. */
function takePlanes(input: BlockInput, count: number, width: number): Uint8Array {
  return input.bytes.subarray(input.take(Math.ceil((count * width) / 8)), input.pos);
}

/** Puts planes together, as codes of at most 28 bits. `codes` must start as zeros. */
function joinPlanes(planes: Uint8Array, width: number, codes: Int32Array): Int32Array {
  const count = codes.length;
  const wholeBytes = width >> 3;
  if (wholeBytes > 0) codes.set(planes.subarray(0, count));
  for (let plane = 1; plane < wholeBytes; plane++) addPlane(planes, plane * count, plane * 8, codes);
  if ((width & 7) > 0) addPackedPlane(planes.subarray(wholeBytes * count), width & 7, wholeBytes * 8, codes);
  return codes;
}

function addPlane(planes: Uint8Array, start: number, shift: number, codes: Int32Array): void {
  for (let index = 0, count = codes.length; index < count; index++)
    codes[index] |= planes[start + index] << shift;
}

function addPackedPlane(plane: Uint8Array, bits: number, shift: number, codes: Int32Array): void {
  const mask = (1 << bits) - 1;
  for (let index = 0, bit = 0, count = codes.length; index < count; index++, bit += bits)
    codes[index] |= ((plane[bit >> 3] >> (bit & 7)) & mask) << shift;
}

/** Reads tags or references, which the caller must check. Undefined means that all are 0. */
export function readCodes(input: BlockInput, count: number): Int32Array | undefined {
  const width = readWidth(input, BlockLimit.IndexWidth);
  return width === 0
    ? undefined
    : joinPlanes(takePlanes(input, count, width), width, input.scratch.int32s(count));
}

/** A run of integers whose header has been read. Any codes give some numbers, so they are not read until wanted. */
export class Integers {
  private readonly lag: number;
  /** The first integers; or, with no lag, the base. */
  private readonly seeds: number[] = [];
  private readonly step: number;
  private readonly width: number;
  private readonly planes: Uint8Array;

  constructor(
    private readonly input: BlockInput,
    private readonly count: number,
  ) {
    this.lag = input.byte();
    input.expect(this.lag <= BlockLimit.Lag && this.lag < count, 'integers with a known lag');
    do this.seeds.push(unzigzag(input.varint()));
    while (this.seeds.length < this.lag);
    this.step = input.varint();
    this.width = readWidth(input, BlockLimit.Width);
    this.planes = takePlanes(input, count - this.lag, this.width);
  }

  /** The integers, each divided by `divisor`. */
  numbers(divisor: number): number[] {
    const { lag, step, width } = this;
    const [base] = this.seeds;
    const areLowCodesWhole = width <= BlockLimit.IndexWidth;
    if (divisor === 1 && lag === 0 && areLowCodesWhole && Math.abs(base) + step * 2 ** width < SMALL_END)
      return smallSums(base, step, this.lowCodes());
    const integers = this.decode();
    return divisor === 1 && areSmall(integers) ? smallCopy(integers) : quotients(integers, divisor);
  }

  decode(): Float64Array {
    const { count, lag, step, seeds, width } = this;
    const { scratch } = this.input;
    const integers = scratch.float64s(count);
    const codes = integers.subarray(lag);
    codes.set(this.lowCodes());
    if (width > BlockLimit.IndexWidth) {
      const planes = this.planes.subarray((codes.length * BlockLimit.IndexWidth) / 8);
      addHighCodes(joinPlanes(planes, width - BlockLimit.IndexWidth, scratch.int32s(codes.length)), codes);
    }
    if (lag === 0) addBase(seeds[0], step, integers);
    else addEarlier(seeds, step, integers);
    return integers;
  }

  private lowCodes(): Int32Array {
    return joinPlanes(
      this.planes,
      Math.min(this.width, BlockLimit.IndexWidth),
      this.input.scratch.int32s(this.count - this.lag),
    );
  }
}

function addHighCodes(high: Int32Array, codes: Float64Array): void {
  for (let index = 0, count = codes.length; index < count; index++)
    codes[index] += high[index] * 2 ** BlockLimit.IndexWidth;
}

function addBase(base: number, step: number, codes: Float64Array): void {
  for (let index = 0, count = codes.length; index < count; index++) codes[index] = base + step * codes[index];
}

function addEarlier(seeds: number[], step: number, codes: Float64Array): void {
  const lag = seeds.length;
  codes.set(seeds);
  for (let index = lag, count = codes.length; index < count; index++)
    codes[index] = codes[index - lag] + step * unzigzag(codes[index]);
}

// Engines keep a small integer unboxed in an object, but only if it comes from an array that has never held
// another number. So such arrays are made by functions of their own.
const SMALL_END = 2 ** 30;

function areSmall(integers: Float64Array): boolean {
  for (let index = 0; index < integers.length; index++)
    if (Math.abs(integers[index]) >= SMALL_END) return false;
  return true;
}

function smallSums(base: number, step: number, codes: Int32Array): number[] {
  const numbers = new Array(codes.length);
  for (let index = 0; index < numbers.length; index++) numbers[index] = (base + step * codes[index]) | 0;
  return numbers;
}

function smallCopy(integers: Float64Array): number[] {
  const numbers = new Array(integers.length);
  for (let index = 0; index < numbers.length; index++) numbers[index] = integers[index] | 0;
  return numbers;
}

function quotients(integers: Float64Array, divisor: number): number[] {
  const numbers = new Array(integers.length);
  for (let index = 0; index < numbers.length; index++) numbers[index] = integers[index] / divisor;
  return numbers;
}
