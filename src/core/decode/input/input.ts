// A place in one piece of input, and all that a reader knows of the input before it.
//
// It reads *atoms*: a lead byte and what follows it, up to any content or items. Callers check with
// `atomSize` that an atom is all there, and then call a method with `pos` just past the lead byte.
import { keyName, Name, spellsReservedName } from '../../caches/names.js';
import { type Ledger, newLedger } from '../../limits/ledger.js';
import type { Fail } from '../../model/errors.js';
import type { Settings } from '../../model/options.js';
import type { ValueKind } from '../../model/tokens.js';
import { BedExtension, type ExtensionBits } from '../../model/value-classes.js';
import { NO_BYTES, readMagnitude } from '../../wire/bytes.js';
import { fractionSize, readDate } from '../../wire/date-layout.js';
import { decimalFromBits } from '../../wire/decimal-layout.js';
import { Bound, FIXED_BYTES, Lead } from '../../wire/lead.js';
import { readUtf8 } from '../../wire/utf8.js';
import { SymbolTable, type TableEntry } from './symbol-table.js';
import { isAscii, NO_WINDOW, Slicing, windowAt } from './text-window.js';

export function kindOfScalar(lead: number): ValueKind {
  if (lead === Lead.Date) return 'date';
  if (lead === Lead.Float) return 'float';
  if (lead === Lead.Decimal) return 'decimal';
  return lead >= Lead.Extension8 && lead <= Lead.Extension64 ? 'extension' : 'integer';
}

export class Input {
  bytes: Uint8Array = NO_BYTES;
  view: DataView = new DataView(NO_BYTES.buffer);
  pos = 0;
  end = 0;
  /** The offset of `bytes[0]` in the whole input. */
  base = 0;
  /** Added to an offset, this gives how many bytes have been read since `restart`. */
  earlier = 0;
  window = NO_WINDOW;
  /** Whether the bytes stay as they are for as long as the table lasts, so that it need not copy from them. */
  isLasting = false;
  readonly ledger: Ledger;
  readonly symbols: SymbolTable;
  /** A view of a resizable buffer can change its length, which `view` does not follow. */
  private viewLength = 0;

  constructor(
    public settings: Settings,
    fail?: Fail,
  ) {
    this.ledger = newLedger(settings, fail);
    this.symbols = new SymbolTable(this.ledger);
  }

  get offset(): number {
    return this.base + this.pos;
  }

