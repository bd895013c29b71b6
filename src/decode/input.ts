import { type Fail, fail, quote } from '../model/errors.js';
import { overLimit, type Settings } from '../model/options.js';
import type { ValueKind } from '../model/tokens.js';
import { BedExtension, type ExtensionBits } from '../model/values.js';
import { NO_BYTES, readMagnitude } from '../wire/bytes.js';
import { fractionSize, readDate } from '../wire/date-layout.js';
import { decimalFromBits } from '../wire/decimal-layout.js';
import { Bound, FIXED_BYTES, Lead } from '../wire/lead.js';
import { readOneByteText, readUtf8, toUtf8, WINDOW_BYTES } from '../wire/utf8.js';
import { keyName, Name } from './names.js';

export function kindOfScalar(lead: number): ValueKind {
  if (lead === Lead.Date) return 'date';
  if (lead === Lead.Float) return 'float';
  if (lead === Lead.Decimal) return 'decimal';
  return lead >= Lead.Extension8 && lead <= Lead.Extension64 ? 'extension' : 'integer';
}

/**
 * A place in one piece of input, and the reader's side of the symbol table.
 *
 * It reads *atoms*: a lead byte and what follows it, up to any content or items. Callers check with
 * `atomSize` that an atom is all there, then call a method with `pos` just past the lead byte.
 */
export class Input {
  bytes: Uint8Array = NO_BYTES;
  view: DataView = new DataView(NO_BYTES.buffer);
  pos = 0;
  end = 0;
  /** The offset in the whole input of `bytes[0]`, and the size of earlier inputs that shared the table. */
  base = 0;
  earlier = 0;
  /** Entries from `symbolCount` on are stale. Only the rich reader enters bare text. */
  symbols: (Name | string)[];
  symbolCount: number;
  fail: Fail = fail;
  /** The input from `windowStart` to `windowEnd` as one-byte text, from which ASCII strings are sliced. */
  private window = '';
  private windowStart = 0;
  protected windowEnd = 0;

  constructor(public settings: Settings) {
    this.symbols = settings.profile.symbols.map((text) => new Name(text, toUtf8(text).length));
    this.symbolCount = this.symbols.length;
  }

  load(bytes: Uint8Array, pos: number, end: number): void {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    this.pos = pos;
    this.end = end;
    this.windowEnd = 0;
  }

  /** The size of the atom at `pos`. If that reaches past `end`, it may be a lower bound. */
  atomSize(pos: number): number {
    const { bytes } = this;
    const lead = bytes[pos];
    if (lead >= Lead.SmallInt) return 1;
    if (lead >= Lead.LongId) return this.symbolCount > Bound.NarrowTable ? 3 : 2;
    if (lead >= Lead.ShortSymbol) return lead < Lead.ShortId ? 1 + (lead & Bound.Short) : 1;
    const size = 1 + FIXED_BYTES[lead];
    if (pos + size > this.end) return size;
    if (lead === Lead.Date) return size + fractionSize(bytes, pos + 1);
    const hasTail = lead === Lead.Symbol8 || lead === Lead.PositiveBignum || lead === Lead.NegativeBignum;
    return hasTail ? size + bytes[pos + 1] : size;
  }

  /** Inexact above 2^53. */
  unsigned(width: number): number {
    let value = 0;
    for (let left = width; left > 0; left--) value = value * 256 + this.bytes[this.pos++];
    return value;
  }

  /** The size in a header. A blob's type must have been read. */
  size(lead: number): number {
    if (lead >= Lead.ShortSymbol) return lead & Bound.Short;
    return this.unsigned(lead >= Lead.Blob8 ? FIXED_BYTES[lead] - 1 : FIXED_BYTES[lead]);
  }

  /** Reads a number, a date or an extension value. */
  scalar(lead: number): unknown {
    if (lead >= Lead.SmallInt) return (lead << 26) >> 26;
    const { bytes, view, pos } = this;
    const width = FIXED_BYTES[lead];
    this.pos += this.atomSize(pos - 1) - 1;
    if (lead === Lead.Date) {
      const date = readDate(bytes, view, pos);
      if (this.settings.validateDates && Number.isNaN(date.getTime())) {
        this.fail('invalid-date', `${date.toJSON()} is not a date (validateDates)`);
      }
      return date;
    }
    if (lead === Lead.Float) return view.getFloat64(pos);
    if (lead === Lead.Decimal) return decimalFromBits(view.getBigUint64(pos));
    if (lead < Lead.Int64) {
      this.pos = pos;
      return (this.unsigned(width) << (32 - width * 8)) >> (32 - width * 8);
    }
    if (lead === Lead.Int64) return this.int64(pos);
    if (lead < Lead.Float) {
      const integer = readMagnitude(bytes, pos + 1, this.pos) * (lead === Lead.NegativeBignum ? -1n : 1n);
      return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
    }
    this.pos = pos + 1;
    const value = this.unsigned(width - 1);
    const bits = (width * 8 - 8) as ExtensionBits;
    return new BedExtension(bytes[pos], bits === 64 ? view.getBigUint64(pos + 1) : value, bits);
  }

