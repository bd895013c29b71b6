import { quote, unsupported } from './errors.js';

const DECIMAL = /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:E([+-]?\d+))?$/i;
const PRECISION = 16;
export const MIN_EXPONENT = -398;
const MAX_EXPONENT = 369;

/** An IEEE 754 decimal64: up to 16 digits, with trailing zeros kept. */
export class BedDecimal {
  /** The number in the standard's scientific notation. */
  readonly text: string;

  /** Throws if digits would be lost, unless `round` asks for the nearest, with ties to even. */
  constructor(source: string | number | bigint, options?: { round?: boolean }) {
    const text = Object.is(source, -0) ? '-0' : String(source);
    this.text = /^(NaN|-?Infinity)$/.test(text)
      ? text
      : (text[0] === '-' ? '-' : '') + formatMagnitude(...parseMagnitude(text, options?.round));
  }

  toString(): string {
    return this.text;
  }

  toJSON(): string {
    return this.text;
  }

  /** @internal */
  get isBedValue(): true {
    return true;
  }

  get [Symbol.toStringTag](): string {
    return 'BedDecimal';
  }
}

export function parseMagnitude(text: string, round?: boolean): [coefficient: bigint, exponent: number] {
  const [, whole, fraction = '', power = 0] =
    DECIMAL.exec(text) ?? unsupported(`${quote(text)} is not a decimal number`);
  const digits = (whole + fraction).replace(/^0+/, '');
  let exponent = Number(power) - fraction.length;
  if (!digits) return [0n, Math.min(Math.max(exponent, MIN_EXPONENT), MAX_EXPONENT)];

  const excess = Math.max(digits.length - PRECISION, MIN_EXPONENT - exponent, 0);
  const unit = 10n ** BigInt(Math.min(excess, digits.length + 1));
  let coefficient = BigInt(digits) / unit;
  const dropped = BigInt(digits) % unit;
  if (dropped && !round) unsupported(`${quote(text)} does not fit decimal64; pass { round: true }`);
  if (dropped * 2n + (coefficient & 1n) > unit) coefficient++;
  exponent = Math.max(exponent + excess, MIN_EXPONENT);
  if (coefficient > 9_999_999_999_999_999n) {
    coefficient /= 10n;
    exponent++;
  }
  for (; exponent > MAX_EXPONENT; exponent--) {
    coefficient *= 10n;
    if (coefficient > 9_999_999_999_999_999n) unsupported(`${quote(text)} is too large for decimal64`);
  }
  return [coefficient, exponent];
}

function formatMagnitude(coefficient: bigint, exponent: number): string {
  const digits = String(coefficient);
  const magnitude = digits.length - 1 + exponent;
  if (exponent > 0 || magnitude < -6) {
    return `${digits.replace(/\B/, '.')}E${magnitude < 0 ? '' : '+'}${magnitude}`;
  }
  const padded = digits.padStart(1 - exponent, '0');
  return exponent ? `${padded.slice(0, exponent)}.${padded.slice(exponent)}` : digits;
}
