// Numbers and dates, as more than one format needs them.
import { BedDate, partsOf, trimZeros } from '../../core/model/date.js';
import { BedError, unsupported } from '../../core/model/errors.js';

export function integerOf(integer: bigint): number | bigint {
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

export function isInteger(value: unknown): value is number | bigint {
  return typeof value === 'bigint' || Number.isSafeInteger(value);
}

export function fitsSigned(value: unknown, bits: number): value is number | bigint {
  return isInteger(value) && value >= -(2 ** (bits - 1)) && value < 2 ** (bits - 1);
}

export function fitsUnsigned(value: unknown, bits: number): value is number | bigint {
  return isInteger(value) && value >= 0 && value < 2 ** bits;
}

/** `fraction` is the digits after the point, which are kept as they are. The date must be in range. */
export function dateAt(seconds: number, fraction: string): Date {
  if (fraction.length <= 3 && !fraction.endsWith('0'))
    return new Date(seconds * 1000 + Number(fraction.padEnd(3, '0')));
  return BedDate.from(`${new Date(seconds * 1000).toISOString().slice(0, 19)}.${fraction}Z`);
}

/** A date as whole seconds since 1970 and a fraction of `digits` digits. It throws unless that is all there is to it. */
export function instantIn(title: string, date: Date, digits: number): [seconds: number, fraction: number] {
  const { fields, fraction } = partsOf(date);
  const [, , , , , second, offsetHour, offsetMinute] = fields;
  const refuse = (what: string) => unsupported(`${title} cannot hold ${what}; --to cbor can`);
  if (offsetHour || offsetMinute) refuse("a date's offset from UTC");
  if (second === 60) refuse('a leap second');
  if (trimZeros(fraction).length > digits) refuse(`a date with over ${digits} digits after the point`);
  return [Math.floor(date.getTime() / 1000), Number(fraction.padEnd(digits, '0').slice(0, digits))];
}

export function unlessRefused<Value>(make: () => Value): Value | undefined {
  try {
    return make();
  } catch (error) {
    if (error instanceof BedError) return undefined;
    throw error;
  }
}
