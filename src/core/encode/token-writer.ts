// Checks tokens from any source, and has them written as bytes. Its handler methods must run within `guarded`, and be followed by `flushIfDue`.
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
import type { Output } from '../wire/output.js';
import { utf8Length } from '../wire/utf8.js';
import { itemSize, VECTOR_TYPES } from '../wire/vectors.js';
import { Capture } from './capture.js';
import { MapKeys } from './map-keys.js';
import { TokenEncoder, valueOfToken } from './token-encoder.js';
import type { Writer } from './writer.js';
import { needPlugin } from './writing-plugin.js';

/** A chunk of at least this many bytes is passed on by itself, which saves copying it twice. */
const OWN_CHUNK_BYTES = 4096;

export class TokenWriter implements BedHandler {
  readonly #onBytes: (bytes: Bytes) => void;
  readonly #writer: Writer;
  readonly #encoder: TokenEncoder;
  readonly #out: Output;
  readonly #grammar: Grammar;
  readonly #capture = new Capture((value) => this.#encoder.whole(value));
  readonly #chunkSize: number;
  /** The keys of the innermost open map. */
  #keys: MapKeys | undefined = undefined;
  #isStarted = false;
  #hasWritten = false;
  #failure: [error: unknown] | undefined;

  constructor(onBytes: (bytes: Bytes) => void, writer: Writer) {
    this.#onBytes = onBytes;
    this.#writer = writer;
    this.#encoder = new TokenEncoder(writer);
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
  guarded<Result>(write: () => Result): Result {
    if (this.#failure) throw this.#failure[0];
    try {
      return write();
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
    if (!this.guarded(() => this.#takeTokens(tokens)))
      unsupported('Expected a token; to write values, use BedValueEncoderStream');
  }

  /** Returns false at anything that is no token. */
  #takeTokens(tokens: Queue<BedToken>): boolean {
    while (tokens.size > 0) {
      const isToken = sendToken(tokens.take(), this);
      this.flushIfDue();
      if (!isToken) return false;
    }
    return true;
  }

  /** Call for the first token of each value, once the grammar has accepted it. Returns whether to capture it. */
  #beginValue(): boolean {
    if (this.#isStarted === false) this.#beginMessage();
    return this.#capture.isOpen || this.#writer.settings.canonical;
  }

  #beginMessage(): void {
    if (this.#hasWritten && takesOneMessage(this.#writer.settings))
      fail('invalid-option', "canonical takes one message; for a stream of them, set symbolScope: 'message'");
    this.#writer.beginMessage();
    this.#isStarted = this.#hasWritten = true;
  }

  #whole(value: unknown, kind: ValueKind | 'link'): void {
    if (this.#beginValue()) this.#capture.addToken(valueOfToken(value, kind));
    else this.#encoder.value(value, kind);
    this.#grammar.advance();
  }

  mapStart(size: number, asMap?: true): void {
    this.#grammar.start('mapStart', size);
    this.#keys = new MapKeys(this.#keys);
    if (this.#beginValue()) this.#capture.map(asMap);
    else this.#encoder.mapStart(size, asMap);
  }

  arrayStart(size: number): void {
    this.#grammar.start('arrayStart', size);
    if (this.#beginValue()) this.#capture.array();
    else this.#encoder.arrayStart(size);
  }

  listStart(): void {
    this.#grammar.start('listStart', undefined);
    if (this.#beginValue()) this.#capture.array();
    else this.#encoder.listStart();
  }

  setStart(size: number | undefined): void {
    needPlugin(this.#writer.plugin, 'A set');
    this.#grammar.start('setStart', size);
    this.#beginValue();
    this.#capture.set();
  }

  tagStart(name: string): void {
    needPlugin(this.#writer.plugin, 'A tag');
    if (typeof name !== 'string') fail('malformed', 'tagStart needs a name');
    this.#grammar.start('tagStart', 1);
    if (this.#beginValue()) this.#capture.tag(name);
    else this.#encoder.tagStart(name);
  }

  stringStart(byteLength: number | undefined): void {
    this.#contentStart('stringStart', byteLength);
  }

  binaryStart(byteLength: number | undefined): void {
    this.#contentStart('binaryStart', byteLength);
  }

  #contentStart(type: 'stringStart' | 'binaryStart', size: number | undefined): void {
    this.#grammar.start(type, size);
    if (this.#beginValue()) this.#capture.content(type === 'stringStart');
    else this.#encoder.contentStart(type, size);
  }

  extensionStart(extensionType: number, byteLength: number): void {
    if (extensionType !== (extensionType & 255)) fail('malformed', 'An extension type is 0 to 255');
    this.#writer.plugin?.checkExtensionType(extensionType);
    this.#grammar.start('extensionStart', byteLength);
    if (this.#beginValue()) this.#capture.content(false, extensionType);
    else this.#encoder.extensionStart(extensionType, byteLength);
  }

  vectorStart(vectorType: VectorType, byteLength: number): void {
    needPlugin(this.#writer.plugin, 'A vector');
    if (!VECTOR_TYPES.includes(vectorType) || byteLength % itemSize(vectorType)) {
      fail('malformed', 'vectorStart needs a known type and a whole number of items');
    }
    this.#grammar.start('vectorStart', byteLength);
    if (this.#beginValue()) this.#capture.content(false, vectorType);
    else this.#encoder.vectorStart(vectorType, byteLength);
  }

  key(value: unknown, kind: KeyKind): void {
    const { symbols } = this.#writer;
    this.#grammar.key(value, kind);
    const keys = this.#keys as MapKeys;
    // Most keys are in the table already, and so are known to be well formed.
    const id = kind === 'symbol' ? symbols.idOf(value as string) : -1;
    const key = id < 0 && isTextKind(kind) ? this.#out.wellFormed(value as string) : value;
    const isNew = isTextKind(kind) ? keys.addText(key as string) : keys.addOther(this.#identityOf(key, kind));
    if (!isNew) fail('duplicate-key', 'This key is in the map already');
    if (this.#capture.isOpen) this.#capture.addToken(valueOfToken(value, kind), kind);
    else if (id >= 0) symbols.id(id);
    else this.#encoder.key(key, kind);
  }

  #identityOf(key: unknown, kind: KeyKind): string {
    const { keys, settings } = this.#writer;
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
    const piece = typeof value === 'string' ? this.#out.wellFormed(value) : value;
    this.#grammar.chunk(piece, () => (typeof piece === 'string' ? utf8Length(piece) : piece.length));
    if (this.#capture.isOpen) this.#capture.add(piece);
    else if (typeof piece === 'string' || piece.length < OWN_CHUNK_BYTES || this.#encoder.isChunked)
      this.#encoder.chunk(piece);
    else {
      this.flush();
      this.#onBytes(copyOf(piece));
    }
  }

  end(): void {
    if (this.#grammar.end() === 'mapStart') this.#keys = this.#keys?.outer;
    if (this.#capture.isOpen) this.#capture.end();
    else this.#encoder.end();
    this.#grammar.advance();
  }

  /** Ignored: the writer keeps its own table, so tokens can be filtered on their way here. */
  symbolDef(_id: number, _name: string): void {}

  messageEnd(): void {
    this.#grammar.messageEnd();
    this.#writer.endMessage();
    this.#isStarted = false;
  }
}
