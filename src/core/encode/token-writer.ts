// Writes tokens as bytes. Its handler methods must run within `guarded`, and be followed by `flushIfDue`.
import { BedError, fail, unsupported } from '../model/errors.js';
import { takesOneMessage } from '../model/options.js';
import {
  type BedHandler,
  type BedToken,
  isTextKind,
  type KeyKind,
  type ValueKind,
  type VectorType,
} from '../model/tokens.js';
import { BedLink, type Bytes } from '../model/value-classes.js';
import { Grammar } from '../tokens/grammar.js';
import type { Queue } from '../tokens/queue.js';
import { sendToken } from '../tokens/token-objects.js';
import { copyOf } from '../wire/bytes.js';
import { Lead } from '../wire/lead.js';
import { type Output, writeRawText } from '../wire/output.js';
import { utf8Length } from '../wire/utf8.js';
import { itemSize, VECTOR_TYPES } from '../wire/vectors.js';
import { Capture, valueOfToken } from './capture.js';
import { MapKeys } from './map-keys.js';
import type { Writer } from './writer.js';
import { needPlugin } from './writing-plugin.js';

/** A chunk of at least this many bytes is passed on by itself, which saves copying it twice. */
const OWN_CHUNK_BYTES = 4096;

export class TokenWriter implements BedHandler {
  readonly #onBytes: (bytes: Bytes) => void;
  readonly #out: Output;
  readonly #grammar: Grammar;
  readonly #capture = new Capture((value) => this.write(value));
  readonly #chunkSize: number;
  /** The keys of the innermost open map. */
  #keys: MapKeys | undefined = undefined;
  #isChunked = false;
  #isStarted = false;
  #hasWritten = false;
  #failure: [error: unknown] | undefined;

  constructor(
    onBytes: (bytes: Bytes) => void,
    protected readonly writer: Writer,
  ) {
    this.#onBytes = onBytes;
    this.#out = writer.out;
    this.#grammar = new Grammar(writer.settings);
    this.#chunkSize = writer.settings.chunkSize;
  }

