// Reads MessagePack. No library will do: @msgpack/msgpack and msgpackr both give the float 1.0 as the integer 1.
import { isInRange, trimZeros } from '../../core/model/date.js';
import { fail } from '../../core/model/errors.js';
import { PLAIN_NAN } from '../../core/wire/bytes.js';
import type { Source } from './byte-queue.js';
import type { ItemReader } from './format.js';
import type { ItemBuilder } from './item-builder.js';
import { dialectOfExtension } from './library-dialects.js';
import { dateAt, integerOf } from './scalars.js';

/** First bytes. Where a type has several widths they are consecutive, narrowest first. */
export const enum First {
  FixMap = 0x80,
  FixArray = 0x90,
  FixString = 0xa0,
  Nil = 0xc0,
  Unused = 0xc1,
  False = 0xc2,
  True = 0xc3,
  Binary8 = 0xc4,
  Extension8 = 0xc7,
  Float32 = 0xca,
  Float64 = 0xcb,
  Unsigned8 = 0xcc,
  Signed8 = 0xd0,
  FixExtension1 = 0xd4,
  String8 = 0xd9,
  Array16 = 0xdc,
  Map16 = 0xde,
  NegativeFixInteger = 0xe0,
}

export const TIMESTAMP = -1;
const PLAIN_NAN_32 = 0x7fc00000;

export class MessagePackReader implements ItemReader {
  constructor(
    private readonly source: Source,
    private readonly items: ItemBuilder,
  ) {}

  readItem(): boolean {
    const { source, items } = this;
    const first = source.bytes[source.pos];
    if (first < First.FixMap || first >= First.NegativeFixInteger)
      return this.fixed(0, () => items.value((first << 24) >> 24));
    if (first < First.FixArray) return this.fixed(0, () => items.open('map', first & 15));
    if (first < First.FixString) return this.fixed(0, () => items.open('array', first & 15));
    if (first < First.Nil)
      return this.fixed(first & 31, (start, end) => items.value(source.text(start, end)));
    if (first < First.Binary8) return this.fixed(0, () => items.value(constantOf(first)));
    if (first < First.Extension8)
      return this.sized(1 << (first - First.Binary8), 0, (start, end) =>
        items.value(source.binary(start, end)),
      );
    if (first < First.Float32)
      return this.sized(1 << (first - First.Extension8), 1, (start, end) => this.extension(start, end));
    if (first < First.Unsigned8)
      return this.fixed(first === First.Float32 ? 4 : 8, (start, end) => this.float(start, end));
    if (first < First.FixExtension1)
      return this.fixed(1 << (first & 3), (start, end) =>
        items.value(this.integer(start, end - start, first >= First.Signed8)),
      );
    if (first < First.String8)
      return this.fixed(1 + (1 << (first - First.FixExtension1)), (start, end) => this.extension(start, end));
    if (first < First.Array16)
      return this.sized(1 << (first - First.String8), 0, (start, end) =>
        items.value(source.text(start, end)),
      );
    return this.fixed(2 << (first & 1), (start, end) =>
      items.open(first < First.Map16 ? 'array' : 'map', source.sizeAt(start, end - start)),
    );
  }

  /** Reads an item with `size` bytes after its first, if they are all there. */
  private fixed(size: number, read: (start: number, end: number) => void): boolean {
    const { source } = this;
    const { pos } = source;
    this.items.begin(source.base + pos, 1 + size);
    if (!source.has(1 + size)) return false;
    source.pos = pos + 1 + size;
    read(pos + 1, source.pos);
    return true;
  }

  /** The same, for an item that gives its size in `width` bytes, and has `extra` bytes on top of that. */
  private sized(width: number, extra: number, read: (start: number, end: number) => void): boolean {
    const { source } = this;
    const size = source.has(1 + width) ? source.sizeAt(source.pos + 1, width) : 0;
    return this.fixed(width + extra + size, (start, end) => read(start + width, end));
  }

  private integer(start: number, width: number, isSigned: boolean): number | bigint {
    const { view } = this.source;
    if (width === 8) return integerOf(isSigned ? view.getBigInt64(start) : view.getBigUint64(start));
    const integer = this.source.sizeAt(start, width);
    const unusedBits = 32 - width * 8;
    return isSigned ? (integer << unusedBits) >> unusedBits : integer;
  }

  private float(start: number, end: number): void {
    const { source, items } = this;
    const { view } = source;
    const isWide = end - start === 8;
    const float = isWide ? view.getFloat64(start) : view.getFloat32(start);
    if (
      !Number.isNaN(float) ||
      (isWide ? view.getBigUint64(start) === PLAIN_NAN : view.getUint32(start) === PLAIN_NAN_32)
    )
      items.float(float);
    else items.value(items.tagged('msgpack.nan', source.binary(start, end)));
  }

  private extension(start: number, end: number): void {
    const { source, items } = this;
    const type = source.view.getInt8(start);
    const dialect = dialectOfExtension(type, end - start - 1);
    if (dialect) items.listener.warn(dialect);
    items.value(
      type === TIMESTAMP
        ? this.timestamp(start + 1, end)
        : items.tagged('msgpack.ext', [type, source.binary(start + 1, end)]),
    );
  }

  private timestamp(start: number, end: number): unknown {
    const { view } = this.source;
    const size = end - start;
    if (size !== 4 && size !== 8 && size !== 12)
      fail('malformed', 'Expected a timestamp of 4, 8 or 12 bytes');
    const head = view.getUint32(start);
    const nanoseconds = size === 4 ? 0 : size === 8 ? head >>> 2 : head;
    const seconds =
      size === 4
        ? head
        : size === 8
          ? (head & 3) * 2 ** 32 + view.getUint32(start + 4)
          : integerOf(view.getBigInt64(start + 4));
    if (nanoseconds >= 1e9) fail('invalid-date', 'A timestamp has fewer than a billion nanoseconds');
    return isInRange(Number(seconds) * 1000)
      ? dateAt(Number(seconds), trimZeros(String(nanoseconds).padStart(9, '0')))
      : this.items.tagged('msgpack.timestamp', [seconds, nanoseconds]);
  }
}

function constantOf(first: number): boolean | null {
  if (first === First.Unused) fail('malformed', 'MessagePack has no value that starts with the byte c1');
  return first === First.Nil ? null : first === First.True;
}
