// Typed JSON to values and back, written apart from `bed-codec/json` so that each can check the other.
import { BedDate, BedDecimal, BedExtension, BedFloat, BedLink, BedSymbol } from 'bed-codec';
import { BedTag, BedUuid } from 'bed-codec/rich';

const base64 = (text) => new Uint8Array(Buffer.from(text, 'base64'));
const VECTORS = { f32: Float32Array, i16: Int16Array };

/** `use` is `encode`, `exact` (what exact decoding gives) or `plain` (what default decoding gives). */
export function fromTyped(typed, use) {
  const again = (inner) => fromTyped(inner, use);
  const isPlain = use === 'plain';
  if (typeof typed === 'number' && use === 'exact' && !Number.isInteger(typed)) return new BedFloat(typed);
  if (typeof typed !== 'object' || typed === null) return typed;
  if (Array.isArray(typed)) return typed.map(again);
  if (typed.$map) return new Map(typed.$map.map(again));
  if (typed.$int) return BigInt(typed.$int);
  if (typed.$float) return isPlain ? Number(typed.$float) : new BedFloat(Number(typed.$float));
  if (typed.$decimal) return new BedDecimal(typed.$decimal);
  if (typed.$date) {
    const fitsDate = isPlain && /:[0-5]\d(\.\d{1,3})?Z$/.test(typed.$date);
    return fitsDate ? new Date(typed.$date) : BedDate.from(typed.$date);
  }
  if ('$symbol' in typed) return isPlain ? typed.$symbol : new BedSymbol(typed.$symbol);
  if ('$binary' in typed) return base64(typed.$binary);
  if (typed.$list) return use === 'encode' ? typed.$list.map(again).values() : typed.$list.map(again);
  if (typed.$link) return new BedLink(typed.$link, typed.rel);
  if (typed.$ext)
    return new BedExtension(typed.$ext, typed.bits ? BigInt(typed.value) : base64(typed.data), typed.bits);
  if (typed.$tag) return new BedTag(typed.$tag, again(typed.value));
  if (typed.$set) return new Set(typed.$set.map(again));
  if (typed.$uuid) return new BedUuid(typed.$uuid);
  if (typed.$regexp) return new RegExp(typed.$regexp, typed.flags);
  if (typed.$vector) return VECTORS[typed.$vector].from(typed.values);
  return Object.fromEntries(Object.entries(typed).map(([key, value]) => [key, again(value)]));
}

const classNames = new Map();

/** A bundler may rename a class, with an underscore or a digit. */
function nameOfClass(Class) {
  if (!classNames.has(Class)) classNames.set(Class, Class.name.replace(/^_|\d$/g, ''));
  return classNames.get(Class);
}

/** Text that tells apart all that deep equality would miss: classes, date offsets, -0, and key order. */
export function describeValue(value, sorts = false) {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  const name = nameOfClass(Object.getPrototypeOf(value).constructor);
  if (value instanceof Date) return `${name}(${value.toJSON()})`;
  if (value instanceof RegExp) return String(value);
  if (ArrayBuffer.isView(value))
    return `${name}(${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')})`;
  const items =
    Symbol.iterator in value
      ? [...value].map((item) => describeValue(item, sorts))
      : Object.keys(value).map((key) => `${JSON.stringify(key)}:${describeValue(value[key], sorts)}`);
  return `${name}[${sorts && !Array.isArray(value) ? items.sort() : items}]`;
}