  /** Passes on the bytes that are waiting for more to join them. */
  flush(): void {
    if (this.#out.pos && !this.#failure) this.#onBytes(this.#out.take());
  }

  isHolding(): boolean {
    return this.#out.pos > 0;
  }

  finish(): void {
    this.#grammar.finish();
  }

  /** Runs `write`. Once that has thrown, the writer stays failed. */
  guarded(write: () => void): void {
    if (this.#failure) throw this.#failure[0];
    try {
      write();
    } catch (error) {
      const lacksPath = error instanceof BedError && error.offset === undefined && !error.path.length;
      this.#failure = [
        lacksPath ? new BedError(error.code, error.reason, { path: this.#grammar.path() }) : error,
      ];
      throw this.#failure[0];
    }
  }

  /** Call after each token. */
  flushIfDue(): void {
    if (this.#grammar.depth === 0 || this.#out.pos >= this.#chunkSize) this.flush();
  }

  takeAll(tokens: Queue<BedToken>): void {
    let isToken = true;
    this.guarded(() => {
      while (isToken && tokens.size > 0) {
        isToken = sendToken(tokens.take(), this);
        this.flushIfDue();
      }
    });
    if (!isToken) unsupported('Expected a token; to write values, use BedValueEncoderStream');
  }

  /** Call for the first token of each value, once the grammar has accepted it. Returns whether to capture it. */
  protected beginValue(): boolean {
    const { settings } = this.writer;
    if (!this.#isStarted) {
      if (this.#hasWritten && takesOneMessage(settings))
        fail(
          'invalid-option',
          "canonical takes one message; for a stream of them, set symbolScope: 'message'",
        );
      this.writer.beginMessage();
    }
    this.#isStarted = this.#hasWritten = true;
    return this.#capture.isOpen || settings.canonical;
  }

  /** The second parameter is the kind of a key. */
  protected write(value: unknown, _kind?: KeyKind): void {
    this.writer.walker.whole(value, this.#grammar.depth);
  }

  #whole(value: unknown, kind: KeyKind): void {
    if (this.beginValue()) this.#capture.addToken(valueOfToken(value, kind));
    else if (kind === 'float') this.#out.float(value as number);
    else {
      const written = valueOfToken(value, kind);
      if (!this.writer.containers.quickly(written)) this.write(written);
    }
    this.#grammar.advance();
  }

  mapStart(size: number, asMap?: true): void {
    this.#grammar.start('mapStart', size);
    this.#keys = new MapKeys(this.#keys);
    if (this.beginValue()) this.#capture.map(asMap);
    else {
      if (asMap) this.writer.plugin?.mapFormHead();
      this.#out.mapHead(size);
    }
  }

  arrayStart(size: number): void {
    this.#grammar.start('arrayStart', size);
    if (this.beginValue()) this.#capture.array();
    else this.#out.arrayHead(size);
  }

  listStart(): void {
    this.#grammar.start('listStart', undefined);
    if (this.beginValue()) this.#capture.array();
    else this.#out.byte(Lead.List);
  }

  setStart(size: number | undefined): void {
    needPlugin(this.writer.plugin, 'A set');
    this.#grammar.start('setStart', size);
    this.beginValue();
    this.#capture.set();
  }

  tagStart(name: string): void {
    const rich = needPlugin(this.writer.plugin, 'A tag');
    if (typeof name !== 'string') fail('malformed', 'tagStart needs a name');
    this.#grammar.start('tagStart', 1);
    if (this.beginValue()) this.#capture.tag(name);
    else rich.tagHead(name);
  }

  stringStart(byteLength: number | undefined): void {
    this.#contentStart('stringStart', byteLength);
  }

  binaryStart(byteLength: number | undefined): void {
    this.#contentStart('binaryStart', byteLength);
  }

  #contentStart(type: 'stringStart' | 'binaryStart', size: number | undefined): void {
    const isText = type === 'stringStart';
    this.#grammar.start(type, size);
    if (this.beginValue()) this.#capture.content(isText);
    else if (size === undefined) {
      needPlugin(this.writer.plugin, `${type} with no byteLength`).chunkedHead(isText);
      this.#isChunked = true;
    } else if (isText) this.#out.stringHead(size);
    else this.#out.binaryHead(size);
  }

  extensionStart(extensionType: number, byteLength: number): void {
    if (extensionType !== (extensionType & 255)) fail('malformed', 'An extension type is 0 to 255');
    this.writer.plugin?.checkExtensionType(extensionType);
    this.#grammar.start('extensionStart', byteLength);
    if (this.beginValue()) this.#capture.content(false, extensionType);
    else this.#out.blobHead(byteLength, extensionType);
  }

  vectorStart(vectorType: VectorType, byteLength: number): void {
    const rich = needPlugin(this.writer.plugin, 'A vector');
    if (!VECTOR_TYPES.includes(vectorType) || byteLength % itemSize(vectorType)) {
      fail('malformed', 'vectorStart needs a known type and a whole number of items');
    }
    this.#grammar.start('vectorStart', byteLength);
    if (this.beginValue()) this.#capture.content(false, vectorType);
    else rich.vectorHead(vectorType, byteLength);
  }

  key(value: unknown, kind: KeyKind): void {
    const writer = this.writer;
    this.#grammar.key(value, kind);
    const text = isTextKind(kind) ? this.#out.wellFormed(value as string) : undefined;
    this.refuseRepeat(text, value, kind);
    if (this.#capture.isOpen) this.#capture.addToken(valueOfToken(value, kind), kind);
    else if (kind === 'symbol') writer.symbols.textKey(text as string);
    else {
      writer.plugin?.beforeKey();
      this.write(valueOfToken(value, kind), kind);
    }
  }

  protected refuseRepeat(text: string | undefined, key: unknown, kind: KeyKind): void {
    const keys = this.#keys as MapKeys;
    const isNew = text === undefined ? keys.addOther(this.#identityOf(key, kind)) : keys.addText(text);
    if (!isNew) fail('duplicate-key', 'This key is in the map already');
  }

  #identityOf(key: unknown, kind: KeyKind): string {
    const { keys, settings } = this.writer;
    return keys.keyBytes(settings, this.#grammar.depth, true)(valueOfToken(key, kind)).join();
  }

  value(value: unknown, kind: ValueKind): void {
    this.#grammar.value(value, kind);
    this.#whole(value, kind);
  }

  link(href: string, rel?: string): void {
    this.#grammar.link(href, rel);
    this.#whole(new BedLink(href, rel), 'link');
  }

  chunk(value: string | Uint8Array): void {
    const writer = this.writer;
    const piece = typeof value === 'string' ? this.#out.wellFormed(value) : value;
    this.#grammar.chunk(piece, () => (typeof piece === 'string' ? utf8Length(piece) : piece.length));
    if (this.#capture.isOpen) this.#capture.add(piece);
    else if (this.#isChunked) writer.plugin?.chunkedPiece(piece);
    else if (typeof piece === 'string') writeRawText(this.#out, piece);
    else this.addBytes(piece);
  }

  protected addBytes(piece: Uint8Array): void {
    if (piece.length < OWN_CHUNK_BYTES) this.#out.raw(piece);
    else {
      this.flush();
      this.#onBytes(copyOf(piece));
    }
  }

  end(): void {
    const type = this.#grammar.end();
    if (type === 'mapStart') this.#keys = this.#keys?.outer;
    if (this.#capture.isOpen) this.#capture.end();
    else if (type === 'listStart' || this.#isChunked) this.#out.byte(Lead.ListEnd);
    this.#isChunked = false;
    this.#grammar.advance();
  }

  /** Ignored: the writer keeps its own table, so tokens can be filtered on their way here. */
  symbolDef(_id: number, _name: string): void {}

  messageEnd(): void {
    this.#grammar.messageEnd();
    this.writer.endMessage();
    this.#isStarted = false;
  }
}
