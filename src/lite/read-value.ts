// Tells what a value is by its lead byte, the commonest first. "Grammar" in docs/format.md has the table.
import {
  arraySize,
  isBinary,
  isNumberOrDate,
  isString,
  isSymbol,
  readBinary,
  readExtension,
  readLink,
  readNumberOrDate,
  readString,
  readSymbol,
} from './atoms.js';
import { List, readItems, readMap, UNCOUNTED } from './read-containers.js';
import { readRichArray, readRichBlob } from './read-forms.js';
import { isBinding, type Reader } from './reader.js';

export function readValue(this: Reader, depth: number, isKey = false): unknown {
  this.start = this.pos;
  const lead = this.byte();
  if (isSymbol(lead)) {
    const entry = readSymbol(this, lead);
    if (!isBinding(entry)) return entry;
    this.expect(entry.copy && !isKey, 'a value, not this id');
    return entry.copy?.(depth);
  }
  if (isString(lead)) return readString(this, lead);
  if (isNumberOrDate(lead)) return readNumberOrDate(this, lead);
  const count = arraySize(this, lead);
  if (count > 0 && this.isRich) return readRichArray(this, lead, count, depth, isKey);
  if (count >= 0) return readItems(this, count, depth);
  if (lead === List.Start) return readItems(this, UNCOUNTED, depth);
  if (isBinary(lead)) return readBinary(this, lead);
  if (lead <= 0x01) return readLink(this, lead);
  if (lead >= 0x18 && lead <= 0x1f) {
    const type = this.byte();
    return this.isRich && type <= 11 ? readRichBlob(this, lead, type) : readExtension(this, lead, type);
  }
  return readMap(this, lead, depth, false);
}
