// Saves a reader's symbol table, and builds it again.
import { Name, spellsReservedName } from '../../core/caches/names.js';
import type { Input } from '../../core/decode/input/input.js';
import type { TableEntry } from '../../core/decode/input/symbol-table.js';
import { impliedSize } from '../../core/decode/machine/frame.js';
import { Tokenizer } from '../../core/decode/machine/tokenizer.js';
import { unknownDictionary } from '../../core/model/dictionary.js';
import { fail } from '../../core/model/errors.js';
import { Bound } from '../../core/wire/lead.js';
import { utf8Length } from '../../core/wire/utf8.js';
import { Form, leadOfForm, Marker, NAMELESS } from '../../profiles/rich/forms.js';
import { type Binding, bind } from '../../profiles/rich/read/binding.js';
import { entriesOf } from '../../profiles/rich/read/dictionary-entries.js';
import { refuseCheckpoint, type SavedEntry, type SavedName, type SavedTable } from './saved-state.js';

export const saveName = ({ text, kind }: Name): SavedName => [text, kind === 'string'];

export function restoreName([text, isString]: SavedName): Name {
  const size = utf8Length(text);
  return new Name(text, size, isString || spellsReservedName(text, size));
}

function saveEntry(entry: TableEntry): SavedEntry {
  if (typeof entry === 'string') return entry;
  if (entry.kind !== 'other') return entry.text;
  const { bytes, keys = [] } = entry as Binding;
  return bytes ?? keys.map(saveName);
}

/** A table as it was at some point. Taking one copies only references, since few are ever saved. */
export class TableSnapshot {
  private readonly entries: TableEntry[];
  private readonly dictionary: string | null;
  private table: SavedTable | undefined = undefined;
  private readonly firstId: number;

  constructor({ symbols, settings }: Input) {
    const predefined = settings.profile.symbols.length;
    const dictionary = settings.dictionaries.find(
      (each) => symbols.hasDictionary && entriesOf(each)[0] === symbols.entries[predefined],
    );
    this.dictionary = dictionary?.id ?? null;
    this.firstId = predefined + (dictionary ? entriesOf(dictionary).length : 0);
    this.entries = symbols.entries.slice(0, symbols.count);
  }

  matches({ symbols: { entries, count } }: Input): boolean {
    return count === this.entries.length && this.entries.every((entry, id) => entry === entries[id]);
  }

  get saved(): SavedTable {
    this.table ??= { dictionary: this.dictionary, entries: this.entries.slice(this.firstId).map(saveEntry) };
    return this.table;
  }
}

function restoreSymbol({ symbols }: Input, text: string): void {
  if (text.length > Bound.NameBytes) refuseCheckpoint('is damaged');
  const size = utf8Length(text);
  symbols.add(spellsReservedName(text, size) ? new Name(text, size) : text);
}

function restoreShape(input: Input, keys: SavedName[]): void {
  const binding = bind(input);
  binding.keys = keys.map(restoreName);
  for (const key of binding.keys) {
    input.ledger.chargeCache(key.size + 1);
    binding.expandedSize += impliedSize(key);
  }
}

/** The parser reads its definition again. So it meets every check, and defines the entries that lie within it. */
function restoreCachedValue(input: Input, bytes: Uint8Array): void {
  const tokenizer = new Tokenizer({}, input);
  tokenizer.isSingle = true;
  tokenizer.read(Uint8Array.of(leadOfForm(Form.Cache), Marker.Lead, Marker.Type, Form.Cache, NAMELESS));
  tokenizer.read(bytes);
  tokenizer.finish();
}

/** Call before a tokenizer is made for the input. */
export function restoreTable(input: Input, { dictionary: id, entries }: SavedTable): void {
  const { symbols, settings } = input;
  if (id !== null) {
    const dictionary = settings.dictionaries.find((each) => each.id === id);
    symbols.addDictionary(entriesOf(dictionary ?? fail('unknown-dictionary', unknownDictionary(id))));
  }
  const firstId = symbols.count;
  input.settings = { ...settings, symbolScope: 'stream', maxExpansion: Infinity };
  for (const [index, entry] of entries.entries()) {
    if (symbols.count > firstId + index) continue;
    if (typeof entry === 'string') restoreSymbol(input, entry);
    else if (!settings.profile.hasRichTypes) refuseCheckpoint('is damaged');
    else if (Array.isArray(entry)) restoreShape(input, entry);
    else restoreCachedValue(input, entry);
  }
  input.settings = settings;
}
