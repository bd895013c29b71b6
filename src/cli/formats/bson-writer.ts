// Writes BSON. The `bson` package will not do for documents: it cannot write undefined, a DBPointer or a date far
// from today, and it sorts a pattern's options. It does write decimals.
import type { Decimal128 } from 'bson';
import type { BedDate } from '../../core/model/date.js';
import { unsupported } from '../../core/model/errors.js';
import { typeOf } from '../../core/model/type-of.js';
import type { BedFloat } from '../../core/model/value-classes.js';
import { type Output, setFloat, writeRawText } from '../../core/wire/output.js';
import type { BedTag, BedUuid } from '../../profiles/rich/uuid-and-tag.js';
import { Element, Subtype } from './bson-reader.js';
import { secondsOf } from './cbor-dates.js';
import { checkTag, eachWithin, pairIn, pairsOf, refuseValue } from './decoded-values.js';
import type { Warn, WriteValue } from './format.js';
import { EXTENDED_JSON_ADVICE, isExtendedJsonWrapper } from './library-dialects.js';
import { fitsSigned, fitsUnsigned, instantIn } from './scalars.js';

const isMap = (value: unknown): value is object => ['Map', 'Object'].includes(typeOf(value));
const isText = (value: unknown) => ['string', 'BedSymbol'].includes(typeOf(value));
const isCString = (value: unknown) => isText(value) && !String(value).includes('\0');
const isObjectId = (value: unknown) => isText(value) && /^[\da-f]{24}$/i.test(String(value));

const EMPTY_TAGS = new Map([
  ['bson.undefined', Element.Undefined],
  ['bson.minKey', Element.MinKey],
  ['bson.maxKey', Element.MaxKey],
]);

export function bsonWriter(out: Output, warn: Warn, decimals: typeof Decimal128): WriteValue {
  const writer = new BsonWriter(out, warn, decimals);
  return (value, path) => {
    if (!isMap(value))
      unsupported("A BSON file holds only maps; choose those with --select, such as --select '$[*]'");
    writer.document(pairsOf(value), path);
  };
}

class BsonWriter {
  constructor(
    private readonly out: Output,
    private readonly warn: Warn,
    private readonly decimals: typeof Decimal128,
  ) {}

  document(items: Map<unknown, unknown> | unknown[], path: unknown[]): void {
    const { out } = this;
    if (isExtendedJsonWrapper(items.keys().next().value)) this.warn(EXTENDED_JSON_ADVICE);
    this.withLength(4, () => {
      eachWithin(items.entries(), path, (item, key) => {
        if (items instanceof Map && !isCString(key))
          unsupported('A key in BSON must be text with no U+0000; --to cbor and --to msgpack take any key');
        const typeAt = out.pos;
        out.byte(Element.End);
        this.cString(key);
        const element = this.element(item, path);
        out.bytes[typeAt] = element;
      });
      out.byte(Element.End);
    });
  }

  /** Writes the length of what `write` writes, plus `more`, in front of it. */
  private withLength(more: number, write: () => void): void {
    const { out } = this;
    this.int32(0);
    const start = out.pos;
    write();
    const length = out.pos - start + more;
    if (length >= 2 ** 31) unsupported('A BSON document must be under 2 GiB; split it with --select');
    out.view.setInt32(start - 4, length, true);
  }

  private int32(integer: number | bigint): void {
    const pos = this.out.reserve(4);
    this.out.view.setInt32(pos, Number(integer), true);
    this.out.pos = pos + 4;
  }

  private int64(integer: number | bigint): void {
    const pos = this.out.reserve(8);
    this.out.view.setBigInt64(pos, BigInt(integer), true);
    this.out.pos = pos + 8;
  }

  private double(float: number): void {
    const pos = this.out.reserve(8);
    setFloat(this.out.view, pos, float, true);
    this.out.pos = pos + 8;
  }

  private cString(text: unknown): void {
    writeRawText(this.out, String(text));
    this.out.byte(0);
  }

  private string(text: unknown): void {
    this.withLength(0, () => this.cString(text));
  }

  private binary(subtype: number, data: Uint8Array): void {
    this.withLength(-1, () => {
      this.out.byte(subtype);
      this.out.raw(data);
    });
  }

