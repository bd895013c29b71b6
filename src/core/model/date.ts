import { isTrueDate } from './built-ins.js';
import { fail, quote } from './errors.js';

/** Year, month, day, hour, minute, second, offset hour, offset minute. */
export type DateFields = [number, number, number, number, number, number, number, number];

export interface DateParts {
  fields: DateFields;
  /** The digits after the point, if any. */
  fraction: string;
  isWest: boolean;
}

const RFC_3339 = /^(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:Z|([+-])(\d\d):(\d\d))$/i;
const DAY = 86_400_000;
/** The calendar repeats every 400 years. Shifting by them avoids `Date.UTC` taking year 99 as 1999. */
const FOUR_CENTURIES = 146_097 * DAY;

/** Milliseconds since 1970, or NaN if RFC 3339 has no such date. A leap second reads as the next second. */
export function instantOf({ fields, fraction, isWest }: DateParts): number {
  const [year, month, day, hour, minute, second, offsetHour, offsetMinute] = fields;
  const midnight = Date.UTC(year + 400, month - 1, day);
  const offset = (offsetHour * 60 + offsetMinute) * (isWest ? -1 : 1);
  const time = midnight - FOUR_CENTURIES + ((hour * 60 + minute - offset) * 60 + second) * 1000;
  const isDay =
    year < 10_000 &&
    month > 0 &&
    month < 13 &&
    day > 0 &&
    (day < 29 || midnight < Date.UTC(year + 400, month));
  const isTime = hour < 24 && minute < 60 && offsetHour < 24 && offsetMinute < 60;
  const isSecond = second < 60 || (second === 60 && time % DAY === 0 && new Date(time).getUTCDate() === 1);
  return isDay && isTime && isSecond ? time + Number(`${fraction}000`.slice(0, 3)) : NaN;
}

/** Whether this many milliseconds since 1970 lie within the years 0 to 9999. */
export function isInRange(instant: number): boolean {
  return instant >= -62_167_219_200_000 && instant <= 253_402_300_799_999;
}

/** An RFC 3339 date that keeps what `Date` drops: the offset, every digit, and a leap second. */
export class BedDate extends Date {
  readonly #parts: DateParts;

  /** @internal */
  constructor(parts: DateParts) {
    if (!parts?.fields) fail('invalid-date', 'A BedDate is not made with new; use BedDate.from');
    super(instantOf(parts));
    this.#parts = parts;
  }

  static from(source: string | Date): BedDate {
    return new BedDate(partsOf(source));
  }

  /**
   * Gives the date as text, with its offset and all of its digits. After a setter has changed the date, the text is
   * in UTC.
   */
  toRFC3339(): string {
    const isMoved = !Object.is(super.getTime(), instantOf(this.#parts));
    return formatDate(isMoved ? partsOf(new Date(this)) : this.#parts);
  }

  override toJSON(): string {
    return this.toRFC3339();
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `BedDate(${this.toRFC3339()})`;
  }

  get [Symbol.toStringTag](): string {
    return 'BedDate';
  }
}

/** Throws unless RFC 3339 can express the date. */
export function utcFields(date: Date): DateFields {
  const year = date.getUTCFullYear();
  if (!(year >= 0 && year < 10_000))
    fail(
      'invalid-date',
      'A Date must be valid, and in years 0 to 9999; send any other as a number or as text',
    );
  const month = date.getUTCMonth() + 1;
  return [
    year,
    month,
    date.getUTCDate(),
    date.getUTCHours(),
    date.getUTCMinutes(),
    date.getUTCSeconds(),
    0,
    0,
  ];
}

/** Takes a valid date apart, and throws for any other. */
export function partsOf(source: string | Date): DateParts {
  const isBedDate =
    (source as BedDate)?.[Symbol.toStringTag] === 'BedDate' && 'toRFC3339' in (source as Date);
  if (!isBedDate && isTrueDate(source)) {
    const date = new Date(source);
    return { fields: utcFields(date), fraction: trimZeros(pad(date.getUTCMilliseconds(), 3)), isWest: false };
  }
  const text = isBedDate ? (source as BedDate).toRFC3339() : String(source);
  const match = RFC_3339.exec(text) ?? [];
  const parts = {
    fields: [1, 2, 3, 4, 5, 6, 9, 10].map((group) => Number(match[group] ?? 0)) as DateFields,
    fraction: match[7] ?? '',
    isWest: match[8] === '-',
  };
  if (Number.isNaN(instantOf(parts))) fail('invalid-date', `${quote(text)} is not an RFC 3339 date`);
  return parts;
}

export function trimZeros(digits: string): string {
  let length = digits.length;
  while (digits[length - 1] === '0') length--;
  return digits.slice(0, length);
}

function pad(number: number, width: number): string {
  return String(number).padStart(width, '0');
}

function formatDate({ fields, fraction, isWest }: DateParts): string {
  const [year, month, day, hour, minute, second, offsetHour, offsetMinute] = fields.map((field, index) =>
    pad(field, index ? 2 : 4),
  );
  const offset = `${isWest ? '-' : '+'}${offsetHour}:${offsetMinute}`.replace('+00:00', 'Z');
  return `${year}-${month}-${day}T${hour}:${minute}:${second}${fraction && `.${fraction}`}${offset}`;
}

/** A plain `Date` if that holds the same instant and offset. */
export function plainIfPossible(date: Date): Date {
  const fits = date instanceof BedDate && /:[0-5]\d(\.\d{1,3}0*)?Z/.test(date.toRFC3339());
  return fits && !Number.isNaN(date.getTime()) ? new Date(date.getTime()) : date;
}
