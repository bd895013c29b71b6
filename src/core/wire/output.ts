import { partsOf } from '../model/date.js';
import type { BedDecimal } from '../model/decimal.js';
import { fail, unsupported } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import type { BedExtension, Bytes } from '../model/value-classes.js';
import { asBytes, magnitudeBytes, PLAIN_NAN } from './bytes.js';
import { MAX_DATE_BYTES, writeDate } from './date-layout.js';
import { decimalBits } from './decimal-layout.js';
import { Bound, Lead } from './lead.js';
import { writePlainDate } from './plain-date.js';
import { writeShortString } from './short-text.js';
import { isQuickerByHand, isWellFormed, toWellFormed, writeUtf8 } from './utf8.js';

/** A value of `stopAt` that is never reached in practice, and is still a small integer. */
export const NO_STOP = 2 ** 30 - 1;

const enum Room {
  AtFirst = 256,
  /** The most that an `…At` method may write: 255 units of text with a header. */
  Spare = 768,
}

export const LONE_SURROGATE =
  "The text has a lone surrogate, which UTF-8 cannot hold; fix it, or set loneSurrogates: 'replace'";

export const INTEGER_TOO_LARGE = 'An integer must fit 255 bytes';

export function setFloat(view: DataView, pos: number, value: number, isLittleEndian = false): void {
  if (Number.isNaN(value)) view.setBigUint64(pos, PLAIN_NAN, isLittleEndian);
  else view.setFloat64(pos, value, isLittleEndian);
}

function stringHeadSize(size: number): number {
  return size < 0x100 ? 2 : size < 0x10000 ? 3 : 5;
}

/**
 * A growing buffer that writes each scalar and header in its shortest form.
 *
 * The methods whose names end in `At` are for loops that keep their position in a local variable. Each writes one short
 * item at a position that is not past `capacity`, and returns where the item ends. If it cannot write this item, it
 * returns the position that it was given.
 */
export class Output {
  bytes: Bytes = new Uint8Array(Room.AtFirst + Room.Spare);
  view: DataView = new DataView(this.bytes.buffer);
  pos = 0;
  /** A writer stops between values once `pos` gets here, so that the bytes can be sent. */
  stopAt = NO_STOP;
  /** Added to `pos`, this gives `written`. */
  taken = 0;
  /** Set to write whole floats as integers, for keys that are only to be compared. */
  mergesNumbers = false;
  /** From here on the bytes wait for a header that must go before them, and cannot be taken. */
  heldFrom = Infinity;
  /** Called when the bytes from `pos` on have moved up to make room for a header. */
  onShift: ((pos: number, distance: number) => void) | undefined = undefined;
  /** The buffer is longer than this by `Room.Spare`, so an `…At` method never has to grow it. */
  capacity: number = Room.AtFirst;

  constructor(public settings: Settings) {}

  get isFull(): boolean {
    return this.pos >= this.stopAt;
  }

  /** The bytes since `restartCount`, whether or not they are still in the buffer. */
  get written(): number {
    return this.taken + this.pos;
  }

  restartCount(): void {
    this.taken = 0 - this.pos;
  }

  /** Whether a value may be written by an `…At` method: there is room, and the walk need not stop first. */
  isOpenAt(pos: number): boolean {
    return pos < this.stopAt && pos <= this.capacity;
  }

  /** Makes room for `size` more bytes, and returns `pos`. */
  reserve(size: number): number {
    if (this.pos + size > this.capacity) this.grow(size);
    return this.pos;
  }

  private grow(size: number): void {
    this.capacity = Math.max(this.pos + size, this.capacity * 2);
    const bytes = new Uint8Array(this.capacity + Room.Spare);
    bytes.set(this.bytes.subarray(0, this.pos));
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }

  /** Lets go of a large buffer, which must be empty. */
  release(): void {
    this.capacity = 0;
    this.grow(Room.AtFirst);
  }

  /** Moves all that is not held into an array of its own. */
  take(): Bytes {
    const size = Math.min(this.pos, this.heldFrom);
    const bytes = this.bytes.slice(0, size);
    if (size > 0 && size < this.pos) this.bytes.copyWithin(0, size, this.pos);
    this.taken += size;
    this.pos -= size;
    this.heldFrom -= size;
    return bytes;
  }