  /** Writes a value, and returns its type. */
  private element(value: unknown, path: unknown[]): Element {
    switch (typeOf(value)) {
      case 'string':
      case 'BedSymbol':
        this.string(value);
        return Element.String;
      case 'number':
      case 'bigint':
        return this.integer(value as number | bigint);
      case 'BedFloat':
        this.double((value as BedFloat).value);
        return Element.Double;
      case 'null':
        return Element.Null;
      case 'boolean':
        this.out.byte(Number(value));
        return Element.Boolean;
      case 'Map':
      case 'Object':
        this.document(pairsOf(value as object), path);
        return Element.Document;
      case 'Array':
        this.document(value as unknown[], path);
        return Element.Array;
      case 'BedDate':
        this.int64(this.milliseconds(value as BedDate));
        return Element.Date;
      case 'Uint8Array':
        this.binary(Subtype.Generic, value as Uint8Array);
        return Element.Binary;
      case 'BedUuid':
        this.binary(Subtype.Uuid, (value as BedUuid).toBytes());
        return Element.Binary;
      case 'BedDecimal':
        this.out.raw(this.decimals.fromString(String(value)).bytes);
        return Element.Decimal128;
      case 'BedTag':
        return this.singleTag(value as BedTag) ?? this.pairTag(value as BedTag, path);
      default:
        return refuseValue(value, 'BSON', 'bson');
    }
  }

  private integer(integer: number | bigint): Element {
    if (!fitsSigned(integer, 64)) refuseValue(integer, 'BSON', 'bson');
    const isSmall = fitsSigned(integer, 32);
    if (isSmall) this.int32(integer);
    else this.int64(integer);
    return isSmall ? Element.Int32 : Element.Int64;
  }

  /** A time from CBOR's count of seconds often has more digits than anyone meant, so it alone may be rounded. */
  private milliseconds(date: BedDate): number {
    const isFromCbor = secondsOf(date) !== undefined;
    const [seconds, fraction] = instantIn('BSON', date, isFromCbor ? 6 : 3);
    if (isFromCbor && fraction % 1000)
      this.warn('A time that CBOR counts in seconds is rounded to the millisecond');
    return seconds * 1000 + (isFromCbor ? Math.round(fraction / 1000) : fraction);
  }

  private decimalBytes(value: unknown): unknown {
    try {
      return isText(value) ? this.decimals.fromString(String(value)).bytes : value;
    } catch {
      return undefined;
    }
  }

  private singleTag(tag: BedTag): Element | undefined {
    const { name, value } = tag;
    switch (name) {
      case 'bson.objectId':
        checkTag(isObjectId(value), tag, '24 hex digits');
        this.out.raw(Buffer.from(String(value), 'hex'));
        return Element.ObjectId;
      case 'bson.int64':
      case 'bson.date':
        checkTag(fitsSigned(value, 64), tag, 'an integer of 64 bits');
        this.int64(value);
        return name === 'bson.date' ? Element.Date : Element.Int64;
      case 'bson.decimal128': {
        const bytes = this.decimalBytes(value);
        checkTag(
          bytes instanceof Uint8Array && bytes.length === 16,
          tag,
          'a number of up to 34 digits as text, or 16 bytes',
        );
        this.out.raw(bytes);
        return Element.Decimal128;
      }
      case 'bson.oldBinary': {
        checkTag(value instanceof Uint8Array, tag, 'a binary');
        const length = Buffer.alloc(4);
        length.writeUInt32LE(value.length);
        this.binary(Subtype.Old, Buffer.concat([length, value]));
        return Element.Binary;
      }
      case 'bson.nan':
        checkTag(value instanceof Uint8Array && value.length === 8, tag, 'a binary of 8 bytes');
        this.out.raw(value);
        return Element.Double;
      case 'bson.code':
      case 'bson.symbol':
        checkTag(isText(value), tag, 'text');
        this.string(value);
        return name === 'bson.code' ? Element.Code : Element.Symbol;
      default:
        checkTag(!EMPTY_TAGS.has(name) || value === null, tag, 'null');
        return EMPTY_TAGS.get(name);
    }
  }

  private pairTag(tag: BedTag, path: unknown[]): Element {
    const [first, second] = pairIn(tag);
    switch (tag.name) {
      case 'bson.binary':
        checkTag(fitsUnsigned(first, 8) && second instanceof Uint8Array, tag, 'a subtype and a binary');
        this.binary(Number(first), second);
        return Element.Binary;
      case 'bson.timestamp':
        checkTag(
          fitsUnsigned(first, 32) && fitsUnsigned(second, 32),
          tag,
          'seconds and an increment, of 32 bits each',
        );
        this.int32(second);
        this.int32(first);
        return Element.Timestamp;
      case 'bson.regex':
        checkTag(isCString(first) && isCString(second), tag, 'a pattern and options, with no U+0000');
        this.cString(first);
        this.cString(second);
        return Element.Regex;
      case 'bson.dbPointer':
        checkTag(isText(first) && isObjectId(second), tag, 'a namespace and 24 hex digits');
        this.string(first);
        this.out.raw(Buffer.from(String(second), 'hex'));
        return Element.DbPointer;
      case 'bson.codeWithScope':
        checkTag(isText(first) && isMap(second), tag, 'text and a map');
        this.withLength(4, () => {
          this.string(first);
          this.document(pairsOf(second), path);
        });
        return Element.CodeWithScope;
      default:
        return refuseValue(tag, 'BSON', 'bson');
    }
  }
}
