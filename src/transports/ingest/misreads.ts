// Names the cause where the input is not what the options say. Much of such input parses for a while, as junk rows.
import type { ByteCursor } from '../../compression/byte-cursor.js';
import { compressionAt } from '../../compression/compressed-files.js';
import type { Nesting } from '../../core/decode/machine/nesting.js';
import { BedError } from '../../core/model/errors.js';
import type { BedExtension } from '../../core/model/value-classes.js';
import { Bound } from '../../core/wire/lead.js';

const HEAD_BYTES = 256;

const KINDS_OF_TEXT: [RegExp, string][] = [
  [/^\s*\{\s*("[^"]*"\s*:|\})/, 'looks like JSON; convert it with bed encode'],
  [
    /^\s*\[\s*([[{\]]|"[^"]*"|(-?\d[\d.eE+-]*|true|false|null)\s*[,\]])/,
    'looks like JSON; convert it with bed encode',
  ],
  [/^\s*<[!?]?[a-z][\w-]*[\s>]/i, 'looks like HTML or XML'],
  [/^HTTP\/\d/, 'starts with the headers of an HTTP response; save it without them'],
];

/** The start of text that may yet turn out to be one of those. Nothing else is waited on. */
const UNDECIDED = /^(\xef\xbb?|\xff|\xfe|\s*([[{<][\s -\xff]*)?|H(T(T(P\/?)?)?)?)$/;

/** A character for each byte, without a byte-order mark, or the zeros of ASCII in UTF-16. */
function textOf(head: Uint8Array): string {
  const text = String.fromCharCode(...head.subarray(0, HEAD_BYTES));
  const isUtf16 = /^(\xff\xfe|\xfe\xff)/.test(text);
  return isUtf16 ? text.slice(2).replaceAll('\0', '') : text.replace(/^\xef\xbb\xbf/, '');
}

async function kindOfText(input: ByteCursor): Promise<string | undefined> {
  for (let size = 1; ; ) {
    const head = await input.peek(size);
    const text = textOf(head);
    const kind = KINDS_OF_TEXT.find(([start]) => start.test(text));
    if (kind || head.length < size || head.length >= HEAD_BYTES || !UNDECIDED.test(text)) return kind?.[1];
    size = head.length + 1;
  }
}

/** Call at the start of the input, before any of it is parsed. */
export async function refuseOtherFormat(input: ByteCursor, isInflated: boolean): Promise<void> {
  const ifCompressed = isInflated
    ? 'is compressed twice; inflate it once first'
    : 'is compressed; pass decompress: true';
  const problem = (await compressionAt(input)) ? ifCompressed : await kindOfText(input);
  if (problem) throw new BedError('malformed', `The input ${problem}`, { offset: 0, messageOffset: 0 });
}

/** The values of the markers that docs/format.md gives the rich profile and the columns profile. */
const enum Marker {
  Reset = 8,
  Table = 9,
}

/** For a reader with neither profile. Each of their forms starts with a marker, which comes before any use of it. */
export function refuseMarker({ type, bits, value }: BedExtension, nesting: Nesting): void {
  if (type !== Bound.MarkerType) return;
  const { frame } = nesting;
  const startsForm = frame.type === 'array' && frame.index === 0 && (frame.size === 2 || frame.size === 3);
  const isInPlace = frame.parent
    ? startsForm && bits === 8 && value !== Marker.Reset && (value as number) <= Marker.Table
    : bits === 64 || (bits === 8 && value === Marker.Reset);
  if (!isInPlace) return;
  const profile = value === Marker.Table ? 'columns' : 'rich';
  nesting.fail('malformed', `This data uses the ${profile} profile; read it with profile: ${profile}`);
}
