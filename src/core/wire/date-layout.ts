// Bits, most significant first: year 14, month 4, day 5, hour 5, minute 6, second 6, fraction size 4,
// offset sign 1, offset hour 5, offset minute 6. The fraction is a little-endian integer whose digits
// follow the point; each zero byte at its high end adds a leading zero.
import { BedDate, type DateFields, type DateParts, instantOf, trimZeros } from '../model/date.js';
import { fail } from '../model/errors.js';
import { magnitudeBytes, readMagnitude } from './bytes.js';

export const MAX_DATE_BYTES = 22;

export function fractionSize(bytes: Uint8Array, start: number): number {
  return bytes[start + 5] >> 4;
}

/** The digits of a little-endian integer. Milliseconds need no bigint. */
function digitsOf(bytes: Uint8Array, start: number, size: number): string {
  if (size === 0) return '';
  if (size > 2) return String(readMagnitude(bytes, start, start + size));
  return String(size === 1 ? bytes[start] : bytes[start] | (bytes[start + 1] << 8));
}

/** A `Date` if that would be written as the same bytes; otherwise a `BedDate`, which may be invalid. */
export function readDate(bytes: Uint8Array, view: DataView, start: number): Date {
  const high = view.getUint32(start);
  const low = view.getUint32(start + 3);
  const size = fractionSize(bytes, start);
  let significant = size;
  while (significant && !bytes[start + 6 + significant]) significant--;
  const second = (low >> 16) & 63;
  const fraction = '0'.repeat(size - significant) + digitsOf(bytes, start + 7, significant);
  const parts: DateParts = {
    fields: [
      high >>> 18,
      (high >> 14) & 15,
      (high >> 9) & 31,
      (high >> 4) & 31,
      (low >> 22) & 63,
      second,
      (low >> 6) & 31,
      low & 63,
    ],
    fraction,
    isWest: (low & 0x800) > 0,
  };
  const isPlain = !(low & 0xfff) && second < 60 && fraction.length < 4 && !fraction.endsWith('0');
  const instant = isPlain ? instantOf(parts) : NaN;
  return Number.isNaN(instant) ? new BedDate(parts) : new Date(instant);
}

/** Writes the first seven bytes. `rest` has the fraction's size and the offset's sign, each already in its place. */
export function writeFields(view: DataView, start: number, fields: DateFields, rest: number): void {
  const [year, month, day, hour, minute, second, offsetHour, offsetMinute] = fields;
  view.setInt32(start + 3, (minute << 22) | (second << 16) | rest | (offsetHour << 6) | offsetMinute);
  view.setInt32(start, (year << 18) | (month << 14) | (day << 9) | (hour << 4) | (minute >> 2));
}

/** There must be room for `MAX_DATE_BYTES`. Returns where the date ends. */
export function writeDate(view: DataView, start: number, parts: DateParts, isCanonical: boolean): number {
  const { fields, fraction, isWest } = parts;
  const digits = isCanonical ? trimZeros(fraction) : fraction;
  const tail = magnitudeBytes(BigInt(digits));
  for (let index = 0; digits[index] === '0'; index++) tail.push(0);
  if (tail.length > 15) fail('invalid-date', 'A fraction of a second must fit 15 bytes');
  writeFields(view, start, fields, (tail.length << 12) | (isWest ? 0x800 : 0));
  let end = start + 7;
  for (const byte of tail) view.setUint8(end++, byte);
  return end;
}
