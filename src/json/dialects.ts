// How each type is spelled in plain JSON and in typed JSON.
import { BedDate } from '../core/model/date.js';
import type { Fail } from '../core/model/errors.js';
import { isTextKind, type KeyKind, type VectorType } from '../core/model/tokens.js';
import { typeOf } from '../core/model/type-of.js';
import type { BedExtension } from '../core/model/value-classes.js';
import { bytePieces, copyOf } from '../core/wire/bytes.js';
import { itemSize, vectorBytes, vectorOf, vectorTypeOf } from '../core/wire/vectors.js';
import { isRichExtension } from '../profiles/rich/forms.js';
import { type ContentSpelling, type Dialect, jsonString } from './text-writer.js';

export function base64Text(bytes: Uint8Array): string {
  // Spreading a typed array goes through its iterator, which is several times slower than this.
  const textOf = (part: Uint8Array): string => Reflect.apply(String.fromCharCode, undefined, part);
  return Array.from(bytePieces(bytes, 6144), (part) => btoa(textOf(part))).join('');
}

function base64(open: string, close: string): ContentSpelling {
  return { open, close, unit: 3, piece: base64Text };
}

function numbers(
  open: string,
  close: string,
  type: VectorType,
  spell: (item: number) => string,
): ContentSpelling {
  const piece = (bytes: Uint8Array, isFirst: boolean) =>
    (isFirst ? '' : ',') + Array.from(vectorOf(type, copyOf(bytes)) as Int8Array, spell).join();
  return { open, close, unit: itemSize(type), piece };
}

function whole(spelling: ContentSpelling, bytes: Uint8Array): string {
  return spelling.open + spelling.piece(bytes, true) + spelling.close;
}

function wholeVector(dialect: Dialect, vector: ArrayBufferView): string {
  const type = vectorTypeOf(typeOf(vector)) as VectorType;
  return whole(dialect.vector(type), vectorBytes(type, vector));
}

/** With a point or an exponent, so that it reads back as a float. */
export function floatText(float: number): string {
  const text = Object.is(float, -0) ? '-0' : String(float);
  return /^-?\d+$/.test(text) ? `${text}.0` : text;
}

export function isInRfc3339(date: Date): boolean {
  const year = Date.prototype.getUTCFullYear.call(date);
  return year >= 0 && year < 10_000;
}

/** A plain date's fraction has no trailing zeros. */
export function rfc3339(date: Date): string {
  if (typeOf(date) === 'BedDate') return (date as BedDate).toRFC3339();
  if (!isInRfc3339(date)) return BedDate.from(date).toRFC3339();
  const text = Date.prototype.toISOString.call(date);
  return text[22] === '0' ? text.replace(/\.?0+Z$/, 'Z') : text;
}

export function dateText(date: Date): string {
  return `"${rfc3339(date)}"`;
}

export function linkText(href: string, rel: string | undefined): string {
  return rel === undefined ? jsonString(href) : `{"href":${jsonString(href)},"rel":${jsonString(rel)}}`;
}

/** Plain JSON. A value that it cannot spell is an error. */
export function plainDialect(fail: Fail): Dialect {
  const refuse = (what: string, advice = 'use typed JSON (typed: true)'): never =>
    fail('unsupported-value', `Plain JSON cannot hold ${what}; ${advice}`);
  const finite = (text: string) => (/\d/.test(text) ? text : refuse(text));
  const item = (number: number) => (Object.is(number, -0) ? '-0.0' : finite(String(number)));
  const dialect: Dialect = {
    scalar(value, kind) {
      if (typeof value === 'string') return jsonString(value);
      if (kind === 'float') return finite(floatText(value as number));
      if (typeof value !== 'object' || value === null) return String(value);
      if (kind === 'date') return dateText(value as Date);
      if (kind === 'decimal') return finite(String(value));
      if (kind === 'uuid') return `"${value}"`;
      if (kind === 'vector') return wholeVector(dialect, value as ArrayBufferView);
      if (kind === 'regexp') return refuse('a regular expression');
      const spelling = kind === 'binary' ? dialect.binary() : dialect.extension((value as BedExtension).type);
      return whole(spelling, value as Uint8Array);
    },
    link: linkText,
    key: (key, kind) => (isTextKind(kind) ? jsonString(key as string) : refuse(`a key of kind ${kind}`)),
    list: ['[', ']'],
    set: ['[', ']'],
    tag: () => refuse('a tag'),
    binary: () => refuse('a binary'),
    extension: (type) =>
      refuse(
        'an extension',
        isRichExtension(type) ? 'for rich data use profile: rich, or else typed: true' : undefined,
      ),
    vector: (type) => numbers('[', ']', type, item),
  };
  return dialect;
}

/** The lossless form. `containerKey` spells a key that is not a scalar. */
export function typedDialect(isRich: boolean, containerKey: (key: unknown) => string): Dialect {
  const integer = (value: number | bigint) =>
    Number.isSafeInteger(Number(value)) ? String(value) : `{"$int":"${value}"}`;
  const float = (value: number) =>
    Number.isFinite(value) && !Number.isInteger(value) ? String(value) : `{"$float":"${floatText(value)}"}`;
  const item = (value: number | bigint) => {
    if (typeof value === 'bigint') return integer(value);
    return Number.isSafeInteger(value) && !Object.is(value, -0) ? String(value) : float(value);
  };
  const extension = ({ type, bits, value, data }: BedExtension) =>
    data ? whole(dialect.extension(type), data) : `{"$ext":${type},"bits":${bits},"value":"${value}"}`;
  const scalars: Partial<Record<KeyKind, (value: never) => string>> = {
    null: String,
    boolean: String,
    string: jsonString,
    integer,
    float,
    extension,
    symbol: (name: string) => `{"$symbol":${jsonString(name)}}`,
    decimal: (decimal) => `{"$decimal":"${decimal}"}`,
    date: (date: Date) => `{"$date":${dateText(date)}}`,
    binary: (bytes: Uint8Array) => whole(dialect.binary(), bytes),
    uuid: (uuid) => `{"$uuid":"${uuid}"}`,
    regexp: ({ source, flags }: RegExp) => `{"$regexp":${jsonString(source)},"flags":"${flags}"}`,
    vector: (vector: ArrayBufferView) => wholeVector(dialect, vector),
  };
  const spell = (value: unknown, kind: KeyKind) => (scalars[kind] ?? containerKey)(value as never);
  const dialect: Dialect = {
    scalar: spell,
    link: (href, rel) =>
      `{"$link":${jsonString(href)}${rel === undefined ? '' : `,"rel":${jsonString(rel)}`}}`,
    // In the rich profile, pairs with plain text keys mean a `Map`. Symbols mark those that mean an object.
    key: (key, kind, form) =>
      spell(key, isTextKind(kind) ? (isRich && form === 'pairs' ? 'symbol' : 'string') : kind),
    list: ['{"$list":[', ']}'],
    set: ['{"$set":[', ']}'],
    tag: (name) => [`{"$tag":${jsonString(name)},"value":`, '}'],
    binary: () => base64('{"$binary":"', '"}'),
    extension: (type) => base64(`{"$ext":${type},"data":"`, '"}'),
    vector: (type) => numbers(`{"$vector":"${type}","values":[`, ']}', type, item),
  };
  return dialect;
}
