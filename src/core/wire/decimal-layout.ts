// decimal64 with a binary integer significand. After the sign come 10 exponent bits and 53 coefficient
// bits; or `11`, the exponent, and 51 bits that follow an implied `100`.
import { BedDecimal, MIN_EXPONENT, parseMagnitude } from '../model/decimal.js';

const enum Top {
  Infinity = 0x1e,
  NaN = 0x1f,
}

export function decimalFromBits(bits: bigint): BedDecimal {
  const sign = bits >> 63n ? '-' : '';
  const top = Number(bits >> 58n) & 0x1f;
  if (top >= Top.Infinity) return new BedDecimal(top === Top.NaN ? 'NaN' : `${sign}Infinity`);
  const isLarge = top >> 3 === 3;
  const width = isLarge ? 51 : 53;
  const coefficient = BigInt.asUintN(width, bits) | (isLarge ? 1n << 53n : 0n);
  const exponent = Number((bits >> BigInt(width)) & 0x3ffn) + MIN_EXPONENT;
  return new BedDecimal(`${sign}${coefficient < 10n ** 16n ? coefficient : 0}E${exponent}`);
}

export function decimalBits({ text }: BedDecimal): bigint {
  const sign = text[0] === '-' ? 1n << 63n : 0n;
  if (text === 'NaN') return BigInt(Top.NaN) << 58n;
  if (text.endsWith('Infinity')) return sign | (BigInt(Top.Infinity) << 58n);
  const [coefficient, exponent] = parseMagnitude(text);
  const biased = BigInt(exponent - MIN_EXPONENT);
  return coefficient >> 53n
    ? sign | (3n << 61n) | (biased << 51n) | BigInt.asUintN(51, coefficient)
    : sign | (biased << 53n) | coefficient;
}
