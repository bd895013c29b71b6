// CBOR has two tags for dates, one with text and one with a count of seconds. BED has one type, which keeps its digits.
import { BedDate, isInRange, partsOf } from '../../core/model/date.js';
import { dateAt, unlessRefused } from './scalars.js';

const MICROSECONDS = 1_000_000n;
/** The most digits that always fit a date's fraction. */
const MAX_DIGITS = 15;

/** A date from a count of seconds is marked by having nine digits after the point, of which the last three are zeros. */
export function dateFromSeconds(seconds: unknown): Date | undefined {
  const [, whole, fraction = ''] =
    typeof seconds === 'number' ? (/^(-?\d+)(?:\.(\d{1,6}))?$/.exec(`${seconds}`) ?? []) : [];
  if (whole === undefined || !isInRange(Math.floor(seconds as number) * 1000)) return undefined;
  const rest = ((BigInt(whole + fraction.padEnd(6, '0')) % MICROSECONDS) + MICROSECONDS) % MICROSECONDS;
  return dateAt(Math.floor(seconds as number), `${String(rest).padStart(6, '0')}000`);
}

/** The count of seconds that a date came from, if it has the mark. */
export function secondsOf(date: BedDate): number | undefined {
  const { fraction } = partsOf(date);
  if (fraction.length !== 9) return undefined;
  const microseconds =
    BigInt(Math.floor(date.getTime() / 1000)) * MICROSECONDS + BigInt(fraction.slice(0, 6));
  const seconds = Number(`${microseconds}e-6`);
  return (dateFromSeconds(seconds) as BedDate | undefined)?.toRFC3339() === date.toRFC3339()
    ? seconds
    : undefined;
}

export function parsedDate(text: string): BedDate | undefined {
  const date = unlessRefused(() => BedDate.from(text));
  return date && partsOf(date).fraction.length <= MAX_DIGITS ? date : undefined;
}
