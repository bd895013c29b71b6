import { Name, predefinedNames } from '../../caches/names.js';
import type { Ledger } from '../../limits/ledger.js';
import { quote } from '../../model/errors.js';
import { toUtf8 } from '../../wire/utf8.js';

/** Text that was defined as a value enters the table bare, which saves an object. Most such text is never a key. */
export type TableEntry = Name | string;

export function textOf(entry: TableEntry): string {
  return typeof entry === 'string' ? entry : entry.text;
}

/** A table keeps no more stale entries than this between messages. */
const MAX_STALE = 4096;

/** The reader's side of the symbol table. */
export class SymbolTable {
  /** Entries from `count` on are stale. */
  entries: TableEntry[];
  count: number;
  /** Set while a cached value is read again. Its definitions have their places already. */
  isReplaying = false;
  private readonly predefinedCount: number;
  private dictionaryCount = 0;
  private hasBareText = false;
  /** Each dictionary has an array of its own that starts with its entries, so none is copied for a message. */
  private readonly plainEntries: TableEntry[];
  private entriesWith: WeakMap<object, TableEntry[]> | undefined = undefined;

  constructor(private readonly ledger: Ledger) {
    this.entries = this.plainEntries = [...predefinedNames(ledger.settings.profile)];
    this.count = this.predefinedCount = this.entries.length;
  }

  get hasDictionary(): boolean {
    return this.dictionaryCount > 0;
  }

  /** Adds a dictionary's entries, until the next reset. The table must be at its start. */
  addDictionary(dictionary: readonly Name[]): void {
    this.entriesWith ??= new WeakMap();
    let entries = this.entriesWith.get(dictionary);
    if (entries === undefined) {
      entries = this.plainEntries.slice(0, this.predefinedCount).concat(dictionary);
      this.entriesWith.set(dictionary, entries);
    }
    this.entries = entries;
    this.dictionaryCount = dictionary.length;
    this.count += dictionary.length;
  }

  /** Returns the new entry's id. */
  add(entry: TableEntry): number {
    if (!this.isReplaying) {
      this.ledger.checkSymbols(this.count, this.dictionaryCount);
      this.entries[this.count] = entry;
      if (typeof entry === 'string') this.hasBareText = true;
    }
    return this.count++;
  }

  /** An entry that is being used as a key, a relation or a tag's name. */
  nameAt(id: number): Name {
    const entry = this.entries[id];
    return typeof entry === 'string' ? this.promote(id, entry) : entry;
  }

  private promote(id: number, text: string): Name {
    this.checkAllowed(text);
    const name = new Name(text, toUtf8(text).length);
    this.entries[id] = name;
    return name;
  }

  isAllowed(text: string): boolean {
    return this.ledger.settings.allowedSymbols?.has(text) !== false;
  }

  checkAllowed(text: string): void {
    if (!this.isAllowed(text))
      this.ledger.fail(
        'unexpected-symbol',
        `Symbol ${quote(text)} is not in allowedSymbols; add it if it is expected`,
      );
  }

  /** Takes the table back to its start. Bare text is the input's data, and is let go. */
  reset(): void {
    const { entries, predefinedCount } = this;
    const kept = predefinedCount + this.dictionaryCount;
    if (this.hasBareText || this.ledger.settings.profile.plugin || entries.length > kept + MAX_STALE)
      entries.length = kept;
    this.entries = this.plainEntries;
    this.count = predefinedCount;
    this.dictionaryCount = 0;
    this.hasBareText = false;
  }
}
