import type { BedDecimal } from '../model/decimal.js';
import { fail, unsupported } from '../model/errors.js';
import { overLimit, type Settings } from '../model/options.js';
import type { KeyKind } from '../model/tokens.js';
import { type BedExtension, type BedLink, isReservedName } from '../model/values.js';
import { Bound, Lead } from './lead.js';
import { Output } from './output.js';
import { toUtf8 } from './utf8.js';

/** A name that the writer has met. It outlives the table, so a later message defines it without encoding it. */
export class Entry {
  /** Its place in the table, or -1. */
  id = -1;
  /** The key that last came after this one, and the first key of its last value: guesses that save a lookup. */
  next: Entry | undefined = undefined;
  first: Entry | undefined = undefined;
  /** The definition's size once it has been written, and its bytes as words once it has been written twice. */
  size = 0;
  words: number[] | undefined = undefined;

  /** For an object's key, `text` becomes the property name itself, which compares by address. */
  constructor(public text: string) {}
}

/** `Output` with the writer's side of the symbol table. */
export class SymbolOutput extends Output {
  /** Holds a name only if it has been in the table, so the table's limits bound it. */
  entries = new Map<string, Entry>();
  readonly table: Entry[] = [];
  tableSize = 0;
  protected readonly nullEntry = this.entry('null');
  protected readonly trueEntry = this.entry('true');
  protected readonly falseEntry = this.entry('false');

  constructor(settings: Settings) {
    super(settings);
    for (const name of settings.profile.symbols) this.register(this.entry(name));
  }

  entry(text: string): Entry {
    let entry = this.entries.get(text);
    if (!entry) {
      entry = new Entry(text);
      this.entries.set(text, entry);
    }
    return entry;
  }

  protected register(entry: Entry): void {
    entry.id = this.tableSize;
    this.table[this.tableSize++] = entry;
  }

  /** Undoes every definition past the first `size`. */
  truncateTable(size = this.settings.profile.symbols.length): void {
    while (this.tableSize > size) this.table[--this.tableSize].id = -1;
  }

  /** Truncates the table, and drops the entries that are no longer in it. */
  forget(size?: number): void {
    this.truncateTable(size);
    this.table.length = this.tableSize;
    // Few entries stay, so a new map is cheaper than deleting the rest.
    const known = this.entries.values();
    this.entries = new Map();
    for (const entry of known) {
      entry.next = entry.first = undefined;
      if (entry.id >= 0 || isReservedName(entry.text)) this.entries.set(entry.text, entry);
    }
  }

  /** Whether a symbol that could as well be a string may be defined. One place is kept for `null`. */
  protected hasRoom(): boolean {
    const { canonical, maxSymbols } = this.settings;
    return this.tableSize < Bound.AutomaticSymbols && (canonical || this.tableSize + 1 < maxSymbols);
  }

  /** The entry to write for this text, or undefined if it must be a string. */
  automaticEntry(text: string): Entry | undefined {
    if (isReservedName(text)) return undefined;
    const known = this.entries.get(text);
    if (known && known.id >= 0) return known;
    // A UTF-16 unit takes at most three bytes.
    const fits =
      text.length <= 85 || (text.length <= Bound.NameBytes && toUtf8(text).length <= Bound.NameBytes);
    return fits && this.hasRoom() ? (known ?? this.entry(text)) : undefined;
  }

  textKey(text: string): void {
    const entry = this.automaticEntry(text);
    if (entry) this.symbol(entry);
    else this.string(text);
  }

  symbol(entry: Entry): void {
    if (entry.id < 0) this.define(entry);
    else this.id(entry.id);
  }

  protected id(id: number): void {
    const pos = this.reserve(4);
    if (id <= Bound.Short) {
      this.bytes[pos] = Lead.ShortId | id;
      this.pos = pos + 1;
    } else if (this.tableSize <= Bound.NarrowTable) {
      this.view.setUint16(pos, (Lead.LongId << 8) | id);
      this.pos = pos + 2;
    } else {
      this.view.setUint32(pos, (Lead.LongId << 24) | (id << 8));
      this.pos = pos + 3;
    }
  }

  private define(entry: Entry): void {
    if (this.tableSize >= this.settings.maxSymbols || this.tableSize >= Bound.FullTable) {
      fail('limit', overLimit(this.settings, 'maxSymbols'));
    }
    const { words, size } = entry;
    if (words === undefined) this.spell(entry);
    else {
      const pos = this.reserve(size + 3);
      for (let index = 0; index < words.length; index++)
        this.view.setInt32(pos + index * 4, words[index], true);
      this.pos = pos + size;
    }
    this.register(entry);
  }

  /** Writes a definition from its text. Many names, such as ids, are never defined again. */
  private spell(entry: Entry): void {
    const start = this.pos;
    this.string(entry.text);
    if (this.bytes[start] !== Lead.String8) unsupported('A symbol or relation must fit 255 bytes');
    this.turnIntoDefinition(start);
    if (entry.size) {
      this.reserve(3);
      entry.words = [];
      for (let pos = start; pos < this.pos; pos += 4) entry.words.push(this.view.getInt32(pos, true));
    }
    entry.size = this.pos - start;
  }

  /** Rewrites the string with an 8-bit size that has just been written at `start`. */
  protected turnIntoDefinition(start: number): void {
    const { bytes } = this;
    const size = bytes[start + 1];
    bytes[start] = size > Bound.Short ? Lead.Symbol8 : Lead.ShortSymbol | size;
    if (size > Bound.Short) return;
    const end = --this.pos;
    for (let pos = start + 1; pos < end; pos++) bytes[pos] = bytes[pos + 1];
  }

  namedSymbol(name: string): void {
    this.symbol(this.entry(this.wellFormed(name)));
  }

  link(href: string, rel?: string): void {
    this.byte(rel === undefined ? Lead.Link : Lead.LinkWithRel);
    this.string(href);
    if (rel !== undefined) this.namedSymbol(rel);
  }

  /** Writes what a token of this kind holds. */
  scalar(value: unknown, kind: KeyKind): void {
    if (kind === 'integer') this.bigint(BigInt(value as number));
    else if (kind === 'float') this.float(value as number);
    else if (kind === 'decimal') this.decimal(value as BedDecimal);
    else if (kind === 'string') this.string(value as string);
    else if (kind === 'binary') this.binary(value as Uint8Array);
    else if (kind === 'date') this.date(value as Date);
    else if (kind === 'extension') this.extension(value as BedExtension);
    else if (kind === 'link') this.link((value as BedLink).href, (value as BedLink).rel);
    else this.namedSymbol(String(value));
  }
}
