// What the writer and the reader of dictionaries agree on.
import type { BedDictionary } from '../../core/model/dictionary.js';
import { DEFAULTS } from '../../core/model/options.js';
import { Output } from '../../core/wire/output.js';
import { Marker, Naming } from './forms.js';

const namings = new WeakMap<BedDictionary, number[]>();

/** The bytes with which a message names the dictionary. */
export function namingOf(dictionary: BedDictionary): number[] {
  let naming = namings.get(dictionary);
  if (naming === undefined) {
    const id = Array.from(dictionary.id.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
    naming = [Naming.Lead, Marker.Type, ...id];
    namings.set(dictionary, naming);
  }
  return naming;
}

let scratch: Output | undefined;

/** What the id of a dictionary's text stands for. */
export function stringBytes(text: string): Uint8Array {
  scratch ??= new Output(DEFAULTS);
  scratch.string(text);
  return scratch.take();
}
