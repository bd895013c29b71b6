// Names the cause when a file is of the wrong kind altogether, where a parse error would only mislead.
import { columns } from '../columns/index.js';
import { TABLE_HEAD } from '../columns/layout.js';
import { BedParser } from '../decode/parser.js';
import { encodingOf, RECORD_SEPARATOR } from '../json/text-input.js';
import { BedError } from '../model/errors.js';
import type { DecodeOptions } from '../model/options.js';
import type { BedHandler } from '../model/tokens.js';
import type { BedExtension } from '../model/values.js';
import { Form, leadOfForm, Marker } from '../rich/forms.js';
import { isArrayLead, isMapLead, Lead } from '../wire/lead.js';
import type { Invocation } from './arguments.js';
import { FORMAT_TITLES, type FormatName } from './formats/format.js';
import { likelyFormats } from './formats/recognise.js';
import { warn } from './report.js';

export class Misread extends Error {}

const GENOMICS =
  'This is a genomics BED file. This tool reads Binary Electronic Data, which shares only the name; try bedtools';
const MONGO_ARCHIVE = [0x6d, 0xe2, 0x99, 0x81];
const PLINK_MAGIC = [0x6c, 0x1b, 0x01];
/** Header lines, or a chromosome with a start and an end. */
const GENOMICS_TEXT = /^(#.*\s+)*((track|browser)[ \t]|[A-Za-z][\w.]*[ \t]+\d+[ \t]+\d+|\d+\t\d+\t\d+)/;

/** The head as text, if it has no control characters but white space and the separator of JSON sequences. */
function asText(head: Uint8Array): string | undefined {
  const [encoding] = encodingOf(head);
  const text = new TextDecoder(encoding === 'utf-32' ? 'utf-8' : encoding)
    .decode(head.subarray(0, 2048), {
      stream: true,
    })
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
  return !/[^\P{Cc}\s]|\ufffd/u.test(new TextDecoder().decode(head.subarray(0, 2048), { stream: true }));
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
    startsAsBed(head, handler, profileUsedIn(head) ? { profile: columns } : {}) &&
    hasKey
  );
}

/** Looks for the markers of forms, where a profile would put them. */
function profileUsedIn(head: Uint8Array): 'rich' | 'columns' | undefined {
  let found: 'rich' | 'columns' | undefined;
  let lead = -1;
  let depth = 0;
  const open = (openedBy: number) => {
    lead = openedBy;
    depth++;
  };
  const value = (item: unknown) => {
    const { type, bits, value: form } = (item ?? {}) as BedExtension;
    if (type === Marker.Type && bits === 64 && !depth) found ??= 'rich';
    const isMarker = type === Marker.Type && bits === 8;
    if (isMarker && (depth ? lead > 0 && lead === leadOfForm(form as number) : form === Form.Reset))
      found ??= 'rich';
    if (isMarker && lead === TABLE_HEAD[0] && form === Form.Table) found = 'columns';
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
  return found;
}

function causeInText(head: Uint8Array, command: Invocation['command']): string | undefined {
  const text = asText(head);
  if (PLINK_MAGIC.every((byte, index) => head[index] === byte) || GENOMICS_TEXT.test(text ?? ''))
    return GENOMICS;
  if (text === undefined || command === 'encode') return undefined;
  if (/^\s*([[{"]|(-?\d[\d.eE+-]*|true|false|null)(\s|$))/.test(text))
    return 'This is JSON, not BED; to convert it, use bed encode';
  if (/^[\da-f\s]+$/i.test(text)) return 'This is hex, not BED; use bed inspect --hex';
  return head.length > 16 ? 'This is text, not BED' : undefined;
}

/** Names the format, unless it may be the one that was given. */
function causeInFormat(head: Uint8Array, given?: FormatName): string | undefined {
  if (MONGO_ARCHIVE.every((byte, index) => head[index] === byte))
    return 'This is a mongodump archive; dump without --archive, and use bed encode --from bson on each .bson file';
  const formats = likelyFormats(head);
  if (!formats.length || (given && formats.includes(given))) return undefined;
  const titles = formats.map((name) => FORMAT_TITLES[name]).join(' or ');
  return `This looks like ${titles}; to convert it, use bed encode ${formats.map((name) => `--from ${name}`).join(' or ')}`;
}

/** For `--from`. Any ASCII is a MessagePack stream of small integers, so JSON would convert with no error. */
function causeInSource(head: Uint8Array, format: FormatName): string | undefined {
  const isJson = /^\s*(\{\s*"[^"]*"\s*:|\[\s*([[{"]|-?\d.*[,\]]))/.test(asText(head) ?? '');
  return isJson ? `This is JSON, not ${FORMAT_TITLES[format]}; leave out --from` : undefined;
}

/** Call before any output: some wrong files would read as nonsense for a while, or to the end. */
export function refuseMisread(head: Uint8Array, { command, options, inputName, format }: Invocation): void {
  const wrongSource = command === 'encode' && format && causeInSource(head, format);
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
  const needed = options.profile?.hasRichTypes ? undefined : profileUsedIn(head);
  if (!needed) return;
  const advice = `This data uses the ${needed} profile; add --profile ${needed}`;
  // Seeing the forms as they are written is a fair thing to want from a dump.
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
  // A file of samples has been taken for what it looks like already.
  if (command === 'train' && isText(head)) return undefined;
  const from = command === 'encode' ? format : undefined;
  if (from) return causeInFormat(head, from);
  if (error.code === 'limit' || error.code === 'unsupported-value') return undefined;
  const otherFormat = causeInFormat(head);
  if (otherFormat) return otherFormat;
  const cause = causeInText(head, command);
  // Text may start well and have a control character later, and then the parser's error has the place.
  const startsAsText = asText(head.subarray(0, 16)) !== undefined || encodingOf(head)[0] === 'utf-32';
  if (cause || command !== 'encode' || !head.length || startsAsText || isUtf8Text(head)) return cause;
  return isSurelyBed(head)
    ? 'This is BED already, not JSON; to read it, use bed decode'
    : 'This is binary data, not JSON. If it is BED, use bed decode; for MessagePack, CBOR or BSON, add --from';
}
