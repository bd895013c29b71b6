// Writes each token as it comes, and checks nothing. The tokens must be well formed: a parser's are, and `TokenWriter`
// checks any others first.
import type { KeyKind, ValueKind, VectorType } from '../model/tokens.js';
import { BedFloat, BedSymbol } from '../model/value-classes.js';
import { Lead } from '../wire/lead.js';
import { type Output, writeRawText } from '../wire/output.js';
import type { Writer } from './writer.js';
import { needPlugin } from './writing-plugin.js';

/** The value that `Writer` writes as a token of this kind. */
export function valueOfToken(value: unknown, kind: KeyKind): unknown {
  if (kind === 'float') return new BedFloat(value as number);
  if (kind === 'integer') return value || 0;
  return kind === 'symbol' ? new BedSymbol(value as string) : value;
}

export class TokenEncoder {
  /** Set within a string or binary that gave no size. */
  isChunked = false;
  protected readonly out: Output;
  /** For each value that has started and has yet to end: whether the end of a list closes it. */
  private readonly open: boolean[] = [];

  constructor(protected readonly writer: Writer) {
    this.out = writer.out;
  }

  /** Writes a value that is all there. The second parameter is the kind of a key. */
  whole(value: unknown, _kind?: KeyKind): void {
    this.writer.walker.whole(value, this.open.length);
  }

  mapStart(size: number, asMap?: true): void {
    if (asMap) this.writer.plugin?.mapFormHead();
    this.out.mapHead(size);
    this.open.push(false);
  }

  arrayStart(size: number): void {
    this.out.arrayHead(size);
    this.open.push(false);
  }

  listStart(): void {
    this.out.byte(Lead.List);
    this.open.push(true);
  }

  tagStart(name: string): void {
    this.writer.plugin?.tagHead(name);
    this.open.push(false);
  }

  contentStart(type: 'stringStart' | 'binaryStart', size: number | undefined): void {
    const isText = type === 'stringStart';
    if (size === undefined) needPlugin(this.writer.plugin, `${type} with no byteLength`).chunkedHead(isText);
    else if (isText) this.out.stringHead(size);
    else this.out.binaryHead(size);
    this.isChunked = size === undefined;
    this.open.push(this.isChunked);
  }

  extensionStart(extensionType: number, byteLength: number): void {
    this.out.blobHead(byteLength, extensionType);
    this.open.push(false);
  }

  vectorStart(vectorType: VectorType, byteLength: number): void {
    this.writer.plugin?.vectorHead(vectorType, byteLength);
    this.open.push(false);
  }

  key(value: unknown, kind: KeyKind): void {
    if (kind === 'symbol') this.writer.symbols.textKey(value as string);
    else {
      this.writer.plugin?.beforeKey();
      this.whole(valueOfToken(value, kind), kind);
    }
  }

  value(value: unknown, kind: ValueKind | 'link'): void {
    if (kind === 'float') this.out.float(value as number);
    else {
      const written = valueOfToken(value, kind);
      if (!this.writer.containers.quickly(written)) this.whole(written);
    }
  }

  chunk(piece: string | Uint8Array): void {
    if (this.isChunked) this.writer.plugin?.chunkedPiece(piece);
    else if (typeof piece === 'string') writeRawText(this.out, piece);
    else this.out.raw(piece);
  }

  end(): void {
    if (this.open.pop() === true) this.out.byte(Lead.ListEnd);
    this.isChunked = false;
  }
}
