// The values that hold no others. "Grammar" in docs/format.md has the table of lead bytes.
import { plainIfPossible } from '../core/model/date.js';
import { BedExtension, BedLink, type ExtensionBits } from '../core/model/value-classes.js';
import { fractionSize, readDate } from '../core/wire/date-layout.js';
import { decimalFromBits } from '../core/wire/decimal-layout.js';
import type { Cursor } from './cursor.js';
import { type Entry, isBinding, type Reader } from './reader.js';

/** Where a type has several leads, each doubles the width of its size. These are the first leads. */
const enum Sized {
  Binary = 0x03,
  String = 0x06,
  Integer = 0x0a,
  Extension = 0x18,
  Blob = 0x1c,
}

export const isBinary = (lead: number) => lead >= 0x03 && lead <= 0x05;
export const isString = (lead: number) => lead >= 0x06 && lead <= 0x08;
export const isNumberOrDate = (lead: number) => (lead >= 0x09 && lead <= 0x11) || lead >> 6 === 0b10;
export const isSymbol = (lead: number) => lead === 0x02 || (lead >= 0x20 && lead < 0x80);

export function readBinary(input: Cursor, lead: number): Uint8Array {
  return input.binary(input.unsigned(2 << (lead - Sized.Binary)));
}

export function readString(input: Cursor, lead: number): string {
  input.expect(isString(lead), 'a string');
  return input.text(input.unsigned(1 << (lead - Sized.String)));
}

export function readNumberOrDate(input: Cursor, lead: number): unknown {
  const { bytes, view } = input;
  // The low six bits, in two's complement.
  if (lead >= 0x80) return (lead & 31) - (lead & 32);
  if (lead === Sized.Integer) return view.getInt8(input.take(1));
  if (lead === Sized.Integer + 1) return view.getInt16(input.take(2));
  if (lead === Sized.Integer + 2) return view.getInt32(input.take(4));
  if (lead === Sized.Integer + 3) return numberIfSafe(view.getBigInt64(input.take(8)));
  if (lead === 0x10) return view.getFloat64(input.take(8));
  if (lead === 0x11) return decimalFromBits(view.getBigUint64(input.take(8)));
  if (lead === 0x09) {
    const start = input.take(7);
    input.take(fractionSize(bytes, start));
    const date = readDate(bytes, view, start);
    return Number.isNaN(date.getTime()) ? input.fail('invalid-date', 'No such date') : plainIfPossible(date);
  }
  // A bignum's magnitude is little endian.
  const magnitude = input.binary(input.byte()).reduceRight((high, byte) => (high << 8n) | BigInt(byte), 0n);
  return numberIfSafe(lead === 0x0e ? magnitude : -magnitude);
}

function numberIfSafe(integer: bigint): number | bigint {
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

/** Reads a definition, which takes the next id, or the id of an earlier one. */
export function readSymbol(reader: Reader, lead: number): Entry {
  if (lead < 0x40) {
    const name = reader.text(lead === 0x02 ? reader.byte() : lead & 31);
    return reader.define(name === 'null' ? null : name === 'true' || (name !== 'false' && name));
  }
  let id = lead & 31;
  if (lead >= 0x60) id = (id << 8) | reader.byte();
  if (lead >= 0x60 && reader.tableSize > 8192) id = (id << 8) | reader.byte();
  return reader.entry(id);
}

/** A link's relation or a tag's name. */
export function readName(reader: Reader): string {
  const lead = reader.byte();
  const entry = isSymbol(lead) ? readSymbol(reader, lead) : {};
  reader.expect(!isBinding(entry), 'a symbol');
  return String(entry);
}

export function readLink(reader: Reader, lead: number): BedLink {
  return new BedLink(readString(reader, reader.byte()), lead === 0x01 ? readName(reader) : undefined);
}

/** The type has been read. */
export function readExtension(input: Cursor, lead: number, type: number): BedExtension {
  if (lead >= Sized.Blob) return new BedExtension(type, readBlob(input, lead));
  const width = 1 << (lead - Sized.Extension);
  const value = width === 8 ? input.view.getBigUint64(input.take(8)) : input.unsigned(width);
  return new BedExtension(type, value, (width * 8) as ExtensionBits);
}

export function readBlob(input: Cursor, lead: number): Uint8Array<ArrayBuffer> {
  input.expect(lead >= Sized.Blob, 'a value, not a marker');
  return input.binary(input.unsigned(1 << (lead - Sized.Blob)));
}

/** The count in a map's header, or -1 if the lead byte is not a map's. */
export function mapSize(input: Cursor, lead: number): number {
  return lead >> 5 === 0b110 ? lead & 31 : lead >> 1 === 0x12 >> 1 ? input.unsigned(2 << (lead & 1)) : -1;
}

/** The same for an array. */
export function arraySize(input: Cursor, lead: number): number {
  return lead >= 0xe0 ? lead & 31 : lead >> 1 === 0x14 >> 1 ? input.unsigned(2 << (lead & 1)) : -1;
}
