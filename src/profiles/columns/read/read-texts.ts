import { readUtf8, WINDOW_BYTES } from '../../../core/wire/utf8.js';
import type { BlockInput } from './block-input.js';
import { readCodes } from './read-integers.js';

/** Whole strings with NULs between them, decoded together. Each that is cut from it keeps it alive, so it is small. */
interface Window {
  text: string;
  /** Whether each byte is one unit of the text, so that sizes in bytes tell where to cut. */
  isBytewise: boolean;
}

/** A run of strings, each with a NUL after it. Reading it checks the text, but does not cut it up. */
export class Strings {
  /** The size of each string, in bytes. */
  readonly sizes: Int32Array;
  readonly totalSize: number;
  private readonly windows: Window[] = [];

  constructor(input: BlockInput, maxCount: number) {
    const { outer } = input;
    const size = input.varint();
    const bytes = input.bytes.subarray(input.take(size), input.pos);
    const sizes = input.scratch.int32s(Math.min(size, maxCount));
    let count = 0;
    input.expect(size === 0 || bytes[size - 1] === 0, 'a NUL after each string');
    for (let start = 0, end = 0; start < size; start = end) {
      end = bytes.lastIndexOf(0, start + WINDOW_BYTES - 1) + 1;
      if (end <= start) end = bytes.indexOf(0, start) + 1;
      const text = readUtf8(bytes, start, end, outer.settings.validateUtf8) ?? outer.refuseText();
      const isBytewise = text.length === end - start;
      this.windows.push({ text, isBytewise });
      for (let pos = start; pos < end; pos += sizes[count++] + 1) {
        if (count === sizes.length) input.expect(false, 'a use of each string');
        sizes[count] = (isBytewise ? start + text.indexOf('\0', pos - start) : nextNul(bytes, pos)) - pos;
      }
    }
    this.sizes = sizes.subarray(0, count);
    this.totalSize = size - count;
  }

  entries(): string[] {
    const { sizes } = this;
    const entries = new Array(sizes.length);
    let index = 0;
    for (const { text, isBytewise } of this.windows) {
      for (let start = 0, end = 0; start < text.length; start = end + 1) {
        end = isBytewise ? start + sizes[index] : text.indexOf('\0', start);
        entries[index++] = text.slice(start, end);
      }
    }
    return entries;
  }
}

function nextNul(bytes: Uint8Array, start: number): number {
  let pos = start;
  while (bytes[pos] !== 0) pos++;
  return pos;
}

/** Turns references into the places of their strings. Returns how many strings they use, or -1 if one runs ahead. */
function placeReferences(references: Int32Array): number {
  let used = 0;
  for (let rank = 0, count = references.length; rank < count; rank++) {
    const reference = references[rank];
    if (reference > used) return -1;
    references[rank] = reference === 0 ? used++ : reference - 1;
  }
  return used;
}

function sumAt(sizes: Int32Array, places: Int32Array): number {
  let sum = 0;
  for (let rank = 0, count = places.length; rank < count; rank++) sum += sizes[places[rank]];
  return sum;
}

/** A string for each of some values, where those that repeat are given once. */
export class Texts {
  readonly strings: Strings;
  /** For each value, the place of its string. Undefined if each has its own. */
  private readonly places: Int32Array | undefined;

  constructor(input: BlockInput, count: number) {
    this.strings = new Strings(input, count);
    const { sizes } = this.strings;
    this.places = readCodes(input, count);
    const used = this.places === undefined ? count : placeReferences(this.places);
    input.expect(used === sizes.length, 'a string for each first use, and no reference to one before that');
    input.weight += this.places === undefined ? this.strings.totalSize : sumAt(sizes, this.places);
  }

  sizeAt(rank: number): number {
    return this.strings.sizes[this.places === undefined ? rank : this.places[rank]];
  }

  values(): string[] {
    const { places } = this;
    const entries = this.strings.entries();
    if (places === undefined) return entries;
    const texts = new Array(places.length);
    for (let rank = 0; rank < places.length; rank++) texts[rank] = entries[places[rank]];
    return texts;
  }
}
