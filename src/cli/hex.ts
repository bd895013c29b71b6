import { fail, quote } from '../model/errors.js';

/** A line of `xxd`, or of `hexdump -C`: an offset, the bytes, and then the bytes again as text. */
const XXD_LINE = /^[\da-f]{7,8}: ((?:[\da-f]{2,} ?)+)(?: {2}.*| .*)?$/i;
const HEXDUMP_LINE = /^[\da-f]{8}(?: {2}([\da-f ]+?) *\|.*\|)?$/i;

function withoutDumpColumns(text: string): string {
  const lines = text
    .split(/\r?\n|\r/)
    .map((line) => line.trim())
    .filter(Boolean);
  const pattern = [XXD_LINE, HEXDUMP_LINE].find((form) => form.exec(lines[0] ?? '')?.[1]);
  return pattern ? lines.map((line) => line.replace(pattern, '$1')).join(' ') : text;
}

/** Takes bare digits, `0x`, `\x` and `%` prefixes, the usual separators and brackets, a printed `Buffer`, or a dump. */
export function parseHex(text: string): Uint8Array {
  const digits = withoutDumpColumns(text)
    .replace(/<Buffer\b|\b[bhx](?=['"])/gi, ' ')
    .split(/[\s,;:_\-[\]{}()<>'"]+|(?=\\x|%)/i)
    .map((word) => {
      const [, prefix, hex] =
        /^(0x|\\x|%)?([\da-f]*)$/i.exec(word) ?? fail('malformed', `${quote(word)} is not hex`);
      if (prefix && hex.length === 1) return `0${hex}`;
      return hex.length % 2 ? fail('malformed', `${quote(word)} has an odd number of hex digits`) : hex;
    });
  return Buffer.from(digits.join(''), 'hex');
}
