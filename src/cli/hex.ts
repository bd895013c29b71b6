import { fail, quote } from '../core/model/errors.js';

interface DumpForm {
  /** Matches a line: its offset, its bytes if it has any, and then perhaps the bytes again as text. */
  line: RegExp;
  radix: number;
  /** Whether it takes a last line that is an offset alone to tell it from bare hex. */
  needsEnd?: true;
}

/** Those of `xxd`, of `hexdump -C`, and of `od -t x1` with hexadecimal and with octal offsets. */
const DUMP_FORMS: DumpForm[] = [
  { line: /^([\da-f]{7,8}): ((?:[\da-f]{2,} ?)+)(?: {2}.*| .*)?$/i, radix: 16 },
  { line: /^([\da-f]{8})(?: {2}([\da-f ]+?) *\|.*\|)?$/i, radix: 16 },
  { line: /^([\da-f]{6})((?: [\da-f]{2})+)?(?: +>.*<)?$/i, radix: 16, needsEnd: true },
  { line: /^([0-7]{7})((?: [\da-f]{2})+)?(?: +>.*<)?$/i, radix: 8, needsEnd: true },
];

const LINES_PER_CHUNK = 4096;

/** Takes bare digits, `0x`, `\x` and `%` prefixes, the usual separators and brackets, or a printed `Buffer`. */
function bytesOf(text: string): Buffer {
  const digits = text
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

function isDump(lines: string[], { line, radix, needsEnd }: DumpForm): boolean {
  const [, start, bytes] = line.exec(lines[0] ?? '') ?? [];
  const [, end, lastBytes] = line.exec(lines.at(-1) ?? '') ?? [];
  return !!bytes && (!needsEnd || (!Number(start) && !lastBytes && Number.parseInt(end, radix) > 0));
}

/** A line of `*` stands for the line before it, repeated up to the next offset. That may be gigabytes. */
function* dumpedBytes(lines: string[], { line: pattern, radix }: DumpForm): Generator<Buffer> {
  const offsetAt = (index: number) => Number.parseInt(pattern.exec(lines[index] ?? '')?.[1] ?? '', radix);
  let pending: Buffer[] = [];
  for (const [index, line] of lines.entries()) {
    if (line !== '*') {
      pending.push(bytesOf(line.replace(pattern, '$2')));
      continue;
    }
    const repeated = pending.at(-1) ?? Buffer.alloc(0);
    const count = (offsetAt(index + 1) - offsetAt(index - 1)) / repeated.length - 1;
    if (!Number.isInteger(count) || count < 1)
      fail('malformed', 'A * line needs a line of bytes before it, and a fitting offset after it');
    for (let left = count; left > 0; left -= LINES_PER_CHUNK) {
      yield Buffer.concat([
        ...pending,
        Buffer.alloc(Math.min(left, LINES_PER_CHUNK) * repeated.length, repeated),
      ]);
      pending = [];
    }
  }
  yield Buffer.concat(pending);
}

export function parseHex(text: string): Iterable<Uint8Array> {
  const lines = text
    .split(/\r?\n|\r/)
    .map((line) => line.trim())
    .filter(Boolean);
  const form = DUMP_FORMS.find((candidate) => isDump(lines, candidate));
  return form ? dumpedBytes(lines, form) : [bytesOf(text)];
}
