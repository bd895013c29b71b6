// Writes MessagePack. No library will do: none can write one whole number as a float and another as an integer.
import { unsupported } from '../../core/model/errors.js';
import { typeOf } from '../../core/model/type-of.js';
import type { BedFloat } from '../../core/model/value-classes.js';
import { type Output, setFloat, writeRawText } from '../../core/wire/output.js';
import { utf8Length } from '../../core/wire/utf8.js';
import type { BedTag } from '../../profiles/rich/uuid-and-tag.js';
import { checkTag, eachWithin, pairIn, pairsOf, refuseValue } from './decoded-values.js';
import type { WriteValue } from './format.js';
import { First, TIMESTAMP } from './msgpack-reader.js';
import { fitsSigned, fitsUnsigned, instantIn } from './scalars.js';

const TITLE = 'MessagePack';

export function msgpackWriter(out: Output): WriteValue {
  const writer = new MessagePackWriter(out);
  return (value, path) => writer.value(value, path);
}

class MessagePackWriter {
  constructor(private readonly out: Output) {}

  value(value: unknown, path: unknown[]): void {
    const { out } = this;
    const type = typeOf(value);
    if (type === 'string' || type === 'BedSymbol') this.string(String(value));
    else if (type === 'number' || type === 'bigint') this.integer(value as number | bigint);
    else if (type === 'BedFloat') this.float((value as BedFloat).value);
    else if (type === 'null' || type === 'boolean')
      out.byte(value === null ? First.Nil : value ? First.True : First.False);
    else if (type === 'Map' || type === 'Object') this.map(pairsOf(value as object), path);
    else if (type === 'Array') this.array(value as unknown[], path);
    else if (type === 'Uint8Array') {
      this.sized(First.Binary8, 1, (value as Uint8Array).length);
      out.raw(value as Uint8Array);
    } else if (type === 'BedDate') this.timestamp(...instantIn(TITLE, value as Date, 9));
    else if (type === 'BedTag') this.tag(value as BedTag);
    else refuseValue(value, TITLE, 'msgpack');
  }

  /** The low `width` bytes of an integer. */
  private fixed(integer: number | bigint, width: number): void {
    const { out } = this;
    const pos = out.reserve(8);
    if (width === 8) out.view.setBigUint64(pos, BigInt.asUintN(64, BigInt(integer)));
    else out.view.setUint32(pos, Number(integer) << (32 - width * 8));
    out.pos = pos + width;
  }

  /** `first` is the byte for a size of `narrowest` bytes. */
  private sized(first: First, narrowest: number, size: number): void {
    if (size >= 2 ** 32) unsupported(`${TITLE} cannot hold 4 GiB or more in one value; --to cbor can`);
    const width = Math.max(narrowest, size < 0x100 ? 1 : size < 0x10000 ? 2 : 4);
    this.out.byte(first + Math.log2(width / narrowest));
    this.fixed(size, width);
  }

  private integer(integer: number | bigint): void {
    if (integer >= -32 && integer < First.FixMap) {
      this.out.byte(Number(integer));
      return;
    }
    const fits = integer < 0 ? fitsSigned : fitsUnsigned;
    const form = [8, 16, 32, 64].findIndex((bits) => fits(integer, bits));
    if (form < 0) refuseValue(integer, TITLE, 'msgpack');
    this.out.byte((integer < 0 ? First.Signed8 : First.Unsigned8) + form);
    this.fixed(integer, 1 << form);
  }

  private float(float: number): void {
    const { out } = this;
    out.byte(First.Float64);
    const pos = out.reserve(8);
    setFloat(out.view, pos, float);
    out.pos = pos + 8;
  }

  private string(text: string): void {
    const size = utf8Length(text);
    if (size < 32) this.out.byte(First.FixString | size);
    else this.sized(First.String8, 1, size);
    writeRawText(this.out, text);
  }

  private array(items: unknown[], path: unknown[]): void {
    if (items.length < 16) this.out.byte(First.FixArray | items.length);
    else this.sized(First.Array16, 2, items.length);
    eachWithin(items.entries(), path, (item) => this.value(item, path));
  }

  private map(pairs: Map<unknown, unknown>, path: unknown[]): void {
    if (pairs.size < 16) this.out.byte(First.FixMap | pairs.size);
    else this.sized(First.Map16, 2, pairs.size);
    eachWithin(pairs, path, (item, key) => {
      this.value(key, path);
      this.value(item, path);
    });
  }

  private extensionHead(type: number, size: number): void {
    const form = [1, 2, 4, 8, 16].indexOf(size);
    if (form >= 0) this.out.byte(First.FixExtension1 + form);
    else this.sized(First.Extension8, 1, size);
    this.out.byte(type);
  }

  private timestamp(seconds: number | bigint, nanoseconds: number): void {
    const size = !fitsUnsigned(seconds, 34) ? 12 : nanoseconds === 0 && seconds < 2 ** 32 ? 4 : 8;
    this.extensionHead(TIMESTAMP, size);
    if (size === 12) this.fixed(nanoseconds, 4);
    this.fixed(size === 8 ? (BigInt(nanoseconds) << 34n) | BigInt(seconds) : seconds, Math.min(size, 8));
  }

  private tag(tag: BedTag): void {
    const { name, value } = tag;
    const [first, second] = pairIn(tag);
    if (name === 'msgpack.ext') {
      checkTag(
        fitsSigned(first, 8) && second instanceof Uint8Array,
        tag,
        'a type from -128 to 127, and a binary',
      );
      this.extensionHead(Number(first), second.length);
      this.out.raw(second);
    } else if (name === 'msgpack.timestamp') {
      checkTag(
        fitsSigned(first, 64) && fitsUnsigned(second, 30) && second < 1e9,
        tag,
        'seconds and nanoseconds',
      );
      this.timestamp(first, Number(second));
    } else if (name === 'msgpack.nan') {
      checkTag(value instanceof Uint8Array && [4, 8].includes(value.length), tag, 'a binary of 4 or 8 bytes');
      this.out.raw([value.length === 4 ? First.Float32 : First.Float64, ...value]);
    } else refuseValue(tag, TITLE, 'msgpack');
  }
}