  byte(byte: number): void {
    const pos = this.reserve(1);
    this.bytes[pos] = byte;
    this.pos = pos + 1;
  }

  raw(bytes: ArrayLike<number>): void {
    const pos = this.reserve(bytes.length);
    this.bytes.set(bytes, pos);
    this.pos = pos + bytes.length;
  }

  /** The low `width` bytes of a number. */
  private fixed(value: number | bigint, width: number): void {
    const pos = this.reserve(8);
    if (width === 1) this.bytes[pos] = value as number;
    else if (width === 2) this.view.setUint16(pos, value as number);
    else if (width === 4) this.view.setUint32(pos, value as number);
    else this.view.setBigUint64(pos, BigInt(value));
    this.pos = pos + width;
  }

  /** A lead byte and a size. `lead` is the form whose size takes `1 << narrowest` bytes. */
  private sized(lead: number, narrowest: number, size: number, extensionType?: number): void {
    const form = Math.max(narrowest, size < 0x100 ? 0 : size < 0x10000 ? 1 : size < 2 ** 32 ? 2 : 3);
    this.byte(lead + form - narrowest);
    if (extensionType !== undefined) this.byte(extensionType);
    this.fixed(size, 1 << form);
  }

  mapHead(size: number): void {
    if (size <= Bound.Short) this.byte(Lead.ShortMap | size);
    else this.sized(Lead.Map16, 1, size);
  }

  /** Fills in the one byte that was left for a map's header at `head`, and moves its pairs if that is too few. */
  fillMapHead(head: number, size: number): void {
    if (size <= Bound.Short) this.view.setUint8(head, Lead.ShortMap | size);
    else this.widenMapHead(head, size);
  }

  private widenMapHead(head: number, size: number): void {
    const wider = size < 0x10000 ? 2 : 4;
    const end = this.reserve(16);
    this.bytes.copyWithin(head + 1 + wider, head + 1, end);
    this.pos = head;
    this.mapHead(size);
    this.pos = end + wider;
  }

  arrayHead(size: number): void {
    if (size <= Bound.Short) this.byte(Lead.ShortArray | size);
    else this.sized(Lead.Array16, 1, size);
  }

  /** Puts an array's header before its items, which start at `start`. */
  insertArrayHead(start: number, size: number): void {
    const end = this.pos;
    this.arrayHead(size);
    const head = this.bytes.slice(end, this.pos);
    this.bytes.copyWithin(start + head.length, start, end).set(head, start);
    this.onShift?.(start, head.length);
  }

  stringHead(size: number): void {
    if (size > 0xff) this.sized(Lead.String8, 0, size);
    else {
      const pos = this.reserve(2);
      this.view.setUint16(pos, (Lead.String8 << 8) | size);
      this.pos = pos + 2;
    }
  }

  binaryHead(size: number): void {
    this.sized(Lead.Binary16, 1, size);
  }

  blobHead(size: number, type: number): void {
    this.sized(Lead.Blob8, 0, size, type);
  }

  number(value: number): void {
    const pos = this.reserve(0);
    this.pos = this.numberAt(pos, value);
    if (this.pos === pos) this.float(value);
  }

  numberAt(pos: number, value: number): number {
    const { view } = this;
    const integer = value | 0;
    if (integer !== value || (integer === 0 && 1 / value < 0)) return this.wideNumberAt(pos, value);
    if (integer >= -32 && integer < 32) {
      view.setUint8(pos, Lead.SmallInt | (integer & 63));
      return pos + 1;
    }
    if (integer >= -0x80 && integer < 0x80) {
      view.setUint16(pos, (Lead.Int8 << 8) | (integer & 0xff));
      return pos + 2;
    }
    if (integer >= -0x8000 && integer < 0x8000) {
      view.setInt32(pos, (Lead.Int16 << 24) | ((integer & 0xffff) << 8));
      return pos + 3;
    }
    view.setUint8(pos, Lead.Int32);
    view.setInt32(pos + 1, integer);
    return pos + 5;
  }

