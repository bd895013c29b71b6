import { BedDecimal, parseMagnitude } from '../../core/model/decimal.js';
import type { VectorType } from '../../core/model/tokens.js';
import { BedLink } from '../../core/model/value-classes.js';
import { Bound } from '../../core/wire/lead.js';
import { itemSize, VECTOR_TYPES, vectorOf } from '../../core/wire/vectors.js';
import { BedUuid } from '../../profiles/rich/uuid-and-tag.js';
import { dateFromSeconds, parsedDate, secondsOf } from './cbor-dates.js';
import type { ItemBuilder } from './item-builder.js';
import { integerOf, isInteger, unlessRefused } from './scalars.js';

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

function dateFromText(text: string): Date | undefined {
  const date = parsedDate(text);
  const comesBack = date?.toRFC3339() === text && secondsOf(date) === undefined;
  return comesBack ? date : undefined;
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
  if (tag === Tag.DateText && typeof content === 'string') return dateFromText(content);
  if (tag === Tag.DateSeconds) return dateFromSeconds(content);
  if (tag === Tag.Uri && typeof content === 'string') return new BedLink(content);
  if (tag === Tag.Decimal && Array.isArray(content)) return decimalFrom(content);
  return tag === Tag.Set && Array.isArray(content) ? setFrom(content, items) : undefined;
}

export function valueOfTag(tag: number | bigint, content: unknown, items: ItemBuilder): unknown {
  return ownType(tag, content, items) ?? items.tagged(`cbor.${tag}`, content);
}
