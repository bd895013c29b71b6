import { BedError, fail } from '../model/errors.js';
import { Grammar } from '../model/grammar.js';
import { type EncodeOptions, settle } from '../model/options.js';
import {
  type BedHandler,
  isTextKind,
  type KeyKind,
  type ValueKind,
  type VectorType,
} from '../model/tokens.js';
import { BedLink, type Bytes } from '../model/values.js';
import { copyOf } from '../wire/bytes.js';
import { Lead } from '../wire/lead.js';
import { writeRawText } from '../wire/output.js';
import { utf8Length } from '../wire/utf8.js';
import { itemSize, VECTOR_TYPES } from '../wire/vectors.js';
import { Capture, valueOfToken } from './capture.js';
import { keyWriter } from './pairs.js';
import { needRich, richOutput } from './rich-output.js';
import { createWriter, type Writer } from './writer.js';

/** A chunk of at least this many bytes is passed on by itself, which saves copying it twice. */
const OWN_CHUNK_BYTES = 4096;

/**
 * A handler that writes tokens as bytes, with a symbol table of its own. It calls `onBytes` when a
 * message's value is complete and whenever `chunkSize` bytes are ready. Once it has thrown, it stays failed.
 */
export class BedWriter implements BedHandler {
  readonly #onBytes: (bytes: Bytes) => void;
  readonly #writer: Writer;
  readonly #grammar: Grammar;
  readonly #capture = new Capture((value) => this.#write(value));
  /** For each open map, its keys so far: text as it is, and others as their bytes. */
  readonly #keys: { texts: Set<string>; others?: Set<string> }[] = [];
  #isChunked = false;
  #isStarted = false;
  #hasWritten = false;
  #failure: [error: unknown] | undefined;

  constructor(onBytes: (bytes: Bytes) => void, options?: EncodeOptions) {
    const settings = settle(options);
    this.#onBytes = onBytes;
    this.#writer = createWriter(settings);
    this.#grammar = new Grammar(settings);
  }

  /** Passes on the bytes that are waiting for more to join them. */
  flush(): void {
    if (this.#writer.pos && !this.#failure) this.#onBytes(this.#writer.take());
  }

  /** @internal */
  isHolding(): boolean {
    return this.#writer.pos > 0;
  }

  /** @internal */
  finish(): void {
    this.#grammar.finish();
  }

  #token(handle: () => void): void {
    if (this.#failure) throw this.#failure[0];
    try {
      handle();
      if (!this.#grammar.depth || this.#writer.pos >= this.#writer.settings.chunkSize) this.flush();
    } catch (error) {
      const lacksPath = error instanceof BedError && error.offset === undefined && !error.path.length;
      this.#failure = [
        lacksPath ? new BedError(error.code, error.reason, { path: this.#grammar.path() }) : error,
      ];
      throw this.#failure[0];
    }
  }

  /** Call for the first token of each value, once the grammar has accepted it. Returns whether to capture it. */
  #beginValue(): boolean {
    const { canonical } = this.#writer.settings;
    if (!this.#isStarted) {
      if (canonical && this.#hasWritten) fail('invalid-option', 'canonical applies to one message only');
      this.#writer.beginMessage?.();
    }
    this.#isStarted = this.#hasWritten = true;
    return this.#capture.isOpen || canonical;
  }

  #write(value: unknown): void {
    this.#writer.whole(value, this.#grammar.depth);
  }

  #whole(value: unknown): void {
    this.#beginValue();
    this.#capture.add(value);
    this.#grammar.advance();
  }

  mapStart(size: number, asMap?: true): void {
    this.#token(() => {
      this.#grammar.start('mapStart', size);
      this.#keys.push({ texts: new Set() });
      if (this.#beginValue()) return this.#capture.map(asMap);
      if (asMap) richOutput(this.#writer)?.mapFormHead();
      this.#writer.mapHead(size);
    });
  }

  arrayStart(size: number): void {
    this.#token(() => {
      this.#grammar.start('arrayStart', size);
      if (this.#beginValue()) this.#capture.array();
      else this.#writer.arrayHead(size);
    });
  }

