import { type SelectOptions, type Settings, settle } from '../model/options.js';
import type { BedHandler, BedToken, KeyKind, ValueKind, VectorType } from '../model/tokens.js';
import type { BedExtension } from '../model/values.js';
import { Grammar } from '../tokens/grammar.js';
import { MatchCollector } from './select/match-collector.js';
import type { Selector } from './select/selector.js';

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
  readonly #matches: MatchCollector;
  readonly #selector: Selector;
  /** For each open start: whether its items must be counted as they come. */
  readonly #isUnsized: boolean[] = [];

  constructor(onValue: (value: Value) => void, options?: SelectOptions) {
    this.onValue = onValue as (value: unknown) => void;
    // A parser reads these later, by when the caller's object may have changed.
    this.options = options && { ...options };
    this.#settings = settle(options);
    this.grammar = new Grammar(this.#settings);
    this.#matches = new MatchCollector(this.onValue, this.#settings, this.grammar.fail, options);
    this.#selector = this.#matches.selector;
  }

  #spend(bytes: number, items: number): void {
    const { ledger } = this.grammar;
    const { isInMatch } = this.#selector;
    if (!isInMatch) ledger.useBudget(undefined);
    if (!this.#matches.wantsNext()) return;
    ledger.beginValue();
    ledger.chargeValueBytes(bytes);
    ledger.chargeItems(isInMatch && this.#isUnsized.at(-1) ? items + 1 : items);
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
    this.#spend(1 + contentLength(value, kind), 0);
    this.#selector.value(value, kind);
    this.grammar.advance();
  }

  link(href: string, rel: string | undefined): void {
    this.grammar.link(href, rel);
    this.#spend(1 + href.length, 0);
    this.#selector.link(href, rel);
    this.grammar.advance();
  }

  chunk(value: string | Uint8Array): void {
    // Text is no longer in units than in bytes, which is all that the limit needs.
    this.grammar.chunk(value, () => value.length);
    if (this.#selector.isInMatch && this.#isUnsized.at(-1))
      this.grammar.ledger.chargeValueBytes(value.length);
    this.#selector.chunk(value);
  }

  end(): void {
    this.grammar.end(false);
    this.#isUnsized.pop();
    this.#selector.end();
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
