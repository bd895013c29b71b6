import { BedError, fail } from '../model/errors.js';
import { type EncodeOptions, settle, takesOneMessage } from '../model/options.js';
import {
  type BedHandler,
  isTextKind,
  type KeyKind,
  type ValueKind,
  type VectorType,
} from '../model/tokens.js';
import { BedLink, type Bytes } from '../model/values.js';
import { Grammar } from '../tokens/grammar.js';
import { copyOf } from '../wire/bytes.js';
import { Lead } from '../wire/lead.js';
import { type Output, writeRawText } from '../wire/output.js';
import { utf8Length } from '../wire/utf8.js';
import { itemSize, VECTOR_TYPES } from '../wire/vectors.js';
import { Capture, valueOfToken } from './capture.js';
import { needPlugin } from './plugin.js';
import { Writer } from './writer.js';

/** A chunk of at least this many bytes is passed on by itself, which saves copying it twice. */
const OWN_CHUNK_BYTES = 4096;

/**
 * A handler that writes tokens as bytes, with a symbol table of its own. It calls `onBytes` when a
 * message's value is complete and whenever `chunkSize` bytes are ready. Once it has thrown, it stays failed.
 */
export class BedWriter implements BedHandler {
  readonly #onBytes: (bytes: Bytes) => void;
  readonly #writer: Writer;
  readonly #out: Output;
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
    this.#writer = new Writer(settings);
    this.#out = this.#writer.out;
    this.#grammar = new Grammar(settings);
  }

  /** Passes on the bytes that are waiting for more to join them. */
  flush(): void {
    if (this.#out.pos && !this.#failure) this.#onBytes(this.#out.take());
  }

  /** @internal */
  isHolding(): boolean {
    return this.#out.pos > 0;
  }

  /** @internal */
  finish(): void {
    this.#grammar.finish();
  }

  #token(handle: () => void): void {
    if (this.#failure) throw this.#failure[0];
    try {
      handle();
      if (!this.#grammar.depth || this.#out.pos >= this.#writer.settings.chunkSize) this.flush();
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
    const { settings } = this.#writer;
    if (!this.#isStarted) {
      if (this.#hasWritten && takesOneMessage(settings))
        fail(
          'invalid-option',
          "canonical takes one message; for a stream of them, set symbolScope: 'message'",
        );
      this.#writer.beginMessage();
    }
    this.#isStarted = this.#hasWritten = true;
    return this.#capture.isOpen || settings.canonical;
  }

  #write(value: unknown): void {
    this.#writer.walker.whole(value, this.#grammar.depth);
  }

  #whole(value: unknown): void {
    this.#beginValue();
    this.#capture.addToken(value);
    this.#grammar.advance();
  }

  mapStart(size: number, asMap?: true): void {
    this.#token(() => {
      this.#grammar.start('mapStart', size);
      this.#keys.push({ texts: new Set() });
      if (this.#beginValue()) return this.#capture.map(asMap);
      if (asMap) this.#writer.plugin?.mapFormHead();
      this.#out.mapHead(size);
    });
  }

  arrayStart(size: number): void {
    this.#token(() => {
      this.#grammar.start('arrayStart', size);
      if (this.#beginValue()) this.#capture.array();
      else this.#out.arrayHead(size);
    });
  }

  listStart(): void {
    this.#token(() => {
      this.#grammar.start('listStart', undefined);
      if (this.#beginValue()) this.#capture.array();
      else this.#out.byte(Lead.List);
    });
  }

  setStart(size: number | undefined): void {
    this.#token(() => {
      needPlugin(this.#writer.plugin, 'A set');
      this.#grammar.start('setStart', size);
      this.#beginValue();
      this.#capture.set();
    });
  }

  tagStart(name: string): void {
    this.#token(() => {
      const rich = needPlugin(this.#writer.plugin, 'A tag');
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
        needPlugin(this.#writer.plugin, `${type} with no byteLength`).chunkedHead(isText);
        this.#isChunked = true;
      } else if (isText) this.#out.stringHead(size);
      else this.#out.binaryHead(size);
    });
  }

  extensionStart(extensionType: number, byteLength: number): void {
    this.#token(() => {
      if (extensionType !== (extensionType & 255)) fail('malformed', 'An extension type is 0 to 255');
      this.#writer.plugin?.checkExtensionType(extensionType);
      this.#grammar.start('extensionStart', byteLength);
      if (this.#beginValue()) this.#capture.content(false, extensionType);
      else this.#out.blobHead(byteLength, extensionType);
    });
  }

  vectorStart(vectorType: VectorType, byteLength: number): void {
    this.#token(() => {
      const rich = needPlugin(this.#writer.plugin, 'A vector');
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
      if (this.#capture.isOpen) this.#capture.addToken(key, kind);
      else if (kind === 'symbol') writer.symbols.textKey(this.#out.wellFormed(value as string));
      else {
        writer.plugin?.beforeKey();
        this.#write(key);
      }
    });
  }

  #noteKey(key: unknown, kind: KeyKind): void {
    const writer = this.#writer;
    const keys = this.#keys[this.#keys.length - 1];
    if (!isTextKind(kind)) keys.others ??= new Set();
    const [seen, identity] = isTextKind(kind)
      ? [keys.texts, this.#out.wellFormed(String(key))]
      : [
          keys.others as Set<string>,
          writer.keys.keyBytes(writer.settings, this.#grammar.depth, true)(key).join(),
        ];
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
      const piece = typeof value === 'string' ? this.#out.wellFormed(value) : value;
      this.#grammar.chunk(piece, () => (typeof piece === 'string' ? utf8Length(piece) : piece.length));
      if (this.#capture.isOpen) this.#capture.add(piece);
      else if (this.#isChunked) writer.plugin?.chunkedPiece(piece);
      else if (typeof piece === 'string') writeRawText(this.#out, piece);
      else if (piece.length < OWN_CHUNK_BYTES) this.#out.raw(piece);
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
      else if (type === 'listStart' || this.#isChunked) this.#out.byte(Lead.ListEnd);
      this.#isChunked = false;
      this.#grammar.advance();
    });
  }

  /** Ignored: the writer keeps its own table, so tokens can be filtered on their way here. */
  symbolDef(_id: number, _name: string): void {}

  messageEnd(): void {
    this.#token(() => {
      this.#grammar.messageEnd();
      this.#writer.endMessage();
      this.#isStarted = false;
    });
  }
}
