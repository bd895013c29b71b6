// Writes CBOR through cbor2, in the preferred serialization of RFC 8949: each size and float as short as it can be.
import type * as Cbor from 'cbor2';
import type * as CborEncoder from 'cbor2/encoder';
import type { BedDate } from '../../core/model/date.js';
import type { BedDecimal } from '../../core/model/decimal.js';
import { typeOf } from '../../core/model/type-of.js';
import type { BedFloat, BedLink } from '../../core/model/value-classes.js';
import type { Output } from '../../core/wire/output.js';
import { vectorBytes, vectorTypeOf } from '../../core/wire/vectors.js';
import type { BedTag, BedUuid } from '../../profiles/rich/uuid-and-tag.js';
import { secondsOf } from './cbor-dates.js';
import { Info, Major } from './cbor-framer.js';
import { decimalParts, Tag, VECTOR_TAGS } from './cbor-tags.js';
import { checkTag, eachWithin, pairsOf, refuseValue } from './decoded-values.js';
import type { WriteValue } from './format.js';
import { fitsUnsigned } from './scalars.js';

const refuse = (value: unknown) => refuseValue(value, 'CBOR', 'cbor');

/** cbor2's `encode` allocates a buffer for each key of a `Map`, so its lower-level functions are used. */
export function cborWriter(out: Output, Writer: typeof Cbor.Writer, encoder: typeof CborEncoder): WriteValue {
  const pieces = new Writer({ chunkSize: 512 });
  const writer = new CborWriter(pieces, encoder);
  return (value, path) => {
    writer.value(value, path);
    out.raw(pieces.read());
    pieces.clear();
  };
}

class CborWriter {
  constructor(
    private readonly out: Cbor.Writer,
    private readonly encoder: typeof CborEncoder,
  ) {}

  value(value: unknown, path: unknown[]): void {
    const { out, encoder } = this;
    const options = encoder.defaultEncodeOptions;
    const type = typeOf(value);
    if (typeof value !== 'object' || value === null) encoder.writeUnknown(value, out, options);
    else if (type === 'Map' || type === 'Object') this.map(pairsOf(value), path);
    else if (type === 'Array') this.array(value as unknown[], path);
    else if (type === 'BedFloat') encoder.writeFloat((value as BedFloat).value, out, options);
    else if (type === 'BedSymbol') encoder.writeString(String(value), out, options);
    else if (type === 'Uint8Array') encoder.writeUint8Array(value as Uint8Array, out);
    else if (type === 'BedTag') this.namedTag(value as BedTag, path);
    else this.tag(...tagAndContent(value, type), path);
  }

  private array(items: unknown[], path: unknown[]): void {
    this.encoder.writeInt(items.length, this.out, Major.Array);
    eachWithin(items.entries(), path, (item) => this.value(item, path));
  }

  private map(pairs: Map<unknown, unknown>, path: unknown[]): void {
    this.encoder.writeInt(pairs.size, this.out, Major.Map);
    eachWithin(pairs, path, (item, key) => {
      this.value(key, path);
      this.value(item, path);
    });
  }

  private tag(number: number | bigint, content: unknown, path: unknown[]): void {
    this.encoder.writeTag(number, this.out, this.encoder.defaultEncodeOptions);
    this.value(content, path);
  }

  private namedTag(tag: BedTag, path: unknown[]): void {
    const { name, value } = tag;
    const digits = /^cbor\.(0|[1-9]\d*)$/.exec(name)?.[1];
    if (name === 'cbor.simple') {
      const isSimple = fitsUnsigned(value, 8) && (value < Info.OneByte || value > Info.Indefinite);
      checkTag(isSimple, tag, 'an integer from 0 to 23, or 32 to 255');
      this.encoder.writeInt(Number(value), this.out, Major.Simple);
    } else if (name === 'cbor.nan') {
      checkTag(
        value instanceof Uint8Array && [2, 4, 8].includes(value.length),
        tag,
        'a binary of 2, 4 or 8 bytes',
      );
      this.out.write(Uint8Array.of((Major.Simple << 5) | (Info.OneByte + Math.log2(value.length)), ...value));
    } else if (digits !== undefined && fitsUnsigned(BigInt(digits), 64))
      this.tag(BigInt(digits), value, path);
    else refuse(tag);
  }
}

function tagAndContent(value: object, type: string): [number, unknown] {
  if (type === 'BedDate') {
    const seconds = secondsOf(value as BedDate);
    return seconds === undefined
      ? [Tag.DateText, (value as BedDate).toRFC3339()]
      : [Tag.DateSeconds, seconds];
  }
  if (type === 'BedLink' && (value as BedLink).rel === undefined) return [Tag.Uri, (value as BedLink).href];
  if (type === 'BedDecimal') return [Tag.Decimal, decimalParts(value as BedDecimal) ?? refuse(value)];
  if (type === 'BedUuid') return [Tag.Uuid, (value as BedUuid).toBytes()];
  if (type === 'Set') return [Tag.Set, [...(value as Set<unknown>)]];
  const vectorType = vectorTypeOf(type) ?? refuse(value);
  return [VECTOR_TAGS[vectorType], vectorBytes(vectorType, value as ArrayBufferView)];
}
