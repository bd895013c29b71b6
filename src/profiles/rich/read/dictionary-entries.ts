// A message may name a dictionary, whose entries then follow the predefined ones in the table.
import { Name, spellsReservedName } from '../../../core/caches/names.js';
import type { Input } from '../../../core/decode/input/input.js';
import { impliedSize } from '../../../core/decode/machine/frame.js';
import { type BedDictionary, unknownDictionary } from '../../../core/model/dictionary.js';
import { utf8Length } from '../../../core/wire/utf8.js';
import { namingOf, stringBytes } from '../dictionary-bytes.js';
import { Naming } from '../forms.js';
import { Binding } from './binding.js';

function shapeEntry(keys: readonly string[]): Binding {
  const binding = new Binding(0);
  binding.keys = keys.map((key) => {
    const size = utf8Length(key);
    return new Name(key, size, spellsReservedName(key, size));
  });
  binding.expandedSize = binding.keys.reduce((size, key) => size + impliedSize(key), 0);
  return binding;
}

/** It is a cached value, and so counts toward the limits at each use. */
function textEntry(text: string): Binding {
  const binding = new Binding(0);
  binding.leaf = text;
  binding.bytes = stringBytes(text);
  binding.expandedSize = binding.bytes.length;
  return binding;
}

/** All readers share these entries. That is safe, since they hold no object that could end up in a result. */
const entriesByDictionary = new WeakMap<BedDictionary, Name[]>();

export function entriesOf(dictionary: BedDictionary): Name[] {
  let entries = entriesByDictionary.get(dictionary);
  if (entries === undefined) {
    const { shapes, texts, keys } = dictionary;
    const nameOf = (key: string) => new Name(key, utf8Length(key));
    entries = [nameOf('null'), ...shapes.map(shapeEntry), ...texts.map(textEntry), ...keys.map(nameOf)];
    entriesByDictionary.set(dictionary, entries);
  }
  return entries;
}

/** If the input names one of its dictionaries at `start`, this reads that, and starts the table again with it. */
export function readNaming(input: Input, start: number): boolean {
  const { bytes } = input;
  if (bytes[start] !== Naming.Lead || start + Naming.Size > input.end) return false;
  for (const dictionary of input.settings.dictionaries) {
    if (!namingOf(dictionary).every((byte, index) => bytes[start + index] === byte)) continue;
    input.pos = start + Naming.Size;
    input.resetTable();
    input.symbols.addDictionary(entriesOf(dictionary));
    return true;
  }
  return false;
}

export function refuseNaming(input: Input, start: number): never {
  const id = input.view
    .getBigUint64(start + 2)
    .toString(16)
    .padStart(16, '0');
  return input.ledger.fail('unknown-dictionary', unknownDictionary(id));
}
