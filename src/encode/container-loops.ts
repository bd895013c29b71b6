// The fast paths for writing arrays and plain objects: loops that make nothing for each item, and that guess
// each key's symbol from the key before it.
//
// Invariant: they write the bytes that `textKey` and `value` would, item by item. A guess is used only if it
// is the very key, and at a stop they leave their other items to the walker.
//
// Conditions are compared outright (`=== true`), which is cheaper than a test of truth on an unknown type.
import { Bound, Lead } from '../wire/lead.js';
import type { Entry } from '../wire/symbol-output.js';
import type { Pair } from './pairs.js';
import { type Children, Walker } from './walker.js';

export type Anything = Record<PropertyKey, unknown>;

export function* itemsFrom(items: ArrayLike<unknown>, start: number, count: number): Children {
  for (let index = start; index < count; index++) yield [index, items[index]];
}

export abstract class ContainerLoops extends Walker {
  /** The key whose value is being written. */
  protected context: Entry = this.nullEntry;

  protected abstract pairsOf(pairs: Pair[], asSymbols: boolean): Children;

  array(items: ArrayLike<unknown>, depth: number, source: unknown = items): boolean {
    const count = items.length;
    this.enter(depth);
    this.arrayHead(count);
    for (let index = 0; index < count; index++) {
      const item = items[index];
      if (this.quickly(item)) continue;
      if (this.value(item, depth + 1) === true) {
        const children = itemsFrom(items, index + 1, count);
        return this.suspend({ source, children, depth: depth + 1, step: index, unvisited: items });
      }
    }
    return false;
  }

  /** One pass, so the header is filled in afterwards. Nothing is sent on before this returns. */
  protected object(object: Anything, depth: number): boolean {
    this.enter(depth);
    const head = this.reserve(1);
    this.pos++;
    const { context } = this;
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
        later.push([key, value]);
        continue;
      }
      let entry = previous === undefined ? context.first : previous.next;
      if (entry === undefined || entry.text !== key || (entry.id < 0 && !this.hasRoom()))
        entry = this.guessAgain(key, previous, context);
      if (entry === undefined) this.string(key);
      else {
        this.symbol(entry);
        previous = entry;
      }
      if (this.quickly(value)) continue;
      this.context = previous ?? context;
      if (this.value(value, depth + 1) === true) {
        step = key;
        later = [];
      }
    }
    this.context = context;
    this.fillMapHead(head, count);
    if (!later) return false;
    return this.suspend({
      source: object,
      children: this.pairsOf(later, true),
      depth: depth + 1,
      step,
      unvisited: later,
    });
  }

  /** Writes a number or a short string, neither of which can fail. Returns false to leave a value to `value`. */
  protected quickly(value: unknown): boolean {
    if (this.pos >= this.stopAt) return false;
    if (typeof value === 'string') return this.settings.intern === false && this.shortString(value) === true;
    if (typeof value !== 'number') return false;
    this.number(value);
    return true;
  }

  /** Looks up a key that was guessed wrong, and makes it the guess for next time. */
  private guessAgain(key: string, previous: Entry | undefined, context: Entry): Entry | undefined {
    const entry = this.automaticEntry(key);
    if (entry === undefined) return undefined;
    entry.text = key;
    if (previous === undefined) context.first = entry;
    else previous.next = entry;
    return entry;
  }

  private fillMapHead(head: number, count: number): void {
    if (count <= Bound.Short) {
      this.bytes[head] = Lead.ShortMap | count;
      return;
    }
    const wider = count < 0x10000 ? 2 : 4;
    const end = this.reserve(16);
    this.bytes.copyWithin(head + 1 + wider, head + 1, end);
    this.pos = head;
    this.mapHead(count);
    this.pos = end + wider;
  }
}
