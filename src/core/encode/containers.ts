// Writes arrays, maps and lists.
//
// The loops for arrays and plain objects are the hottest code in the writer. They make nothing for each item,
// and guess each key's symbol from the key before it. A guess is used only if it is the very key, so it never
// changes the bytes. Results are compared outright (`=== true`), which is cheaper than a test of truth.
import type { Ledger } from '../limits/ledger.js';
import { typeOf } from '../model/type-of.js';
import type { BedSymbol } from '../model/value-classes.js';
import { refuseLostContent } from '../wire/bytes.js';
import { Lead } from '../wire/lead.js';
import type { Output } from '../wire/output.js';
import type { Entry, SymbolWriter } from '../wire/symbol-writer.js';
import { isWellFormed, toWellFormed } from '../wire/utf8.js';
import { definedPairs, type Pair, sortedByKey, sortingBytes } from './pairs.js';
import { type Children, NO_STEP, type Walker } from './walker.js';
import type { WritingPlugin } from './writing-plugin.js';

/** What the containers need of the `Writer` that owns them. */
interface ItemWriter {
  readonly out: Output;
  readonly symbols: SymbolWriter;
  readonly ledger: Ledger;
  readonly walker: Walker;
  readonly plugin: WritingPlugin | undefined;
  value(value: unknown, depth: number, key: unknown): boolean;
}

/** Items that are written as a list. It is no source, since it can be read again, so a key may hold one. */
export class HeldList {
  constructor(private readonly items: unknown[]) {}

  [Symbol.iterator](): Iterator<unknown> {
    return this.items.values();
  }
}

function* numbered(items: Iterable<unknown>): Children {
  let index = 0;
  for (const item of items) yield [index++, item];
}

export class ContainerWriter {
  /** Whether a string is always written as one: it is not, under `intern` or a profile's plugin. */
  hasPlainStrings = true;
  private readonly out: Output;
  private readonly symbols: SymbolWriter;
  private readonly ledger: Ledger;
  /** The key whose value is being written. */
  private context: Entry;
  /** The objects whose keys were found to stay distinct when their lone surrogates are replaced. */
  private checkedObjects: WeakSet<object> | undefined = undefined;

  constructor(private readonly writer: ItemWriter) {
    this.out = writer.out;
    this.symbols = writer.symbols;
    this.ledger = writer.ledger;
    this.context = writer.symbols.nullEntry;
  }

  /** Writes a value that is short, has no parts and cannot fail. Returns false to leave a value to the writer. */
  quickly(value: unknown): boolean {
    const { out } = this;
    const { pos } = out;
    if (out.isOpenAt(pos) === false) return false;
    if (typeof value === 'number') out.pos = out.numberAt(pos, value);
    else if (typeof value === 'string' && this.hasPlainStrings === true) out.pos = out.stringAt(pos, value);
    else if (typeof value === 'boolean' || value === null) out.pos = this.symbols.constantAt(pos, value);
    return out.pos > pos;
  }

  array(items: ArrayLike<unknown>, depth: number, source: unknown = items): boolean {
    const { writer } = this;
    const count = items.length;
    this.ledger.checkDepth(depth);
    this.out.arrayHead(count);
    for (let index = 0; index < count; index++) {
      const item = items[index];
      if (this.quickly(item)) continue;
      if (writer.value(item, depth + 1, index) === true) {
        const children = this.itemsFrom(items, index + 1, count);
        return writer.walker.suspend({ source, children, depth: depth + 1, step: index, unvisited: items });
      }
    }
    return false;
  }

  private *itemsFrom(items: ArrayLike<unknown>, start: number, count: number): Children {
    for (let index = start; index < count; index++) {
      // The header has promised `count` items, and the walk may have been stopped for any time.
      if (index >= items.length) refuseLostContent();
      const item = items[index];
      if (!this.quickly(item)) yield [index, item];
    }
  }

  list(items: Iterable<unknown>, depth: number): boolean {
    this.ledger.checkDepth(depth);
    const { plugin, walker } = this.writer;
    const children = plugin?.list?.(items, depth) ?? this.uncounted(numbered(items));
    return walker.nest(items, children, depth + 1);
  }

  /** Each child is written as it comes, since a source may give one object again and again, changed. */
  *uncounted(children: Children): Children {
    const { out } = this;
    if (out.settings.canonical) return yield* this.countedAfterwards(children);
    out.byte(Lead.List);
    yield* children;
    out.byte(Lead.ListEnd);
  }