  load(bytes: Uint8Array, pos: number, end: number): void {
    if (bytes !== this.bytes || bytes.length !== this.viewLength) {
      this.bytes = bytes;
      this.viewLength = bytes.length;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    this.pos = pos;
    this.end = end;
    this.window = NO_WINDOW;
  }

  /** Takes the table back to its start, between messages. */
  resetTable(): void {
    this.symbols.reset();
    this.ledger.resetTable();
  }

  /** Forgets all that has been read, for a message that stands alone. */
  restart(): void {
    this.symbols.reset();
    this.ledger.clear();
    this.earlier = 0 - this.offset;
  }

  /** The size of the atom at `pos`. If that reaches past `end`, it may be a lower bound. */
  atomSize(pos: number): number {
    const { bytes } = this;
    const lead = bytes[pos];
    if (lead >= Lead.SmallInt) return 1;
    if (lead >= Lead.LongId) return this.symbols.count > Bound.NarrowTable ? 3 : 2;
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
    if (lead === Lead.String8) return this.bytes[this.pos++];
    return this.unsigned(lead >= Lead.Blob8 ? FIXED_BYTES[lead] - 1 : FIXED_BYTES[lead]);
  }

  /** Reads a number, a date or an extension value. */
  scalar(lead: number): unknown {
    if (lead >= Lead.SmallInt) return (lead << 26) >> 26;
    const { view, pos } = this;
    this.pos = pos + FIXED_BYTES[lead];
    if (lead === Lead.Int8) return view.getInt8(pos);
    if (lead === Lead.Int16) return view.getInt16(pos);
    if (lead === Lead.Float) return view.getFloat64(pos);
    if (lead === Lead.Int32) return view.getInt32(pos);
    return lead === Lead.Int64 ? this.int64(pos) : this.rareScalar(lead, pos);
  }

  private rareScalar(lead: number, pos: number): unknown {
    const { bytes, view } = this;
    this.pos = pos - 1 + this.atomSize(pos - 1);
    if (lead === Lead.Date) {
      const date = readDate(bytes, view, pos);
      if (this.settings.validateDates && Number.isNaN(date.getTime()))
        this.ledger.fail(
          'invalid-date',
          `${date.toJSON()} is not a date; to keep it, set validateDates: false`,
        );
      return date;
    }
    if (lead === Lead.Decimal) return decimalFromBits(view.getBigUint64(pos));
    if (lead < Lead.Float) {
      const integer = readMagnitude(bytes, pos + 1, this.pos) * (lead === Lead.NegativeBignum ? -1n : 1n);
      return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
    }
    const width = FIXED_BYTES[lead] - 1;
    this.pos = pos + 1;
    const value = this.unsigned(width);
    return new BedExtension(
      bytes[pos],
      width === 8 ? view.getBigUint64(pos + 1) : value,
      (width * 8) as ExtensionBits,
    );
  }

  int64(pos: number): number | bigint {
    const integer = this.view.getInt32(pos) * 2 ** 32 + this.view.getUint32(pos + 4);
    return Math.abs(integer) <= Number.MAX_SAFE_INTEGER ? integer : this.view.getBigInt64(pos);
  }

  /** Reads the rest of an id, which may not be in the table. */
  id(lead: number): number {
    let id = lead & Bound.Short;
    if (lead >= Lead.LongId) {
      id = (id << 8) | this.bytes[this.pos++];
      if (this.symbols.count > Bound.NarrowTable) id = (id << 8) | this.bytes[this.pos++];
    }
    return id;
  }

  /** Reads the text of a definition that is a key, a relation or a tag's name. */
  defineName(size: number): Name {
    const { pos, symbols } = this;
    this.pos = pos + size;
    const name = keyName(this.bytes, this.view, pos, size) ?? new Name(this.ownText(pos, pos + size), size);
    if (this.settings.allowedSymbols !== null && name.kind === 'symbol') symbols.checkAllowed(name.text);
    symbols.add(name);
    return name;
  }

  /** Reads the text of a definition that is a value. */
  defineValue(size: number): TableEntry {
    const { pos, symbols, settings } = this;
    this.pos = pos + size;
    // The table may outlast many pieces of input, so only the first may be kept alive by slices of it.
    const text = this.earlier + this.base === 0 ? this.text(pos, pos + size) : this.ownText(pos, pos + size);
    const isReserved = spellsReservedName(text, size);
    // In the rich profile any string may be sent as a symbol, so `allowedSymbols` has no say over values.
    if (settings.allowedSymbols !== null && !isReserved && !settings.profile.hasRichTypes)
      symbols.checkAllowed(text);
    // Bad bytes are replaced by a character of another size, so such text could not tell its own size later.
    const isBare = !isReserved && (settings.validateUtf8 || !symbols.isAllowed(text));
    const entry = isBare ? text : new Name(text, size);
    symbols.add(entry);
    return entry;
  }

  /** Text that keeps no other memory alive, for what a reader holds on to. */
  ownText(start: number, end: number): string {
    return readUtf8(this.bytes, start, end, this.settings.validateUtf8) ?? this.refuseText();
  }

  refuseText(): never {
    return this.ledger.fail(
      'invalid-utf8',
      'The text is not UTF-8; to read bad bytes as U+FFFD, set validateUtf8: false',
    );
  }

  /** `start` must not be before that of the current window. */
  text(start: number, end: number): string {
    if (end - start > Slicing.MaxTextBytes || !isAscii(this.bytes, this.view, start, end))
      return this.ownText(start, end);
    if (end > this.window.end) {
      // A cached value may be read any number of times, and would make a window for each.
      if (this.end - start < Slicing.MinInputBytes || this.symbols.isReplaying)
        return this.ownText(start, end);
      this.window = windowAt(this.bytes, start, this.end);
    }
    const { window } = this;
    return window.text.slice(start - window.start, end - window.start);
  }
}
