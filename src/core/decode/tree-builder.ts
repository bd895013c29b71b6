import { resolveOptions, type SelectOptions, type Settings } from '../model/options.js';
import type { BedHandler, KeyKind, ValueKind, VectorType } from '../model/tokens.js';
import { Grammar, type Start } from '../tokens/grammar.js';
import { contentLength } from '../tokens/kinds.js';
import { MatchCollector } from './select/match-collector.js';
import type { Selector } from './select/selector.js';
import { GAVE_UP } from './whole/attempt.js';
import type { TokenReader } from './whole/token-reader.js';

/**
 * A handler that builds values from tokens.
 *
 * You can call its methods with tokens from any source, and it checks that they are well formed. Each token then
 * counts toward `maxValueBytes` as one byte, plus the length of its text or bytes. If you give the builder straight
 * to a `BedParser`, the parser counts the true sizes instead.
 */
export class TreeBuilder<Value = unknown> implements BedHandler {
  /** @internal */
  readonly onValue: (value: unknown) => void;
  /** @internal */
  readonly options: SelectOptions | undefined;
  /** @internal */
  readonly grammar: Grammar;
  readonly #settings: Settings;
  readonly #matches: MatchCollector;
  readonly #selector: Selector;

  constructor(onValue: (value: Value) => void, options?: SelectOptions) {
    this.onValue = onValue as (value: unknown) => void;
    // A parser reads these later, by when the caller's object may have changed.
    this.options = options && { ...options };
    this.#settings = resolveOptions(options);
    this.grammar = new Grammar(this.#settings);
    this.#matches = new MatchCollector(this.onValue, this.#settings, this.grammar.fail, options);
    this.#selector = this.#matches.selector;
  }

  /** Gives the next value a budget, and returns whether it is going to be built. */
  #beginValue(): boolean {
    const { ledger } = this.grammar;
    if (!this.#selector.isInMatch) ledger.useBudget(undefined);
    if (!this.#matches.wantsNext()) return false;
    ledger.beginValue();
    return true;
  }

  /** The items of a container that gave no size are counted as they come. */
  #itemsOfNext(): number {
    return this.#selector.isInMatch && this.grammar.isUnsized ? 1 : 0;
  }

  #spend(bytes: number, items: number): void {
    if (!this.#beginValue()) return;
    this.grammar.ledger.chargeValueBytes(bytes);
    this.grammar.ledger.chargeItems(items);
  }

  #start(type: Start, size: number | undefined, unit: 'bytes' | 'items'): void {
    const items = this.#itemsOfNext();
    this.grammar.start(type, size);
    if (unit === 'bytes') this.#spend(1 + (size ?? 0), items);
    else this.#spend(1, items + (size ?? 0));
  }

  /**
   * Takes the value whose tokens are next in the reader's batch, if that can be done in one go.
   * @internal
   */
  takeWhole(reader: TokenReader, index: number): boolean {
    const { grammar } = this;
    if (!grammar.expectsValue || !this.#beginValue()) return false;
    const value = reader.read(index, grammar.depth);
    const items = reader.items + this.#itemsOfNext();
    if (value === GAVE_UP || reader.bytes > grammar.ledger.byteRoom() || items > grammar.ledger.itemRoom())
      return false;
    grammar.ledger.chargeValueBytes(reader.bytes);
    grammar.ledger.chargeItems(items);
    this.#matches.add(value);
    grammar.advance();
    return true;
  }

  #needsRich(): void {
    if (!this.#settings.profile.hasRichTypes)
      this.grammar.fail('unsupported-value', 'These tokens need profile: rich');
  }

  mapStart(size: number, asMap?: true): void {
    this.#start('mapStart', size, 'items');
    this.#selector.mapStart(size, asMap);
  }

  arrayStart(size: number): void {
    this.#start('arrayStart', size, 'items');
    this.#selector.arrayStart(size);
  }

  listStart(): void {
    this.#start('listStart', undefined, 'items');
    this.#selector.listStart();
  }

  setStart(size: number | undefined): void {
    this.#needsRich();
    this.#start('setStart', size, 'items');
    this.#selector.setStart(size);
  }

  tagStart(name: string): void {
    this.#needsRich();
    this.#start('tagStart', 1, 'items');
    this.#selector.tagStart(name);
  }

  stringStart(byteLength: number | undefined): void {
    this.#start('stringStart', byteLength, 'bytes');
    this.#selector.stringStart(byteLength);
  }

  binaryStart(byteLength: number | undefined): void {
    this.#start('binaryStart', byteLength, 'bytes');
    this.#selector.binaryStart(byteLength);
  }

  extensionStart(extensionType: number, byteLength: number): void {
    this.#start('extensionStart', byteLength, 'bytes');
    this.#selector.extensionStart(extensionType, byteLength);
  }

  vectorStart(vectorType: VectorType, byteLength: number): void {
    this.#needsRich();
    this.#start('vectorStart', byteLength, 'bytes');
    this.#selector.vectorStart(vectorType, byteLength);
  }

  key(value: unknown, kind: KeyKind): void {
    this.grammar.key(value, kind);
    if (this.#selector.isInMatch) this.#spend(1 + contentLength(value, kind), 0);
    this.#selector.key(value, kind);
  }

  value(value: unknown, kind: ValueKind): void {
    this.grammar.value(value, kind);
    this.#spend(1 + contentLength(value, kind), this.#itemsOfNext());
    this.#selector.value(value, kind);
    this.grammar.advance();
  }

  link(href: string, rel: string | undefined): void {
    this.grammar.link(href, rel);
    this.#spend(1 + href.length, this.#itemsOfNext());
    this.#selector.link(href, rel);
    this.grammar.advance();
  }

  chunk(value: string | Uint8Array): void {
    // A string's `length` is never more than its size in UTF-8, so using it cannot refuse a good chunk.
    this.grammar.chunk(value, () => value.length);
    if (this.#selector.isInMatch && this.grammar.isUnsized)
      this.grammar.ledger.chargeValueBytes(value.length);
    this.#selector.chunk(value);
  }

  end(): void {
    this.grammar.end(false);
    this.#selector.end();
    this.grammar.advance();
  }

  symbolDef(_id: number, _name: string): void {}

  messageEnd(): void {
    this.grammar.messageEnd();
  }
}
