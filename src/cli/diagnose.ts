// Names the cause when a file is of the wrong kind altogether, where a parse error would only mislead.

import { BedParser } from '../core/decode/parser.js';
import { BedError } from '../core/model/errors.js';
import type { DecodeOptions } from '../core/model/options.js';
import type { BedHandler } from '../core/model/tokens.js';
import type { BedExtension } from '../core/model/value-classes.js';
import { isArrayLead, isMapLead, Lead } from '../core/wire/lead.js';
import { encodingOf, RECORD_SEPARATOR } from '../json/text-input.js';
import { columns } from '../profiles/columns/index.js';
import { TABLE_HEAD } from '../profiles/columns/layout.js';
import { Form, leadOfForm, Marker } from '../profiles/rich/forms.js';
import type { Invocation } from './arguments.js';
import { FORMAT_TITLES, type FormatName } from './formats/format.js';
import { EXTENDED_JSON_ADVICE, isExtendedJsonKey } from './formats/library-dialects.js';
import { fitsFormat, likelyFormats } from './formats/recognise.js';
import { Misread, warn } from './report.js';

const GENOMICS =
  'This is a genomics BED file. This tool reads Binary Electronic Data, which shares only the name; try bedtools';
/** Files that hold the data in a form which the command does not open. They are known by their first bytes, in hex. */
const CONTAINERS = Object.entries({
  '6de29981':
    'a mongodump archive; dump without --archive, and use bed encode --from bson on each .bson file',
  fd377a585a00: 'compressed by xz; pipe it through xz -dc',
  '425a683.314159265359': 'compressed by bzip2; pipe it through bzip2 -dc',
  '04224d18': 'compressed by LZ4; pipe it through lz4 -dc',
  '504b0304': 'a zip archive; pipe it through unzip -p',
});
const BED_ALREADY = 'This is BED already; to read it, use bed decode';
/** A file is taken for text if this much of it is. */
const TEXT_SAMPLE_BYTES = 2048;
const PLINK_MAGIC = [0x6c, 0x1b, 0x01];
/** Header lines, or a chromosome with a start and an end. */
const GENOMICS_TEXT = /^(#.*\s+)*((track|browser)[ \t]|[A-Za-z][\w.]*[ \t]+\d+[ \t]+\d+|\d+\t\d+\t\d+)/;

/** The head as text, if it has no control characters but white space and the separator of JSON sequences. */
function asText(head: Uint8Array): string | undefined {
  const [encoding] = encodingOf(head);
  const text = new TextDecoder(encoding === 'utf-32' ? 'utf-8' : encoding)
    .decode(head.subarray(0, TEXT_SAMPLE_BYTES), { stream: true })
    .replaceAll('\x1e', ' ');
  return /^[\s!-~]/.test(text) && !/[^\P{Cc}\s]/u.test(text) ? text : undefined;
}

/** Whether a file that may be JSON or BED is to be read as JSON. */
export function isText(head: Uint8Array): boolean {
  return asText(head.subarray(0, 64)) !== undefined || encodingOf(head)[0] !== 'utf-8';
}

function startsAsBed(head: Uint8Array, handler: BedHandler, options: DecodeOptions): boolean {
  try {
    new BedParser(handler, options).write(head);
    return true;
  } catch {
    return false;
  }
}

function isUtf8Text(head: Uint8Array): boolean {
  const text = new TextDecoder().decode(head.subarray(0, TEXT_SAMPLE_BYTES), { stream: true });
  return !/[^\P{Cc}\s]|\ufffd/u.test(text);
}

/** Other binary formats often parse as BED for a while, as small integers. They seldom define a key too. */
function isSurelyBed(head: Uint8Array): boolean {
  let hasKey = false;
  const handler: BedHandler = {
    key(_key, kind) {
      hasKey ||= kind === 'symbol';
    },
  };
  const startsWithContainer = isMapLead(head[0]) || isArrayLead(head[0]) || head[0] === Lead.List;
  return (
    startsWithContainer &&
    startsAsBed(head, handler, formsIn(head).size ? { profile: columns } : {}) &&
    hasKey
  );
}

/** The forms whose markers stand where a profile would put them. A dictionary's name counts as a reset. */
function formsIn(head: Uint8Array): Set<Form> {
  const forms = new Set<Form>();
  let lead = -1;
  let depth = 0;
  const open = (openedBy: number) => {
    lead = openedBy;
    depth++;
  };
  const value = (item: unknown) => {
    const { type, bits, value: form } = (item ?? {}) as BedExtension;
    if (type === Marker.Type && bits === 64 && !depth) forms.add(Form.Reset);
    const rightLead = form === Form.Table ? TABLE_HEAD[0] : leadOfForm(form as number);
    const isInPlace = depth ? lead > 0 && lead === rightLead : form === Form.Reset;
    if (type === Marker.Type && bits === 8 && isInPlace) forms.add(form as Form);
    lead = -1;
  };
  const other = () => open(-1);
  const handler = {
    mapStart: other,
    listStart: other,
    stringStart: other,
    binaryStart: other,
    extensionStart: other,
  };
  startsAsBed(
    head,
    { ...handler, value, arrayStart: (size) => open(Lead.ShortArray + size), end: () => depth-- },
    {},
  );
  return forms;
}

/** Names the kind of some text that is not JSON. `expected` is the format that it was taken for. */
function kindOfText(text: string, expected: string): string {
  const lines = text.trim().split(/\r?\n|\r/);
  if (/^(0x|[\da-f\s])+$/i.test(text))
    return `This is hex, not ${expected}; ${expected === 'BED' ? 'use bed inspect --hex' : 'pipe it through xxd -r -p'}`;
  if (lines.every((line) => /^[\w+/-]+={0,2}$/.test(line)) && lines[0].length > 3)
    return `This looks like base64 text, not ${expected}; pipe it through base64 -d`;
  const isTable = [',', ';', '\t'].some((mark) => lines.slice(0, 2).every((line) => line.includes(mark)));
  return isTable && lines.length > 1
    ? `This is text, not ${expected}; if it is CSV, convert it to JSON first`
    : `This is text, not ${expected}`;
}

function causeInText(head: Uint8Array, command: Invocation['command']): string | undefined {
  if (/^HTTP\/\d/.test(String.fromCharCode(...head.subarray(0, 6))))
    return 'This starts with the headers of an HTTP response; run curl without -i';
  const text = asText(head);
  if (PLINK_MAGIC.every((byte, index) => head[index] === byte) || GENOMICS_TEXT.test(text ?? ''))
    return GENOMICS;
  if (text === undefined || command === 'encode') return undefined;
  if (/^\s*([[{"]|(-?\d[\d.eE+-]*|true|false|null)(\s|$))/.test(text))
    return 'This is JSON, not BED; to convert it, use bed encode';
  return head.length > 16 || /^[\da-f\s]+$|=\s*$/i.test(text) ? kindOfText(text, 'BED') : undefined;
}

/** Names the format, unless it may be the one that was given. */
function causeInFormat(head: Uint8Array, given?: FormatName): string | undefined {
  const start = Buffer.from(head.subarray(0, 16)).toString('hex');
  const container = CONTAINERS.find(([magic]) => new RegExp(`^${magic}`).test(start));
  if (container) return `This is ${container[1]}`;
  const formats = likelyFormats(head);
  if (!formats.length || (given && formats.includes(given))) return undefined;
  const titles = formats.map((name) => FORMAT_TITLES[name]).join(' or ');
  return `This looks like ${titles}; to convert it, use bed encode ${formats.map((name) => `--from ${name}`).join(' or ')}`;
}

/** For `--from`. Any ASCII is a MessagePack stream of small integers, so JSON would convert with no error. */
function causeInJson(head: Uint8Array, format: FormatName): string | undefined {
  const isJson = /^\s*(\{\s*"[^"]*"\s*:|\[\s*([[{"]|-?\d.*[,\]]))/.test(asText(head) ?? '');
  return isJson ? `This is JSON, not ${FORMAT_TITLES[format]}; leave out --from` : undefined;
}

/** For `--from`: what else the input is, unless it reads as files in that format usually do. */
function causeInSource(head: Uint8Array, format: FormatName): string | undefined {
  if (fitsFormat(head, format)) return undefined;
  const text = asText(head);
  if (text !== undefined) return kindOfText(text, FORMAT_TITLES[format]);
  return causeInFormat(head, format) ?? (isSurelyBed(head) ? BED_ALREADY : undefined);
}

/** Text files pick up NULs, colour codes and DOS's end mark. Those are small integers too, and so raise no error. */
function causeInUntidyText(head: Uint8Array, format: FormatName): string | undefined {
  const isStray = (byte: number) => byte === 0 || byte === 0x1a || byte === 0x1b;
  const tidy = head.filter((byte) => !isStray(byte));
  const text = tidy.length > head.length / 2 && !fitsFormat(head, format) ? asText(tidy) : undefined;
  return text && kindOfText(text, FORMAT_TITLES[format]);
}

/** Why input that converted with no error may not be what it was taken for. It could be a stream of odd scalars. */
export function doubtAbout(head: Uint8Array, { command, format, options }: Invocation): string | undefined {
  if (command !== 'encode') return undefined;
  if (format) return causeInSource(head, format) ?? causeInUntidyText(head, format);
  const keys = options.typed ? [] : [...(asText(head) ?? '').matchAll(/\{\s*"(\$\w+)"\s*:/g)];
  return keys.some(([, key]) => isExtendedJsonKey(key)) ? EXTENDED_JSON_ADVICE : undefined;
}

/** Call before any output: some wrong files would read as nonsense for a while, or to the end. */
export function refuseMisread(
  head: Uint8Array,
  { command, options, flags, inputName, format }: Invocation,
): void {
  const wrongSource = command === 'encode' && format && causeInJson(head, format);
  if (wrongSource) throw new Misread(wrongSource);
  if (command === 'encode' || (command === 'train' && isText(head))) return;
  const cause = causeInText(head, command) ?? (command === 'inspect' ? undefined : causeInFormat(head));
  // A JSON sequence starts as a huge blob would.
  if (
    cause &&
    (head[0] === RECORD_SEPARATOR ||
      !startsAsBed(head, {}, { profile: options.profile, dictionaries: options.dictionaries }))
  )
    throw new Misread(cause);
  // A rich reader names the columns profile itself, wherever it meets a table.
  const forms = options.profile?.hasRichTypes ? undefined : formsIn(head);
  if (!forms?.size) return;
  const needed = forms.has(Form.Table) ? 'columns' : 'rich';
  const mayLackTypes =
    command === 'decode' && !options.typed && (format !== undefined || forms.has(Form.Tag));
  const more = mayLackTypes && !flags.untag ? ', and --untag if the output lacks some of its types' : '';
  const advice = `This data uses the ${needed} profile; add --profile ${needed}${more}`;
  // `inspect` with no profile shows the rich forms as plain arrays, which is useful and so is no error.
  if (command === 'inspect') warn(`${inputName}: ${advice} to see what it means`);
  else throw new Misread(advice);
}

/** A better explanation for an error, if the start of the input gives one. */
export function causeOf(
  error: unknown,
  head: Uint8Array,
  { command, flags, format }: Invocation,
): string | undefined {
  if (!(error instanceof BedError) || flags.hex || (error.offset ?? 0) > head.length) return undefined;
  // `train` has already detected the format of its samples.
  if (command === 'train' && isText(head)) return undefined;
  const from = command === 'encode' ? format : undefined;
  if (from) return causeInFormat(head, from) ?? causeInSource(head, from);
  if (error.code === 'limit' || error.code === 'unsupported-value') return undefined;
  const otherFormat = causeInFormat(head);
  if (otherFormat) return otherFormat;
  const cause = causeInText(head, command);
  // Text may start well and have a control character later, and then the parser's error has the place.
  const startsAsText = asText(head.subarray(0, 16)) !== undefined || encodingOf(head)[0] === 'utf-32';
  if (cause || command !== 'encode' || !head.length || startsAsText || isUtf8Text(head)) return cause;
  return isSurelyBed(head)
    ? BED_ALREADY
    : 'This is binary data, not JSON. If it is BED, use bed decode; for MessagePack, CBOR or BSON, add --from';
}
