// The fast path for writing a plain `Date`, whose fraction needs neither text nor a bigint.
//
// Invariant: it writes the bytes that `writeDate` would, and fails as that would.
import { utcFields } from '../model/date.js';
import { writeFields } from './date-layout.js';

export function writePlainDate(view: DataView, start: number, date: Date): number {
  let fraction = date.getUTCMilliseconds();
  let size = 0;
  if (fraction) {
    const leadingZeros = fraction < 10 ? 2 : fraction < 100 ? 1 : 0;
    while (fraction % 10 === 0) fraction /= 10;
    size = leadingZeros + (fraction > 0xff ? 2 : 1);
  }
  writeFields(view, start, utcFields(date), size << 12);
  view.setInt32(start + 7, fraction, true);
  return start + 7 + size;
}