  protected int64(pos: number): number | bigint {
    const integer = this.view.getInt32(pos) * 2 ** 32 + this.view.getUint32(pos + 4);
    return Math.abs(integer) <= Number.MAX_SAFE_INTEGER ? integer : this.view.getBigInt64(pos);
  }

  /** Reads the rest of an id, which may not be in the table. */
  id(lead: number): number {
    let id = lead & Bound.Short;
    if (lead >= Lead.LongId) {
      id = (id << 8) | this.bytes[this.pos++];
      if (this.symbolCount > Bound.NarrowTable) id = (id << 8) | this.bytes[this.pos++];
    }
    return id;
  }

  /** Reads a definition or an id. */
  symbol(lead: number, isKey: boolean): Name {
    if (lead < Lead.ShortId) return this.define(this.size(lead), isKey);
    const id = this.id(lead);
    if (id >= this.symbolCount)
      this.fail('unknown-symbol', `Symbol ${id} is not defined; read a stream from its start`);
    return this.nameAt(id);
  }

  nameAt(id: number): Name {
    return this.symbols[id] as Name;
  }

  protected define(size: number, isKey: boolean): Name {
    const { bytes, pos } = this;
    const { allowedSymbols } = this.settings;
    this.pos = pos + size;
    const name =
      (isKey ? keyName(bytes, this.view, pos, size) : undefined) ??
      new Name(this.symbolText(pos, pos + size), size);
    if (allowedSymbols && name.kind === 'symbol' && !allowedSymbols.has(name.text)) {
      this.fail('unexpected-symbol', `Symbol ${quote(name.text)} is not in allowedSymbols`);
    }
    return this.register(name);
  }

  /** Takes the table back to its start. */
  reset(): void {
    this.symbolCount = this.settings.profile.symbols.length;
  }

  protected symbolText(start: number, end: number): string {
    return this.ownText(start, end);
  }

  register<Entry extends Name | string>(name: Entry): Entry {
    if (this.symbolCount >= this.settings.maxSymbols || this.symbolCount >= Bound.FullTable) {
      this.fail('limit', overLimit(this.settings, 'maxSymbols'));
    }
    this.symbols[this.symbolCount++] = name;
    return name;
  }

  /** Text that keeps no other memory alive, for what the reader holds on to. */
  ownText(start: number, end: number): string {
    return readUtf8(this.bytes, start, end, this.settings.validateUtf8) ?? this.failText();
  }

  failText(): never {
    return this.fail('invalid-utf8', 'Text is not UTF-8 (validateUtf8)');
  }

  text(start: number, end: number): string {
    return this.textIfGood(start, end) ?? this.failText();
  }

  /** `start` must not be before that of the last call since `load`. */
  textIfGood(start: number, end: number): string | undefined {
    const { bytes, view } = this;
    if (end - start > WINDOW_BYTES / 4) return readUtf8(bytes, start, end, this.settings.validateUtf8);
    let bits = 0;
    if (end - start > 3) {
      for (let pos = start; pos < end - 4; pos += 4) bits |= view.getInt32(pos, true);
      bits |= view.getInt32(end - 4, true);
    } else {
      for (let pos = start; pos < end; pos++) bits |= bytes[pos];
    }
    // A few characters are not worth a new window.
    if (bits & 0x80808080 || (end > this.windowEnd && this.end - start < 64))
      return readUtf8(bytes, start, end, this.settings.validateUtf8);
    if (end > this.windowEnd) {
      this.windowStart = start;
      this.windowEnd = Math.min(this.end, start + WINDOW_BYTES);
      this.window = readOneByteText(bytes, start, this.windowEnd);
    }
    return this.window.slice(start - this.windowStart, end - this.windowStart);
  }
}
