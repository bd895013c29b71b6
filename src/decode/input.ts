import { overLimit } from '../limits/ledger.js';
import { quote } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import type { ValueKind } from '../model/tokens.js';
import { BedExtension, type ExtensionBits } from '../model/values.js';
import { readMagnitude } from '../wire/bytes.js';
import { fractionSize, readDate } from '../wire/date-layout.js';
import { decimalFromBits } from '../wire/decimal-layout.js';
import { Bound, FIXED_BYTES, Lead } from '../wire/lead.js';
import { toUtf8 } from '../wire/utf8.js';
import { keyName, Name } from './names.js';
import { TextWindow } from './text-window.js';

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
export class Input extends TextWindow {
  /** The offset in the whole input of `bytes[0]`, and the size of earlier inputs that shared the table. */
  base = 0;
  earlier = 0;
  /** Entries from `symbolCount` on are stale. Only the rich reader enters bare text. */
  symbols: (Name | string)[];
  symbolCount: number;

  constructor(settings: Settings) {
    super(settings);
    this.symbols = settings.profile.symbols.map((text) => new Name(text, toUtf8(text).length));
    this.symbolCount = this.symbols.length;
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

  /** Starts afresh at `pos`, as for a message that stands alone. */
  restart(): void {
    this.reset();
    this.earlier = -(this.base + this.pos);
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
}
