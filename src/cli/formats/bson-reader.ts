// Reads BSON. The `bson` package will not do for documents: it makes objects, which reorder keys that look like
// numbers, it rewrites those that look like references, and it loses dates far from today. It does read decimals.
import type { Decimal128 } from 'bson';
import { isInRange } from '../../core/model/date.js';
import { fail } from '../../core/model/errors.js';
import { PLAIN_NAN } from '../../core/wire/bytes.js';
import { BedUuid } from '../../profiles/rich/uuid-and-tag.js';
import type { Source } from './byte-queue.js';
import type { ItemReader } from './format.js';
import type { ItemBuilder } from './item-builder.js';
import { fitsSigned, integerOf } from './scalars.js';

export const enum Element {
  End = 0x00,
  Double = 0x01,
  String = 0x02,
  Document = 0x03,
  Array = 0x04,
  Binary = 0x05,
  Undefined = 0x06,
  ObjectId = 0x07,
  Boolean = 0x08,
  Date = 0x09,
  Null = 0x0a,
  Regex = 0x0b,
  DbPointer = 0x0c,
  Code = 0x0d,
  Symbol = 0x0e,
  CodeWithScope = 0x0f,
  Int32 = 0x10,
  Timestamp = 0x11,
  Int64 = 0x12,
  Decimal128 = 0x13,
  MaxKey = 0x7f,
  MinKey = 0xff,
}

export const enum Subtype {
  Generic = 0,
  /** The binary subtype whose data repeats its own length at the start. */
  Old = 2,
  Uuid = 4,
}

export const EMPTY_DOCUMENT_BYTES = 5;

function expect(isGood: boolean, what: string): void {
  if (!isGood) fail('malformed', `Expected ${what}`);
}

/** Its text, unless that would give other bytes, as it does for a NaN with a payload. */
function decimalOf(bytes: Uint8Array, decimals: typeof Decimal128): string | Uint8Array {
  const text = new decimals(bytes).toString();
  try {
    return Buffer.compare(decimals.fromString(text).bytes, bytes) === 0 ? text : bytes;
  } catch {
    return bytes;
  }
}

export class BsonReader implements ItemReader {
  /** Where the innermost document's elements end. Nothing in it may reach past that. */
  private end = 0;

  constructor(
    private readonly source: Source,
    private readonly items: ItemBuilder,
    private readonly decimals: typeof Decimal128,
  ) {}

  readItem(): boolean {
    const { source, items } = this;
    const size = source.has(4) ? source.view.getInt32(source.pos, true) : EMPTY_DOCUMENT_BYTES;
    items.begin(source.base + source.pos, size);
    expect(size >= EMPTY_DOCUMENT_BYTES, 'a document of at least 5 bytes');
    if (!source.has(size)) return false;
    this.end = source.pos + size;
    this.document('map');
    return true;
  }

  /** Steps over `size` bytes, and returns where they start. */
  private take(size: number): number {
    const { source } = this;
    const { pos } = source;
    expect(size >= 0 && size <= this.end - pos, 'a length that fits its document');
    source.pos = pos + size;
    return pos;
  }

  private int32(): number {
    return this.source.view.getInt32(this.take(4), true);
  }

  private int64(): number | bigint {
    return integerOf(this.source.view.getBigInt64(this.take(8), true));
  }

  private bytes(size: number): Uint8Array {
    return this.source.binary(this.take(size), this.source.pos);
  }

  private objectId(): string {
    return Buffer.from(this.source.bytes.buffer, this.take(12), 12).toString('hex');
  }

  private cString(): string {
    const { source, end } = this;
    let nul = source.pos;
    while (nul < end && source.bytes[nul] !== 0) nul++;
    return source.text(this.take(nul + 1 - source.pos), nul);
  }

  private string(): string {
    const size = this.int32();
    const start = this.take(size);
    expect(size > 0 && this.source.bytes[start + size - 1] === 0, 'a zero byte at the end of a string');
    return this.source.text(start, start + size - 1);
  }