  listStart(): void {
    this.#token(() => {
      this.#grammar.start('listStart', undefined);
      if (this.#beginValue()) this.#capture.array();
      else this.#writer.byte(Lead.List);
    });
  }

  setStart(size: number | undefined): void {
    this.#token(() => {
      needRich(this.#writer, 'A set');
      this.#grammar.start('setStart', size);
      this.#beginValue();
      this.#capture.set();
    });
  }

  tagStart(name: string): void {
    this.#token(() => {
      const rich = needRich(this.#writer, 'A tag');
      if (typeof name !== 'string') fail('malformed', 'tagStart needs a name');
      this.#grammar.start('tagStart', 1);
      if (this.#beginValue()) this.#capture.tag(name);
      else rich.tagHead(name);
    });
  }

  stringStart(byteLength: number | undefined): void {
    this.#contentStart('stringStart', byteLength);
  }

  binaryStart(byteLength: number | undefined): void {
    this.#contentStart('binaryStart', byteLength);
  }

  #contentStart(type: 'stringStart' | 'binaryStart', size: number | undefined): void {
    this.#token(() => {
      const isText = type === 'stringStart';
      this.#grammar.start(type, size);
      if (this.#beginValue()) this.#capture.content(isText);
      else if (size === undefined) {
        needRich(this.#writer, `${type} with no byteLength`).chunkedHead(isText);
        this.#isChunked = true;
      } else if (isText) this.#writer.stringHead(size);
      else this.#writer.binaryHead(size);
    });
  }

  extensionStart(extensionType: number, byteLength: number): void {
    this.#token(() => {
      if (extensionType !== (extensionType & 255)) fail('malformed', 'An extension type is 0 to 255');
      richOutput(this.#writer)?.checkExtensionType(extensionType);
      this.#grammar.start('extensionStart', byteLength);
      if (this.#beginValue()) this.#capture.content(false, extensionType);
      else this.#writer.blobHead(byteLength, extensionType);
    });
  }

  vectorStart(vectorType: VectorType, byteLength: number): void {
    this.#token(() => {
      const rich = needRich(this.#writer, 'A vector');
      if (!VECTOR_TYPES.includes(vectorType) || byteLength % itemSize(vectorType)) {
        fail('malformed', 'vectorStart needs a known type and a whole number of items');
      }
      this.#grammar.start('vectorStart', byteLength);
      if (this.#beginValue()) this.#capture.content(false, vectorType);
      else rich.vectorHead(vectorType, byteLength);
    });
  }

  key(value: unknown, kind: KeyKind): void {
    this.#token(() => {
      const writer = this.#writer;
      this.#grammar.key(value, kind);
      const key = valueOfToken(value, kind);
      this.#noteKey(key, kind);
      if (this.#capture.isOpen) this.#capture.add(key, kind);
      else if (kind === 'symbol') writer.textKey(writer.wellFormed(value as string));
      else this.#write(writer.asKey(key));
    });
  }

  #noteKey(key: unknown, kind: KeyKind): void {
    const keys = this.#keys[this.#keys.length - 1];
    if (!isTextKind(kind)) keys.others ??= new Set();
    const [seen, identity] = isTextKind(kind)
      ? [keys.texts, this.#writer.wellFormed(String(key))]
      : [keys.others as Set<string>, keyWriter(this.#writer, this.#grammar.depth, true)(key).join()];
    if (seen.has(identity)) fail('duplicate-key', 'This key is in the map already');
    seen.add(identity);
  }

  value(value: unknown, kind: ValueKind): void {
    this.#token(() => {
      this.#grammar.value(value, kind);
      this.#whole(valueOfToken(value, kind));
    });
  }

  link(href: string, rel?: string): void {
    this.#token(() => {
      this.#grammar.link(href, rel);
      this.#whole(new BedLink(href, rel));
    });
  }

  chunk(value: string | Uint8Array): void {
    this.#token(() => {
      const writer = this.#writer;
      const piece = typeof value === 'string' ? writer.wellFormed(value) : value;
      this.#grammar.chunk(piece, () => (typeof piece === 'string' ? utf8Length(piece) : piece.length));
      if (this.#capture.isOpen) this.#capture.add(piece);
      else if (this.#isChunked) richOutput(writer)?.chunkedPiece(piece);
      else if (typeof piece === 'string') writeRawText(writer, piece);
      else if (piece.length < OWN_CHUNK_BYTES) writer.raw(piece);
      else {
        this.flush();
        this.#onBytes(copyOf(piece));
      }
    });
  }

  end(): void {
    this.#token(() => {
      const type = this.#grammar.end();
      if (type === 'mapStart') this.#keys.pop();
      if (this.#capture.isOpen) this.#capture.end();
      else if (type === 'listStart' || this.#isChunked) this.#writer.byte(Lead.ListEnd);
      this.#isChunked = false;
      this.#grammar.advance();
    });
  }

  /** Ignored: the writer keeps its own table, so tokens can be filtered on their way here. */
  symbolDef(_id: number, _name: string): void {}

  messageEnd(): void {
    this.#token(() => {
      this.#grammar.messageEnd();
      this.#writer.endMessage?.();
      this.#isStarted = false;
    });
  }
}
