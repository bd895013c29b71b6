import { overLimit } from '../limits/ledger.js';
import { type SelectOptions, type Settings, settle } from '../model/options.js';
import type { BedHandler, BedToken, KeyKind, ValueKind, VectorType } from '../model/tokens.js';
import type { BedExtension } from '../model/values.js';
import { Grammar } from '../tokens/grammar.js';
import { SelectingBuilder } from './selecting-builder.js';

/**
 * A handler that builds values from tokens.
 *
 * Its methods serve tokens from any source: they check the grammar, and count toward `maxValueBytes` a byte
 * per token plus the length of its text or bytes. A `BedParser` goes around them, with true sizes.
 */
export class TreeBuilder<Value = unknown> implements BedHandler {
  /** @internal */
  readonly onValue: (value: unknown) => void;
  /** @internal */
  readonly options: SelectOptions | undefined;
  /** @internal */
  readonly grammar: Grammar;
  readonly #settings: Settings;
  readonly #builder: SelectingBuilder;
  /** For each open start: whether its items must be counted as they come. */
  readonly #isUnsized: boolean[] = [];
  #bytes = 0;
  #items = 0;

  constructor(onValue: (value: Value) => void, options?: SelectOptions) {
    this.onValue = onValue as (value: unknown) => void;
    // A parser reads these later, by when the caller's object may have changed.
    this.options = options && { ...options };
    this.#settings = settle(options);
    this.grammar = new Grammar(this.#settings);
    this.#builder = new SelectingBuilder(this.onValue, this.#settings, options);
    this.#builder.fail = this.grammar.fail;
  }

  #spend(bytes: number, items: number): void {
    if (!this.#builder.isInMatch) this.#bytes = this.#items = 0;
    else if (this.#isUnsized.at(-1)) this.#items += this.#builder.wantsNext() ? 1 : 0;
    if (this.#builder.wantsNext()) this.#count(bytes, items);
  }

  #count(bytes: number, items: number): void {
    this.#bytes += bytes;
    this.#items += items;
    if (this.#bytes > this.#settings.maxValueBytes) this.#refuse('maxValueBytes');
    if (this.#items > this.#settings.maxValueItems) this.#refuse('maxValueItems');
  }

  #refuse(limit: 'maxValueBytes' | 'maxValueItems'): never {
    return this.grammar.fail('limit', overLimit(this.#settings, limit));
  }

  #start(type: BedToken['type'], size: number | undefined, unit: 'bytes' | 'items'): void {
    this.grammar.start(type, size);
    this.#spend(1 + (unit === 'bytes' ? (size ?? 0) : 0), unit === 'items' ? (size ?? 0) : 0);
    this.#isUnsized.push(size === undefined);
  }

  #needsRich(): void {
    if (!this.#settings.profile.hasRichTypes)
      this.grammar.fail('unsupported-value', 'These tokens need profile: rich');
  }

  mapStart(size: number, asMap?: true): void {
    this.#start('mapStart', size, 'items');
    this.#builder.mapStart(size, asMap);
  }

  arrayStart(size: number): void {
    this.#start('arrayStart', size, 'items');
    this.#builder.arrayStart(size);
  }

  listStart(): void {
    this.#start('listStart', undefined, 'items');
    this.#builder.listStart();
  }

  setStart(size: number | undefined): void {
    this.#needsRich();
    this.#start('setStart', size, 'items');
    this.#builder.setStart(size);
  }

  tagStart(name: string): void {
    this.#needsRich();
    this.#start('tagStart', 1, 'items');
    this.#builder.tagStart(name);
  }

  stringStart(byteLength: number | undefined): void {
    this.#start('stringStart', byteLength, 'bytes');
    this.#builder.stringStart(byteLength);
  }

  binaryStart(byteLength: number | undefined): void {
    this.#start('binaryStart', byteLength, 'bytes');
    this.#builder.binaryStart(byteLength);
  }

  extensionStart(extensionType: number, byteLength: number): void {
    this.#start('extensionStart', byteLength, 'bytes');
    this.#builder.extensionStart(extensionType, byteLength);
  }

  vectorStart(vectorType: VectorType, byteLength: number): void {
    this.#needsRich();
    this.#start('vectorStart', byteLength, 'bytes');
    this.#builder.vectorStart(vectorType, byteLength);
  }

  key(value: unknown, kind: KeyKind): void {
    this.grammar.key(value, kind);
    if (this.#builder.isInMatch) this.#spend(1 + contentLength(value, kind), 0);
    this.#builder.key(value, kind);
  }

  value(value: unknown, kind: ValueKind): void {
    this.grammar.value(value, kind);
    this.#spend(1 + contentLength(value, kind), 0);
    this.#builder.value(value, kind);
    this.grammar.advance();
  }

  link(href: string, rel: string | undefined): void {
    this.grammar.link(href, rel);
    this.#spend(1 + href.length, 0);
    this.#builder.link(href, rel);
    this.grammar.advance();
  }

  chunk(value: string | Uint8Array): void {
    // Text is no longer in units than in bytes, which is all that the limit needs.
    this.grammar.chunk(value, () => value.length);
    if (this.#builder.isInMatch && this.#isUnsized.at(-1)) this.#count(value.length, 0);
    this.#builder.chunk(value);
  }

  end(): void {
    this.grammar.end(false);
    this.#isUnsized.pop();
    this.#builder.end();
    this.grammar.advance();
  }

  symbolDef(_id: number, _name: string): void {}

  messageEnd(): void {
    this.grammar.messageEnd();
  }
}

function contentLength(value: unknown, kind: KeyKind): number {
  if (kind === 'string') return (value as string).length;
  if (kind === 'extension') return (value as BedExtension).data?.length ?? 0;
  return ArrayBuffer.isView(value) ? value.byteLength : 0;
}