  private document(type: 'map' | 'array'): void {
    const { source, items, end: outerEnd } = this;
    const start = this.take(this.int32() - 4);
    const end = source.pos - 1;
    expect(
      end >= start && source.bytes[end] === Element.End,
      'a zero byte where the length of a document says that it ends',
    );
    this.end = end;
    source.pos = start;
    items.open(type, Infinity);
    while (source.pos < end) {
      items.start = source.base + source.pos;
      const element = source.bytes[source.pos++];
      expect(element !== Element.End, 'as many bytes in a document as its length says');
      const key = this.cString();
      // An array's keys mean nothing, and some writers leave them empty.
      if (type === 'map') items.value(key);
      this.element(element);
    }
    source.pos = end + 1;
    this.end = outerEnd;
    items.close();
  }

  private element(element: Element): void {
    if (element === Element.Document) this.document('map');
    else if (element === Element.Array) this.document('array');
    else if (element === Element.Double) this.double();
    else if (element === Element.CodeWithScope) this.codeWithScope();
    else this.items.value(this.scalar(element));
  }

  private double(): void {
    const { source, items } = this;
    const start = this.take(8);
    const float = source.view.getFloat64(start, true);
    if (!Number.isNaN(float) || source.view.getBigUint64(start, true) === PLAIN_NAN) items.float(float);
    else items.value(items.tagged('bson.nan', source.binary(start, start + 8)));
  }

  private codeWithScope(): void {
    const { source, items } = this;
    const end = source.pos + this.int32();
    items.open('tag', 1, (pair) => items.tagged('bson.codeWithScope', pair));
    items.open('array', 2);
    items.value(this.string());
    this.document('map');
    expect(source.pos === end, 'as many bytes of code and scope as their length says');
  }

  private scalar(element: Element): unknown {
    const { items } = this;
    switch (element) {
      case Element.String:
        return this.string();
      case Element.Int32:
        return this.int32();
      case Element.Int64: {
        const integer = this.int64();
        return fitsSigned(integer, 32) ? items.tagged('bson.int64', integer) : integer;
      }
      case Element.Null:
        return null;
      case Element.Boolean: {
        const byte = this.source.bytes[this.take(1)];
        expect(byte <= 1, 'a boolean of 0 or 1');
        return byte === 1;
      }
      case Element.Date: {
        const milliseconds = this.int64();
        return isInRange(Number(milliseconds))
          ? new Date(Number(milliseconds))
          : items.tagged('bson.date', milliseconds);
      }
      case Element.Binary:
        return this.binary();
      default:
        return items.tagged(...this.nameAndContent(element));
    }
  }

  private binary(): unknown {
    const size = this.int32();
    const subtype = this.source.bytes[this.take(1)];
    if (subtype === Subtype.Old) {
      expect(size >= 4 && this.int32() === size - 4, 'the two lengths of an old binary to agree');
      return this.items.tagged('bson.oldBinary', this.bytes(size - 4));
    }
    const data = this.bytes(size);
    if (subtype === Subtype.Generic) return data;
    const isUuid = subtype === Subtype.Uuid && size === 16;
    return isUuid
      ? this.items.richOr(new BedUuid(data), 'a UUID')
      : this.items.tagged('bson.binary', [subtype, data]);
  }

  private nameAndContent(element: Element): [string, unknown] {
    switch (element) {
      case Element.ObjectId:
        return ['bson.objectId', this.objectId()];
      case Element.Decimal128:
        return ['bson.decimal128', decimalOf(this.bytes(16), this.decimals)];
      case Element.Timestamp:
        // A BSON timestamp stores its increment before its seconds.
        return ['bson.timestamp', [this.int32() >>> 0, this.int32() >>> 0].reverse()];
      case Element.Regex:
        return ['bson.regex', [this.cString(), this.cString()]];
      case Element.DbPointer:
        return ['bson.dbPointer', [this.string(), this.objectId()]];
      case Element.Code:
        return ['bson.code', this.string()];
      case Element.Symbol:
        return ['bson.symbol', this.string()];
      case Element.Undefined:
        return ['bson.undefined', null];
      case Element.MinKey:
        return ['bson.minKey', null];
      case Element.MaxKey:
        return ['bson.maxKey', null];
      default:
        return fail('malformed', `BSON has no element of type ${element}`);
    }
  }
}
