import type { Ledger } from '../limits/ledger.js';
import { unsupported } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import { isReservedName } from '../model/value-classes.js';
import { Bound, Lead } from './lead.js';
import type { Output } from './output.js';
import { fitsSymbol, ownCopy } from './utf8.js';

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

  /** For an object's key, `text` becomes the property name itself, which engines compare by address. */
  constructor(public text: string) {}
}

/** The writer's side of the symbol table. It writes each name as a definition once, and as an id after that. */
export class SymbolWriter {
  /** Holds a name only if it has been in the table, so the table's limits bound it. */
  entries = new Map<string, Entry>();
  /** The table's entries in order, without those of a dictionary. Those from `ownSize` on are stale. */
  private readonly table: Entry[] = [];
  size = 0;
  private maxAutomatic = 0;
  private dictionaryCount = 0;
  private dictionaryIds: ReadonlyMap<string, number> | undefined = undefined;
  readonly nullEntry = this.entry('null');
  readonly trueEntry = this.entry('true');
  readonly falseEntry = this.entry('false');

  constructor(
    readonly out: Output,
    private readonly ledger: Ledger,
  ) {
    for (const name of out.settings.profile.symbols) this.register(this.entry(name));
  }

  /** The entries that count toward the limits, which are all but a dictionary's. */
  get ownSize(): number {
    return this.size - this.dictionaryCount;
  }

  /**
   * Gives the next `count` ids to a dictionary, for good. `keyIds` has those of its keys, counted from its first
   * entry, which is `null`. They are looked up as they are met, so this takes no time.
   */
  addDictionary(count: number, keyIds: ReadonlyMap<string, number>): void {
    this.nullEntry.id = this.size;
    this.dictionaryCount = count;
    this.dictionaryIds = keyIds;
    this.size += count;
  }

  private known(text: string): Entry | undefined {
    let entry = this.entries.get(text);
    const place = entry === undefined ? this.dictionaryIds?.get(text) : undefined;
    if (place !== undefined) {
      entry = this.newEntry(ownCopy(text));
      entry.id = this.nullEntry.id + place;
    }
    return entry;
  }

  private entry(text: string): Entry {
    return this.known(text) ?? this.newEntry(ownCopy(text));
  }

  private newEntry(text: string): Entry {
    const entry = new Entry(text);
    this.entries.set(text, entry);
    return entry;
  }

  register(entry: Entry): void {
    this.table[this.ownSize] = entry;
    entry.id = this.size++;
  }

  /** Undoes every definition past the first `size`. */
  truncate(size = this.out.settings.profile.symbols.length + this.dictionaryCount): void {
    while (this.size > size) this.table[--this.size - this.dictionaryCount].id = -1;
  }

  /** Drops the entries that are not in the table. */
  prune(): void {
    this.table.length = this.ownSize;
    // Few entries stay, so a new map is cheaper than deleting the rest.
    const known = this.entries.values();
    this.entries = new Map();
    for (const entry of known) {
      entry.next = entry.first = undefined;
      if (entry.id >= 0 || isReservedName(entry.text)) this.entries.set(entry.text, entry);
    }
  }

  /** One place under `maxSymbols` is kept for `null`. The canonical form must not depend on that limit. */
  configure({ canonical, maxSymbols }: Settings): void {
    this.maxAutomatic = Math.min(Bound.AutomaticSymbols, canonical ? Infinity : maxSymbols - 1);
  }

  /** Whether a symbol that could as well be a string may be defined. */
  hasRoom(): boolean {
    return this.ownSize < this.maxAutomatic;
  }

  /** The id of a name that is in the table, or -1. */
  idOf(text: string): number {
    return this.known(text)?.id ?? -1;
  }

  /** The entry of a name that has been written before, unless it is one of the three that no key may be. */
  knownKey(text: string): Entry | undefined {
    const entry = this.entries.get(text);
    return entry === this.nullEntry || entry === this.trueEntry || entry === this.falseEntry
      ? undefined
      : entry;
  }

