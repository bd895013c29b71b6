// Tokens to JSON text: commas, brackets and indentation. A `Dialect` says how each type is spelled.
import type { BedHandler, KeyKind, ValueKind, VectorType } from '../core/model/tokens.js';
import { concat, NO_BYTES } from '../core/wire/bytes.js';

/** How content that comes in chunks is spelled. Bytes are given to `piece` in multiples of `unit`, but the last. */
export interface ContentSpelling {
  open: string;
  close: string;
  unit: number;
  piece(bytes: Uint8Array, isFirst: boolean): string;
}

export type Brackets = [open: string, close: string];

export interface Dialect {
  scalar(value: unknown, kind: ValueKind): string;
  link(href: string, rel: string | undefined): string;
  key(value: unknown, kind: KeyKind, form: MapForm): string;
  list: Brackets;
  set: Brackets;
  tag(name: string): Brackets;
  binary(): ContentSpelling;
  extension(type: number): ContentSpelling;
  vector(type: VectorType): ContentSpelling;
}

/** An object, or `$map` pairs for a plain map or for the rich profile's `Map`. */
export type MapForm = 'object' | 'pairs' | 'Map';

interface Open {
  close: string;
  count: number;
  /** Set for a map. */
  form?: MapForm;
  /** A tag or content, which has no commas and no indentation of its own. */
  isInline?: boolean;
  content?: ContentSpelling;
}

/** ASCII that needs no escape, as most text is. */
const PRINTABLE = /^[ !#-[\]-~]*$/;

/** Also escapes the control characters that JSON allows bare, since the text may reach a terminal. */
export function jsonString(text: string): string {
  return PRINTABLE.test(text)
    ? `"${text}"`
    : JSON.stringify(text).replace(/[\x7f-\x9f\u2028\u2029]/g, unicodeEscape);
}

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

export class TextWriter implements Required<BedHandler> {
  /** What has been written, and how much of it is whole lines. */
  text = '';
  wholeLength = 0;
  private readonly stack: Open[] = [];
  private top: Open | undefined;
  private indent = '';
  private partialUnit: Uint8Array = NO_BYTES;

  constructor(
    private readonly dialect: Dialect,
    private readonly isPretty: boolean,
    /** Called after each piece of text. */
    private readonly onText: () => void,
  ) {}

  private separate(open: Open): void {
    if (open.count++) this.text += ',';
    if (this.isPretty) this.text += `\n${this.indent}`;
  }

  private startValue(text: string): void {
    const { top } = this;
    if (top && !top.form && !top.isInline) this.separate(top);
    this.text += text;
  }

  private endValue(): void {
    const { top } = this;
    if (!top) {
      this.text += '\n';
      this.wholeLength = this.text.length;
    } else if (top.form && top.form !== 'object') this.text += ']';
    this.onText();
  }

  private open(text: string, open: Open): void {
    this.startValue(text);
    this.stack.push(open);
    this.top = open;
    if (this.isPretty && !open.isInline) this.indent += '  ';
    this.onText();
  }

  private openContent(content: ContentSpelling): void {
    this.open(content.open, { close: content.close, count: 0, isInline: true, content });
  }

  mapStart(): void {
    this.openMap('object');
  }

  openMap(form: MapForm): void {
    const isObject = form === 'object';
    this.open(isObject ? '{' : '{"$map":[', { close: isObject ? '}' : ']}', count: 0, form });
  }

  arrayStart(): void {
    this.open('[', { close: ']', count: 0 });
  }

  listStart(): void {
    this.open(this.dialect.list[0], { close: this.dialect.list[1], count: 0 });
  }

  setStart(): void {
    this.open(this.dialect.set[0], { close: this.dialect.set[1], count: 0 });
  }

  tagStart(name: string): void {
    const [open, close] = this.dialect.tag(name);
    this.open(open, { close, count: 0, isInline: true });
  }

  stringStart(): void {
    this.open('"', { close: '"', count: 0, isInline: true });
  }

  binaryStart(): void {
    this.openContent(this.dialect.binary());
  }

  extensionStart(type: number): void {
    this.openContent(this.dialect.extension(type));
  }

  vectorStart(type: VectorType): void {
    this.openContent(this.dialect.vector(type));
  }

  key(value: unknown, kind: KeyKind): void {
    const top = this.top as Required<Open>;
    const key = this.dialect.key(value, kind, top.form);
    this.separate(top);
    this.text += top.form === 'object' ? `${key}:` : `[${key},`;
    if (this.isPretty) this.text += ' ';
  }

  value(value: unknown, kind: ValueKind): void {
    this.startValue(this.dialect.scalar(value, kind));
    this.endValue();
  }

  link(href: string, rel: string | undefined): void {
    this.startValue(this.dialect.link(href, rel));
    this.endValue();
  }

  chunk(piece: string | Uint8Array): void {
    const top = this.top as Required<Open>;
    if (typeof piece === 'string') this.text += jsonString(piece).slice(1, -1);
    else {
      const bytes = concat([this.partialUnit, piece]);
      const whole = bytes.length - (bytes.length % top.content.unit);
      this.partialUnit = bytes.subarray(whole);
      if (whole) this.text += top.content.piece(bytes.subarray(0, whole), !top.count++);
    }
    this.onText();
  }

  end(): void {
    const { close, count, isInline, content } = this.stack.pop() as Open;
    this.top = this.stack.at(-1);
    if (content && this.partialUnit.length) this.text += content.piece(this.partialUnit, !count);
    this.partialUnit = NO_BYTES;
    if (this.isPretty && !isInline) {
      this.indent = this.indent.slice(2);
      if (count) this.text += `\n${this.indent}`;
    }
    this.text += close;
    this.endValue();
  }

  symbolDef(): void {}

  messageEnd(): void {}
}
