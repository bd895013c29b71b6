// Most floats in real data were once decimals, such as 19.99. Those go as integers, which are far shorter.
import { type Output, setFloat } from '../../../core/wire/output.js';
import { powerOfTen } from '../layout.js';
import { SEED_END, SPAN_END, writeIntegers } from './write-integers.js';

/** Any integers below this size can share a run. */
const USUAL_END = SPAN_END / 2;
const SAMPLES = 64;
const POWERS = /* @__PURE__ */ Array.from({ length: 16 }, (_, scale) => powerOfTen(scale));

/** Rough sizes in bytes, for comparing scales. */
const enum Cost {
  Integer = 2,
  PerDigit = 0.415,
  Float = 8,
}

/** The integer from which a reader gets this very number back, or NaN if there is none. */
function scaled(number: number, power: number, end: number): number {
  // Adding a half is quicker than `Math.round`, and turns -0 into 0.
  const integer = Math.floor(number * power + 0.5);
  const isExact = integer / power === number && (number !== 0 || 1 / number > 0);
  return isExact && Math.abs(integer) < end ? integer : NaN;
}

/** The scale at which a sample takes least room, with the numbers that it does not suit left as floats. */
function chooseScale(numbers: Float64Array): number {
  const stride = Math.floor(numbers.length / SAMPLES) | 1;
  const countsByScale = POWERS.map(() => 0);
  for (let index = 0; index < numbers.length; index += stride) {
    let scale = 0;
    while (scale < POWERS.length && Number.isNaN(scaled(numbers[index], POWERS[scale], USUAL_END))) scale++;
    if (scale < POWERS.length) countsByScale[scale]++;
  }
  let best = 0;
  let maxSaved = 0;
  let suited = 0;
  for (const [scale, count] of countsByScale.entries()) {
    suited += count;
    const saved = suited * (Cost.Float - Cost.Integer - Cost.PerDigit * scale);
    if (saved > maxSaved) [best, maxSaved] = [scale, saved];
  }
  return best;
}

/** Large integers, such as times in microseconds, can share a run if they lie close together. */
function endFor(numbers: Float64Array): number {
  if (!(Math.abs(numbers[0]) >= USUAL_END || Math.abs(numbers[numbers.length - 1]) >= USUAL_END))
    return USUAL_END;
  let [min, max] = [Infinity, -Infinity];
  for (const number of numbers) {
    if (number < min) min = number;
    if (number > max) max = number;
  }
  return max - min < SPAN_END ? SEED_END : USUAL_END;
}

/** A column's numbers, parted into those that one scale turns into integers and those that stay floats. */
export class Numbers {
  readonly integers: Float64Array;
  /** The places of the floats among all the numbers. */
  readonly floatRanks: number[] = [];
  private readonly scale: number;

  constructor(private readonly numbers: Float64Array) {
    this.scale = chooseScale(numbers);
    const power = POWERS[this.scale];
    const end = this.scale === 0 ? endFor(numbers) : USUAL_END;
    const integers = new Float64Array(numbers.length);
    let count = 0;
    for (let rank = 0; rank < numbers.length; rank++) {
      const integer = scaled(numbers[rank], power, end);
      if (Number.isNaN(integer)) this.floatRanks.push(rank);
      else integers[count++] = integer;
    }
    this.integers = integers.subarray(0, count);
  }

  writeScaled(out: Output): void {
    out.byte(this.scale);
    writeIntegers(out, this.integers);
  }

  writeFloats(out: Output): void {
    let pos = out.reserve(this.floatRanks.length * 8);
    const { view } = out;
    for (const rank of this.floatRanks) {
      setFloat(view, pos, this.numbers[rank]);
      pos += 8;
    }
    out.pos = pos;
  }
}
