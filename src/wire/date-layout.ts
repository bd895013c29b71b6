// Bits, most significant first: year 14, month 4, day 5, hour 5, minute 6, second 6, fraction size 4,
// offset sign 1, offset hour 5, offset minute 6. The fraction is a little-endian integer whose digits
// follow the point; each zero byte at its high end adds a leading zero.
import { BedDate, checkedTime, DAY, type DateParts, instantOf, partsOf, trimZeros } from '../model/date.js';
import { fail } from '../model/errors.js';
import { tagOf } from '../model/values.js';
import { magnitudeBytes, readMagnitude } from './bytes.js';

export const MOST_DATE_BYTES = 22;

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
  // Milliseconds need no bigint.
  let digits: unknown = significant ? bytes[start + 7] + (significant > 1 ? bytes[start + 8] << 8 : 0) : '';
  if (significant > 2) digits = readMagnitude(bytes, start + 7, start + 7 + significant);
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

/** There must be room for `MOST_DATE_BYTES`. Returns where it ends. */
export function writeDate(view: DataView, start: number, date: Date, isCanonical: boolean): number {
  if (tagOf(date) === 'Date') return writePlainDate(view, start, date);
  const parts = partsOf(date);
  const [year, month, day, hour, minute, second, offsetHour, offsetMinute] = parts.fields;
  const fraction = isCanonical ? trimZeros(parts.fraction) : parts.fraction;
  const tail = magnitudeBytes(BigInt(fraction));
  for (let index = 0; fraction[index] === '0'; index++) tail.push(0);
  if (tail.length > 15) fail('invalid-date', 'A fraction of a second must fit 15 bytes');
  const rest = (tail.length << 12) | (parts.isWest ? 0x800 : 0) | (offsetHour << 6) | offsetMinute;
  let end = writeFields(view, start, year, month, day, hour, minute, second, rest);
  for (const byte of tail) view.setUint8(end++, byte);
  return end;
}

/** The fast path. Invariant: it writes what `BedDate.from(date)` would be written as. */
function writePlainDate(view: DataView, start: number, date: Date): number {
  const time = checkedTime(date);
  const sinceMidnight = time - Math.floor(time / DAY) * DAY;
  const seconds = (sinceMidnight / 1000) | 0;
  let fraction = sinceMidnight - seconds * 1000;
  let size = 0;
  if (fraction) {
    const leadingZeros = fraction < 10 ? 2 : fraction < 100 ? 1 : 0;
    while (fraction % 10 === 0) fraction /= 10;
    size = leadingZeros + (fraction > 0xff ? 2 : 1);
  }
  const year = date.getUTCFullYear();
  const month = date.getUTCMonth() + 1;
  const minute = ((seconds / 60) | 0) % 60;
  const end = writeFields(
    view,
    start,
    year,
    month,
    date.getUTCDate(),
    seconds / 3600,
    minute,
    seconds % 60,
    size << 12,
  );
  view.setInt32(end, fraction, true);
  return end + size;
}

/** `rest` is the last 16 bits. Each field is rounded down. */
function writeFields(
  view: DataView,
  start: number,
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
  rest: number,
): number {
  view.setInt32(start + 3, (minute << 22) | (second << 16) | rest);
  view.setInt32(start, (year << 18) | (month << 14) | (day << 9) | (hour << 4) | (minute >> 2));
  return start + 7;
}
