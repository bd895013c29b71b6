// The CBOR tags that BED has a type for. A tag becomes that type only if the way back gives the same tag and
// content. Any other keeps its number in a name, such as `cbor.24`.
import { BedDate, isInRange, partsOf } from '../../model/date.js';
import { BedDecimal, parseMagnitude } from '../../model/decimal.js';
import { BedError } from '../../model/errors.js';
import type { VectorType } from '../../model/tokens.js';
import { BedLink } from '../../model/values.js';
import { BedUuid } from '../../rich/values.js';
import { Bound } from '../../wire/lead.js';
import { itemSize, VECTOR_TYPES, vectorOf } from '../../wire/vectors.js';
import type { ItemBuilder } from './item-builder.js';
import { dateAt, integerOf, isInteger } from './scalars.js';

/** From RFC 8949 and the IANA registry. */
export const enum Tag {
  DateText = 0,
  DateSeconds = 1,
  Bignum = 2,
  NegativeBignum = 3,
  Decimal = 4,
  Uri = 32,
  Uuid = 37,
  Set = 258,
  SelfDescribed = 55_799,
}

/** RFC 8746's tags for little-endian arrays. */
export const VECTOR_TAGS: Record<VectorType, number> = {
  u8c: 68,
  u16: 69,
  u32: 70,
  u64: 71,
  i8: 72,
  i16: 77,
  i32: 78,
  i64: 79,
  f32: 85,
  f64: 86,
};

const MICROSECONDS = 1_000_000n;
/** The most that always fit a date's fraction. */
const MOST_DIGITS = 15;

/**
 * CBOR has two tags for dates, and BED one type, which keeps its digits. So a date from a count of seconds is
 * marked by having nine, of which the last three are zeros.
 */
function dateFromSeconds(seconds: unknown): Date | undefined {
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

function unlessRefused<Value>(make: () => Value): Value | undefined {
  try {
    return make();
  } catch (error) {
    if (error instanceof BedError) return undefined;
    throw error;
  }
}

function dateFromText(text: string, items: ItemBuilder): unknown {
  const parsed = unlessRefused(() => BedDate.from(text));
  const date = parsed && partsOf(parsed).fraction.length <= MOST_DIGITS ? parsed : undefined;
  const comesBack = date?.toRFC3339() === text && secondsOf(date) === undefined;
  return comesBack ? date : items.tagged('cbor.0', text, date);
}

/** The exponent and the mantissa of tag 4, which has no NaN, infinity or -0. */
export function decimalParts({ text }: BedDecimal): [number, bigint] | undefined {
  if (/N|I/.test(text)) return undefined;
  const [mantissa, exponent] = parseMagnitude(text);
  if (text[0] !== '-') return [exponent, mantissa];
  return mantissa === 0n ? undefined : [exponent, -mantissa];
}

function decimalFrom(parts: unknown[]): BedDecimal | undefined {
  const [exponent, mantissa] = parts;
  if (parts.length !== 2 || !parts.every(isInteger) || Math.abs(Number(exponent)) > 1000) return undefined;
  const decimal = unlessRefused(() => new BedDecimal(`${mantissa}E${exponent}`));
  return decimal && String(decimalParts(decimal)) === String(parts) ? decimal : undefined;
}

function fromBytes(tag: number | bigint, bytes: Uint8Array, items: ItemBuilder): unknown {
  if ((tag === Tag.Bignum || tag === Tag.NegativeBignum) && bytes.length <= Bound.NameBytes) {
    const magnitude = BigInt(`0x0${Buffer.from(bytes).toString('hex')}`);
    const integer = tag === Tag.Bignum ? magnitude : -1n - magnitude;
    return integer > -(1n << BigInt(Bound.NameBytes * 8)) ? integerOf(integer) : undefined;
  }
  if (tag === Tag.Uuid && bytes.length === 16) return items.richOr(new BedUuid(bytes), 'a UUID');
  const type = VECTOR_TYPES.find((candidate) => VECTOR_TAGS[candidate] === tag);
  return type && bytes.length % itemSize(type) === 0
    ? items.richOr(vectorOf(type, bytes), 'a typed array')
    : undefined;
}

/** Other members might be equal in BED and not in CBOR, as 1 and 1.0 are. */
function setFrom(members: unknown[], items: ItemBuilder): unknown {
  const set = new Set(members);
  const isSimple =
    set.size === members.length && members.every((member) => typeof member === 'string' || isInteger(member));
  return isSimple ? items.richOr(set, 'a set') : undefined;
}

function ownType(tag: number | bigint, content: unknown, items: ItemBuilder): unknown {
  if (content instanceof Uint8Array) return fromBytes(tag, content, items);
  if (tag === Tag.DateText && typeof content === 'string') return dateFromText(content, items);
  if (tag === Tag.DateSeconds) return dateFromSeconds(content);
  if (tag === Tag.Uri && typeof content === 'string') return new BedLink(content);
  if (tag === Tag.Decimal && Array.isArray(content)) return decimalFrom(content);
  return tag === Tag.Set && Array.isArray(content) ? setFrom(content, items) : undefined;
}

export function valueOfTag(tag: number | bigint, content: unknown, items: ItemBuilder): unknown {
  return (
    ownType(tag, content, items) ??
    items.tagged(`cbor.${tag}`, content, tag === Tag.SelfDescribed ? content : undefined)
  );
}