  /**
   * The entry to write for a text key, or undefined if it must be a string. A property's name is never a
   * slice of a longer string, so it can be kept without being copied.
   */
  keyEntry(text: string, isProperty: boolean): Entry | undefined {
    if (isReservedName(text)) return undefined;
    const known = this.known(text);
    if (known !== undefined && known.id >= 0) return known;
    if (!this.hasRoom() || !fitsSymbol(text)) return undefined;
    return known ?? this.newEntry(isProperty ? text : ownCopy(text));
  }

  /** Writes a text key: as a symbol where it can be one, and otherwise as a string. */
  textKey(text: string, isProperty = false): void {
    const entry = this.keyEntry(text, isProperty);
    if (entry) this.write(entry);
    else this.out.string(text);
  }

  /** Writes a name that must be a symbol. */
  name(text: string): void {
    this.write(this.entry(this.out.wellFormed(text)));
  }

  link(href: string, rel: string | undefined): void {
    this.out.byte(rel === undefined ? Lead.Link : Lead.LinkWithRel);
    this.out.string(href);
    if (rel !== undefined) this.name(rel);
  }

  write(entry: Entry): void {
    if (entry.id < 0) this.define(entry);
    else this.id(entry.id);
  }

  private define(entry: Entry): void {
    const { out } = this;
    this.ledger.checkSymbols(this.size, this.dictionaryCount);
    if (entry.words === undefined) this.spell(entry);
    else out.pos = this.definitionAt(out.reserve(0), entry, entry.words);
  }

  id(id: number): void {
    this.out.pos = this.idAt(this.out.reserve(0), id);
  }

  private idAt(pos: number, id: number): number {
    const { view } = this.out;
    if (id <= Bound.Short) {
      view.setUint8(pos, Lead.ShortId | id);
      return pos + 1;
    }
    if (this.size <= Bound.NarrowTable) {
      view.setUint16(pos, (Lead.LongId << 8) | id);
      return pos + 2;
    }
    view.setUint32(pos, (Lead.LongId << 24) | (id << 8));
    return pos + 3;
  }

  /** As with the `…At` methods of `Output`. It cannot write a constant that has yet to be defined. */
  constantAt(pos: number, value: boolean | null): number {
    const { id } = value === null ? this.nullEntry : value === true ? this.trueEntry : this.falseEntry;
    return id < 0 ? pos : this.idAt(pos, id);
  }

  /** Likewise. It cannot write a key that has to be spelled, or that the table has no room for. */
  keyAt(pos: number, entry: Entry): number {
    if (entry.id >= 0) return this.idAt(pos, entry.id);
    return entry.words !== undefined && this.hasRoom() ? this.definitionAt(pos, entry, entry.words) : pos;
  }

  private definitionAt(pos: number, entry: Entry, words: number[]): number {
    const { view } = this.out;
    for (let index = 0; index < words.length; index++) view.setInt32(pos + index * 4, words[index], true);
    this.register(entry);
    return pos + entry.size;
  }

  /** Writes a definition from its text. Its bytes are kept only the second time, since many names come once. */
  private spell(entry: Entry): void {
    const { out } = this;
    const start = out.pos;
    out.string(entry.text);
    if (out.bytes[start] !== Lead.String8) unsupported('A symbol or relation must fit 255 bytes');
    this.turnIntoDefinition(start);
    if (entry.size) {
      out.reserve(3);
      entry.words = [];
      for (let pos = start; pos < out.pos; pos += 4) entry.words.push(out.view.getInt32(pos, true));
    }
    entry.size = out.pos - start;
    this.register(entry);
  }

  /** Rewrites the string with an 8-bit size that has just been written at `start`. */
  turnIntoDefinition(start: number): void {
    const { bytes } = this.out;
    const size = bytes[start + 1];
    bytes[start] = size > Bound.Short ? Lead.Symbol8 : Lead.ShortSymbol | size;
    if (size > Bound.Short) return;
    const end = --this.out.pos;
    for (let pos = start + 1; pos < end; pos++) bytes[pos] = bytes[pos + 1];
  }
}
