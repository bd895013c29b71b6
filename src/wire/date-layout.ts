// Bits, most significant first: year 14, month 4, day 5, hour 5, minute 6, second 6, fraction size 4,
// offset sign 1, offset hour 5, offset minute 6. The fraction is a little-endian integer whose digits
// follow the point; each zero byte at its high end adds a leading zero.
import { BedDate, type DateParts, instantOf } from '../model/date.js';
import { fail } from '../model/errors.js';
import { magnitudeBytes, readMagnitude } from './bytes.js';

export function fractionSize(bytes: Uint8Array, start: number): number {
  return bytes[start + 5] >> 4;
}

/** A `Date` if that would be written as the same bytes; otherwise a `BedDate`, which may be invalid. */
export function readDate(bytes: Uint8Array, view: DataView, start: number): Date {
  const high = view.getUint32(start);
  const low = view.getUint32(start + 3);
  const size = fractionSize(bytes, start);
  let significant = size;
  while (significant && !bytes[start + 6 + significant]) significant--;
  const digits = significant ? readMagnitude(bytes, start + 7, start + 7 + significant) : '';
  const second = (low >> 16) & 63;
  const fraction = '0'.repeat(size - significant) + digits;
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

export function dateBytes({ fields, fraction, isWest }: DateParts): number[] {
  const [year, month, day, hour, minute, second, offsetHour, offsetMinute] = fields;
  const tail = fraction ? magnitudeBytes(BigInt(fraction)) : [];
  for (let index = 0; fraction[index] === '0'; index++) tail.push(0);
  if (tail.length > 15) fail('invalid-date', 'A fraction of a second must fit 15 bytes');
  // Each is cut to its low eight bits when stored.
  return [
    year >> 6,
    (year << 2) | (month >> 2),
    (month << 6) | (day << 1) | (hour >> 4),
    (hour << 4) | (minute >> 2),
    (minute << 6) | second,
    (tail.length << 4) | (isWest ? 8 : 0) | (offsetHour >> 2),
    (offsetHour << 6) | offsetMinute,
    ...tail,
  ];
}