  /** It leaves to `float` the numbers that may not be written as they are. */
  private wideNumberAt(pos: number, value: number): number {
    const { view } = this;
    if (value !== 0 && Number.isSafeInteger(value)) {
      view.setUint8(pos, Lead.Int64);
      view.setInt32(pos + 1, Math.floor(value / 2 ** 32));
      view.setInt32(pos + 5, value | 0);
    } else if (Number.isNaN(value) || this.mergesNumbers === true) return pos;
    else {
      view.setUint8(pos, Lead.Float);
      view.setFloat64(pos + 1, value);
    }
    return pos + 9;
  }

  bigint(value: bigint): void {
    if (BigInt.asIntN(32, value) === value) {
      this.number(Number(value));
    } else if (BigInt.asIntN(64, value) === value) {
      this.byte(Lead.Int64);
      this.fixed(value, 8);
    } else {
      const magnitude = magnitudeBytes(value < 0 ? -value : value);
      if (magnitude.length > Bound.NameBytes) unsupported(INTEGER_TOO_LARGE);
      this.raw([value < 0 ? Lead.NegativeBignum : Lead.PositiveBignum, magnitude.length, ...magnitude]);
    }
  }

  float(value: number): void {
    if (this.mergesNumbers === true && Number.isInteger(value)) {
      this.bigint(BigInt(value));
      return;
    }
    const pos = this.reserve(9);
    this.bytes[pos] = Lead.Float;
    setFloat(this.view, pos + 1, value);
    this.pos = pos + 9;
  }

  decimal(value: BedDecimal): void {
    this.byte(Lead.Decimal);
    this.fixed(decimalBits(value), 8);
  }

  date(value: Date): void {
    this.byte(Lead.Date);
    const start = this.reserve(MAX_DATE_BYTES);
    this.pos =
      'toRFC3339' in value
        ? writeDate(this.view, start, partsOf(value), this.settings.canonical)
        : writePlainDate(this.view, start, value);
  }

  binary(data: Uint8Array): void {
    this.binaryHead(data.length);
    this.raw(data);
  }

  extension({ type, data, value = 0, bits = 8 }: BedExtension): void {
    if (data) {
      this.blobHead(data.length, type);
      this.raw(asBytes(data));
    } else {
      this.raw([Lead.Extension8 + Math.log2(bits / 8), type]);
      this.fixed(value, bits / 8);
    }
  }

  string(text: string): void {
    const pos = this.reserve(0);
    this.pos = this.stringAt(pos, text);
    if (this.pos === pos) this.longString(text);
  }

  /** It cannot write text that takes over 255 bytes, or that has a lone surrogate. */
  stringAt(pos: number, text: string): number {
    return isQuickerByHand(text) ? writeShortString(this.view, pos, text) : this.nativeStringAt(pos, text);
  }

  private nativeStringAt(pos: number, text: string): number {
    if (text.length > 0xff) return pos;
    const size = writeUtf8(this.bytes, pos + 2, text);
    if (size !== text.length && (size > 0xff || !isWellFormed(text))) return pos;
    this.view.setUint16(pos, (Lead.String8 << 8) | size);
    return pos + 2 + size;
  }

  /** Writes the header as if the text were ASCII, and moves the text if its true size needs a wider one. */
  private longString(text: string): void {
    const { length } = text;
    const start = this.reserve(length * 3 + 16);
    const content = start + stringHeadSize(length);
    const size = writeUtf8(this.bytes, content, text);
    if (size !== length) {
      this.wellFormed(text);
      const moved = start + stringHeadSize(size);
      if (moved > content) this.bytes.copyWithin(moved, content, content + size);
    }
    this.stringHead(size);
    this.pos += size;
  }

  /** The text as it will read back. Throws for a lone surrogate, unless those are to be replaced. */
  wellFormed(text: string): string {
    if (isWellFormed(text)) return text;
    if (this.settings.loneSurrogates === 'error') {
      fail('invalid-utf8', LONE_SURROGATE);
    }
    return toWellFormed(text);
  }
}

/** Writes well-formed text with no header. */
export function writeRawText(output: Output, text: string): void {
  const pos = output.reserve(text.length * 3);
  output.pos = pos + writeUtf8(output.bytes, pos, text);
}
