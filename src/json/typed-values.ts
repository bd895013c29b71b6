// Reads the `$` objects of typed JSON, whose members have been read already.

import { HeldList } from '../core/encode/containers.js';
import { BedDate } from '../core/model/date.js';
import { BedDecimal } from '../core/model/decimal.js';
import { fail, quote } from '../core/model/errors.js';
import type { VectorType } from '../core/model/tokens.js';
import type { Members } from '../core/model/type-of.js';
import {
  BedExtension,
  BedFloat,
  BedLink,
  BedSymbol,
  type ExtensionBits,
  isReservedName,
} from '../core/model/value-classes.js';
import { VECTOR_CLASSES, VECTOR_TYPES } from '../core/wire/vectors.js';
import { BedTag, BedUuid } from '../profiles/rich/uuid-and-tag.js';

function check(isGood: unknown, expected: string): void {
  if (!isGood) fail('malformed', `Typed JSON: expected ${expected}`);
}

function text(value: unknown, pattern = /^/, expected = 'a string'): string {
  check(typeof value === 'string' && pattern.test(value), expected);
  return value as string;
}

function array(value: unknown): unknown[] {
  check(Array.isArray(value), 'an array');
  return value as unknown[];
}

const integer = (value: unknown) => BigInt(text(value, /^-?\d{1,615}$/, 'digits in a string'));

function bytes(value: unknown): Uint8Array {
  const base64 = text(value, /^[A-Za-z\d+/]*={0,2}$/, 'base64');
  check(base64.length % 4 === 0, 'base64');
  const binary = atob(base64);
  const result = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) result[index] = binary.charCodeAt(index);
  return result;
}

/** `{"$symbol": "true"}` has no `BedSymbol`. As a key it marks an object's text key; elsewhere it goes by name. */
class ReservedSymbol {
  constructor(readonly name: string) {}

  toJSON(): unknown {
    return JSON.parse(this.name);
  }
}

function map(pairs: unknown[], isRich: boolean): object {
  const isSymbol = (key: unknown) => key instanceof BedSymbol || key instanceof ReservedSymbol;
  const entries = pairs.map((pair) => {
    check(Array.isArray(pair) && pair.length === 2, 'pairs of a key and a value');
    const [key, value] = pair as unknown[];
    return [isSymbol(key) ? (key as BedSymbol).name : key, value] as const;
  });
  const built = new Map(entries);
  if (built.size < pairs.length) fail('duplicate-key', 'A key of $map repeats');
  const isObject = isRich
    ? pairs.length && pairs.every((pair) => isSymbol((pair as unknown[])[0]))
    : entries.every(([key]) => typeof key === 'string');
  return isObject ? Object.fromEntries(built) : built;
}

function vector(type: string, items: unknown[]): unknown {
  check(VECTOR_TYPES.includes(type as VectorType), `a vector type: ${VECTOR_TYPES.join(', ')}`);
  const result = new VECTOR_CLASSES[type as VectorType](items.length);
  items.forEach((item, index) => {
    const number = item instanceof BedFloat ? item.value : (item as number);
    const isInteger = typeof number === 'bigint' || Number.isInteger(number);
    check(type[0] === 'f' ? typeof number === 'number' : isInteger, `items that fit ${type}`);
    const wanted = /^[iu]64/.test(type) ? BigInt(number) : Number(number);
    result[index] = wanted;
    // An f32 is rounded to the nearest, as any float in JSON is.
    const fits =
      type[0] === 'f' ? Number.isFinite(wanted) === Number.isFinite(result[index]) : result[index] === wanted;
    check(fits, `items that fit ${type}`);
  });
  return result;
}

function regExp(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags);
  } catch {
    return fail('malformed', 'Typed JSON: expected a regular expression');
  }
}

function set(members: unknown[]): Set<unknown> {
  const built = new Set(members);
  return built.size < members.length ? fail('duplicate-key', 'A member of $set repeats') : built;
}

interface Reading {
  others?: string[];
  isRich?: true;
  read(own: unknown, members: Members, isRich: boolean): unknown;
}

const READINGS: Record<string, Reading> = {
  $map: { read: (pairs, _, isRich) => map(array(pairs), isRich) },
  $int: { read: integer },
  $float: {
    read(own) {
      const float = Number(text(own, /^(-?(\d+(\.\d+)?(e[+-]?\d+)?|Infinity)|NaN)$/i, 'a float in a string'));
      check(Number.isFinite(float) || String(float) === own, 'a float within range');
      return new BedFloat(float);
    },
  },
  $decimal: { read: (own) => new BedDecimal(text(own)) },
  $date: { read: (own) => BedDate.from(text(own)) },
  $symbol: { read: (own) => new (isReservedName(text(own)) ? ReservedSymbol : BedSymbol)(own as string) },
  $binary: { read: bytes },
  $list: { read: (items) => new HeldList(array(items)) },
  $link: {
    others: ['rel'],
    read: (href, { rel }) => new BedLink(text(href), rel === undefined ? rel : text(rel)),
  },
  $ext: {
    others: ['bits', 'value', 'data'],
    read(type, { bits, value, data }) {
      check(data === undefined ? bits : (bits ?? value) === undefined, 'data, or else bits and value');
      check(typeof type === 'number', 'a number as the extension type');
      return new BedExtension(
        type as number,
        data === undefined ? integer(value) : bytes(data),
        bits as ExtensionBits,
      );
    },
  },
  $tag: {
    isRich: true,
    others: ['value'],
    read(name, { value }) {
      check(value !== undefined, 'a value for the tag');
      return new BedTag(text(name), value);
    },
  },
  $set: { isRich: true, read: (members) => set(array(members)) },
  $uuid: { isRich: true, read: (own) => new BedUuid(text(own)) },
  $regexp: {
    isRich: true,
    others: ['flags'],
    read: (source, { flags = '' }) => regExp(text(source), text(flags)),
  },
  $vector: {
    isRich: true,
    others: ['values'],
    read: (type, { values }) => vector(text(type), array(values)),
  },
};

const EXTENDED_JSON_KEYS =
  /^\$(oid|number(Int|Long|Double|Decimal)|regex|regularExpression|timestamp|(min|max)Key|code|dbPointer|undefined|ref)$/;

/** MongoDB's Extended JSON also uses `$binary` and `$date`, but with different content. */
function isExtendedJson(object: Members, name: string): boolean {
  if (name === '$binary') return '$type' in object || 'base64' in Object(object.$binary);
  return name === '$date' ? typeof object.$date === 'number' : EXTENDED_JSON_KEYS.test(name);
}

export function fromTypedObject(object: Members, isRich: boolean): unknown {
  const keys = Object.keys(object);
  const name = keys.find((key) => key[0] === '$');
  if (name === undefined) return object;
  if (isExtendedJson(object, name)) {
    const advice = 'dump the data as BSON, and use bed encode --from bson';
    fail('malformed', `${name} here is MongoDB's Extended JSON, and not typed JSON; ${advice}`);
  }
  check(
    Object.hasOwn(READINGS, name),
    `a known type, not ${quote(name)}; write a map with such a key as $map`,
  );
  const reading = READINGS[name];
  const stray = keys.find((key) => key !== name && !reading.others?.includes(key));
  if (stray !== undefined) check(false, `no ${quote(stray)} beside ${name}`);
  if (reading.isRich && !isRich) fail('unsupported-value', `${name} needs profile: rich`);
  return reading.read(object[name], object, isRich);
}
