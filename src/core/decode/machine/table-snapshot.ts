// Saves a tokenizer's symbol table as plain data, and builds it again.
import { Name, spellsReservedName } from '../../caches/names.js';
import { unknownDictionary } from '../../model/dictionary.js';
import { fail } from '../../model/errors.js';
import { Bound } from '../../wire/lead.js';
import { utf8Length } from '../../wire/utf8.js';
import type { Input } from '../input/input.js';
import type { TableEntry } from '../input/symbol-table.js';
import { Tokenizer } from './tokenizer.js';
import type { ResumingPlugin } from './tokenizing-plugin.js';

/** A key of a record's shape, and whether it was sent as a string and not as a symbol. */
export type SavedName = [text: string, isString: boolean];

/** A symbol's text, a cached value's bytes, or a shape's keys. An entry is saved as the same object each time. */
export type SavedEntry = string | Uint8Array | SavedName[];

export interface SavedTable {
  /** The id of the dictionary in use. */
  dictionary: string | null;
  /** Those after the profile's and the dictionary's. */
  entries: SavedEntry[];
}

export function refuseState(): never {
  return fail('malformed', 'No input could leave the parser in this state');
}

const savedShapes = new WeakMap<readonly Name[], SavedName[]>();

export function saveShape(keys: readonly Name[]): SavedName[] {
  const saved = savedShapes.get(keys) ?? keys.map(({ text, kind }): SavedName => [text, kind === 'string']);
  savedShapes.set(keys, saved);
  return saved;
}

export function restoreShape(saved: SavedName[]): Name[] {
  return saved.map(([text, isString]) => {
    const size = utf8Length(text);
    return new Name(text, size, isString || spellsReservedName(text, size));
  });
}

/** A table as it was at some point. Taking one copies only references, since few are ever saved. */
export class TableSnapshot {
  private readonly entries: TableEntry[];
  private readonly dictionary: string | null;
  private readonly firstId: number;
  private readonly plugin: ResumingPlugin | undefined;
  private table: SavedTable | undefined = undefined;

  constructor({ input: { symbols, settings }, plugin }: Tokenizer) {
    const predefined = settings.profile.symbols.length;
    const dictionary = settings.dictionaries.find(
      (each) => symbols.hasDictionary && plugin?.entriesOf(each)[0] === symbols.entries[predefined],
    );
    this.dictionary = dictionary?.id ?? null;
    this.firstId = predefined + (dictionary && plugin ? plugin.entriesOf(dictionary).length : 0);
    this.entries = symbols.entries.slice(0, symbols.count);
    this.plugin = plugin;
  }

  /** Whether the tokenizer's table is still this one. After a reset, another may have as many entries. */
  isCurrentIn({ input }: Tokenizer): boolean {
    const { entries, count } = input.symbols;
    return count === this.entries.length && this.entries.every((entry, id) => entry === entries[id]);
  }

  get saved(): SavedTable {
    this.table ??= {
      dictionary: this.dictionary,
      entries: this.entries.slice(this.firstId).map((entry) => this.saveEntry(entry)),
    };
    return this.table;
  }

  private saveEntry(entry: TableEntry): SavedEntry {
    if (typeof entry === 'string') return entry;
    if (entry.kind !== 'other') return entry.text;
    const content = (this.plugin as ResumingPlugin).contentOf(entry);
    return Array.isArray(content) ? saveShape(content) : content;
  }
}

function restoreSymbol({ symbols }: Input, text: string): void {
  if (text.length > Bound.NameBytes) refuseState();
  const size = utf8Length(text);
  symbols.add(spellsReservedName(text, size) ? new Name(text, size) : text);
}

/** A tokenizer of its own reads the value again. So it meets every check, and defines the entries that lie within it. */
function restoreCachedValue(input: Input, bytes: Uint8Array): void {
  const tokenizer = new Tokenizer({}, input);
  tokenizer.isSingle = true;
  tokenizer.plugin?.cacheNextValue();
  tokenizer.read(bytes);
  tokenizer.finish();
}

/** The tokenizer must be new. */
export function restoreTable(
  { input, nesting, plugin }: Tokenizer,
  { dictionary: id, entries }: SavedTable,
): void {
  const { symbols, settings, ledger } = input;
  if (id !== null) {
    const dictionary = settings.dictionaries.find((each) => each.id === id);
    if (!dictionary || !plugin) fail('unknown-dictionary', unknownDictionary(id));
    symbols.addDictionary(plugin.entriesOf(dictionary));
  }
  const firstId = symbols.count;
  input.settings = { ...settings, symbolScope: 'stream', maxExpansion: Infinity };
  for (const [index, entry] of entries.entries()) {
    // An entry within a cached value has been defined along with that.
    if (symbols.count > firstId + index) continue;
    if (typeof entry === 'string') restoreSymbol(input, entry);
    else if (!plugin) refuseState();
    else if (Array.isArray(entry)) plugin.defineShape(restoreShape(entry));
    else restoreCachedValue(input, entry);
  }
  input.settings = settings;
  ledger.configure(settings, nesting.fail);
}
