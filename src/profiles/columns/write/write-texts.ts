import { unsupported } from '../../../core/model/errors.js';
import { type Output, writeRawText } from '../../../core/wire/output.js';
import { isWellFormed } from '../../../core/wire/utf8.js';
import { writeCodes, writeVarint } from './write-integers.js';

/** Looking up text that never repeats is wasted time. It stops if fewer than one in `Ratio` of the first `Count` do. */
const enum Trial {
  Count = 512,
  Ratio = 8,
}

/** Stops the writing of a block that cannot hold its rows. */
export function checkFit(isFit: boolean): void {
  if (!isFit) unsupported('A block cannot hold this text');
}

/** Writes strings as one run of text, with a NUL after each. */
export function writeStrings(out: Output, strings: string[]): void {
  const text = strings.length ? `${strings.join('\0')}\0` : '';
  checkFit(isWellFormed(text) && !strings.some((string) => string.includes('\0')));
  // The size is known only once the text is written, so it is written after the text and then moved in front of it.
  const start = out.pos;
  writeRawText(out, text);
  const end = out.pos;
  writeVarint(out, end - start);
  const size = out.bytes.slice(end, out.pos);
  out.bytes.copyWithin(start + size.length, start, end);
  out.bytes.set(size, start);
}

/** Writes each distinct string once, and then for each use: 0 for the next new one, or else its place from 1. */
export function writeTexts(out: Output, texts: string[]): void {
  const places = new Map<string, number>();
  const entries: string[] = [];
  const references = new Int32Array(texts.length);
  let largest = 0;
  let index = 0;
  for (; index < texts.length; index++) {
    if (index === Trial.Count && (index - entries.length) * Trial.Ratio < index) break;
    const text = texts[index];
    const place = places.get(text);
    if (place === undefined) places.set(text, entries.push(text));
    else {
      references[index] = place;
      if (place > largest) largest = place;
    }
  }
  writeStrings(out, entries.concat(texts.slice(index)));
  writeCodes(out, references, largest);
}