  /** The canonical form has no lists, so the output is held until the count is known. */
  private *countedAfterwards(children: Children): Children {
    const { out } = this;
    const isOutermost = out.heldFrom === Infinity;
    if (isOutermost) out.heldFrom = out.pos;
    const start = out.pos - out.heldFrom;
    let count = 0;
    try {
      for (const child of children) {
        if (child !== undefined) count++;
        yield child;
      }
      out.insertArrayHead(out.heldFrom + start, count);
    } finally {
      if (isOutermost) out.heldFrom = Infinity;
    }
  }

  /** One pass, so the header is filled in afterwards. Nothing is sent on before this returns. */
  object(object: Record<string, unknown>, depth: number): boolean {
    const { writer, out, symbols, context } = this;
    this.ledger.checkDepth(depth);
    const head = out.reserve(1);
    // This is ahead of `out.pos`, which is brought up to date before any other code writes.
    let pos = head + 1;
    let previous: Entry | undefined;
    let count = 0;
    let step: string | undefined;
    let later: Pair[] | undefined;
    // In this form, engines read each value straight from its slot.
    for (const key in object) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the test, and no other
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      const value = object[key];
      if (value === undefined) continue;
      count++;
      if (later !== undefined) {
        later.push([this.writableKey(object, key), value]);
        continue;
      }
      const guess = previous === undefined ? context.first : previous.next;
      const entry =
        guess !== undefined && guess.text === key ? guess : this.correctGuess(key, previous, context);
      previous = entry ?? previous;
      let keyEnd = entry !== undefined && pos <= out.capacity ? symbols.keyAt(pos, entry) : pos;
      if (keyEnd === pos) {
        out.pos = pos;
        symbols.textKey(this.writableKey(object, key), true);
        keyEnd = out.pos;
      }
      // This is what `quickly` does. It is spelled out because a call for each value slows the loop down.
      pos = keyEnd;
      if (out.isOpenAt(pos) === true) {
        if (typeof value === 'string' && this.hasPlainStrings === true) pos = out.stringAt(pos, value);
        else if (typeof value === 'number') pos = out.numberAt(pos, value);
        else if (typeof value === 'boolean' || value === null) pos = symbols.constantAt(pos, value);
      }
      if (pos > keyEnd) continue;
      out.pos = pos;
      this.context = previous ?? context;
      if (writer.value(value, depth + 1, key) === true) {
        step = key;
        later = [];
      }
      pos = out.pos;
    }
    out.pos = pos;
    this.context = context;
    out.fillMapHead(head, count);
    if (later === undefined) return false;
    const children = this.pairItems(later, true);
    return writer.walker.suspend({ source: object, children, depth: depth + 1, step, unvisited: later });
  }

  /** If the key has an entry, this gives that, and makes it the guess for next time. */
  private correctGuess(key: string, previous: Entry | undefined, context: Entry): Entry | undefined {
    const entry = this.symbols.knownKey(key);
    if (entry === undefined) return undefined;
    entry.text = key;
    if (previous === undefined) context.first = entry;
    else previous.next = entry;
    return entry;
  }

  /** Replaces the lone surrogates in a key, if that is asked for. That must not make two keys the same. */
  private writableKey(object: Record<string, unknown>, key: string): string {
    if (this.out.settings.loneSurrogates === 'error' || isWellFormed(key)) return key;
    this.checkedObjects ??= new WeakSet();
    if (!this.checkedObjects.has(object)) sortedByKey(definedPairs(object), sortingBytes);
    this.checkedObjects.add(object);
    return toWellFormed(key);
  }

  /**
   * Writes pairs whose keys are distinct and in order. Text keys become symbols if `asSymbols`; otherwise
   * each key is written as the value that it is.
   */
  pairs(source: unknown, pairs: Pair[], depth: number, asSymbols: boolean): boolean {
    this.out.mapHead(pairs.length);
    return this.writer.walker.nest(source, this.pairItems(pairs, asSymbols), depth + 1, pairs);
  }

  private *pairItems(pairs: Pair[], asSymbols: boolean): Children {
    for (let index = 0; index < pairs.length; index++) {
      const { 0: key, 1: value } = pairs[index];
      if (asSymbols && typeof key === 'string') this.symbols.textKey(this.out.wellFormed(key));
      else if (asSymbols && typeOf(key) === 'BedSymbol')
        this.symbols.textKey(this.out.wellFormed((key as BedSymbol).name));
      else if (!this.quickly(key)) {
        this.writer.plugin?.beforeKey();
        yield [NO_STEP, key];
      }
      if (!this.quickly(value)) yield [key, value];
    }
  }

  /** Call when a message has ended, or failed. */
  forgetObjects(): void {
    this.context = this.symbols.nullEntry;
    this.checkedObjects = undefined;
  }
}
