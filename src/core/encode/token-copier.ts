// Writes a parser's tokens again, on another symbol table, so that they read back just as they did the first time.
//
// The parser has judged them already, by its own options. So a repeated key, or a date that does not exist, is copied
// like any other. And they are as they were on the wire, so no codec may touch them.
import { BedDate, type DateFields } from '../model/date.js';
import type { Settings } from '../model/options.js';
import { withoutCodecs } from '../model/profile.js';
import type { BedHandler, KeyKind } from '../model/tokens.js';
import { BedLink } from '../model/value-classes.js';
import { isKeyOnly } from '../tokens/kinds.js';
import { isListKey } from '../tokens/list-keys.js';
import { Collector } from '../wire/bytes.js';
import { MAX_DATE_BYTES, writeDate } from '../wire/date-layout.js';
import { Lead } from '../wire/lead.js';
import type { Output } from '../wire/output.js';
import { HeldList } from './containers.js';
import { TokenEncoder } from './token-encoder.js';
import type { Writer } from './writer.js';

/** A parser gives such a date under `validateDates: false`. Its text has the fields that were on the wire. */
function writeInvalidDate(out: Output, date: BedDate): void {
  const [dateAndTime, fraction = '', sign, offset = '00:00'] = date
    .toRFC3339()
    .split(/(?:\.(\d+))?(?:Z|([+-])(\d+:\d+))$/);
  const fields = `${dateAndTime}:${offset}`.split(/\D/).map(Number) as DateFields;
  out.byte(Lead.Date);
  const start = out.reserve(MAX_DATE_BYTES);
  out.pos = writeDate(out.view, start, { fields, fraction, isWest: sign === '-' }, false);
}

/** The caller begins the writer's message, and takes the bytes from its buffer. */
export class TokenCopier extends TokenEncoder implements Required<BedHandler> {
  private readonly forScalars: Settings;
  private readonly forBuiltKeys: Settings;
  /** A long string is gathered, since its size changes if bad bytes in it have been replaced. */
  private text: Collector | undefined = undefined;

  /** The parser builds a key that is a container, with the codecs of its own settings, which are `reading`. */
  constructor(writer: Writer, reading: Settings) {
    super(writer);
    this.forScalars = { ...writer.settings, profile: withoutCodecs(reading.profile) };
    this.forBuiltKeys = { ...writer.settings, profile: reading.profile };
  }

  override whole(value: unknown, kind?: KeyKind): void {
    const { writer } = this;
    const { settings } = writer;
    if (value instanceof BedDate && Number.isNaN(value.getTime())) {
      writeInvalidDate(writer.out, value);
      return;
    }
    writer.settings = kind && kind !== 'link' && isKeyOnly(kind) ? this.forBuiltKeys : this.forScalars;
    try {
      super.whole(isListKey(value) ? new HeldList(value as unknown[]) : value);
    } finally {
      writer.settings = settings;
    }
  }

  setStart(size: number | undefined): void {
    this.writer.plugin?.setFormHead();
    if (size === undefined) this.listStart();
    else this.arrayStart(size);
  }

  stringStart(): void {
    this.text = new Collector(true);
  }

  binaryStart(byteLength: number | undefined): void {
    this.contentStart('binaryStart', byteLength);
  }

  link(href: string, rel: string | undefined): void {
    this.whole(new BedLink(href, rel));
  }

  override chunk(piece: string | Uint8Array): void {
    if (this.text) this.text.add(piece);
    else super.chunk(piece);
  }

  override end(): void {
    const text = this.text?.finish(this.writer.ledger.fail);
    this.text = undefined;
    if (text === undefined) super.end();
    else this.value(text, 'string');
  }

  /** The writer defines symbols of its own. */
  symbolDef(): void {}

  messageEnd(): void {
    this.writer.endMessage();
  }
}
