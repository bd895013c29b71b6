// The fast path for values: a recursive reader for one value that lies wholly in the input.
//
// Invariant: it returns exactly what the state machine would build, or it gives up and leaves no trace.
// It never reports an error. It may give up on good input, since the state machine then reads it.
import { plainIfPossible } from '../model/date.js';
import { defineOwn } from '../model/define-own.js';
import type { Settings } from '../model/options.js';
import { BedExtension, BedLink } from '../model/values.js';
import { copyOf } from '../wire/bytes.js';
import { Bound, isBinaryLead, isMapLead, isStringLead, isSymbolLead, Lead } from '../wire/lead.js';
import { noteShape } from './codegen.js';
import { decodeExtension } from './extensions.js';
import { KEY_OVERHEAD } from './frame.js';
import { Input } from './input.js';
import { type Name, NOT_A_SYMBOL } from './names.js';
import { firstShape, type Shape } from './shapes.js';

export const GAVE_UP = Symbol();

/** Deeper values go to the state machine, which needs no call stack. */
export const MOST_DIRECT_DEPTH = 200;

const enum Segment {
  Items = 8192,
}

export function suitsDirectReading(settings: Settings): boolean {
  return !settings.exact && !settings.canonical && settings.integers === 'auto';
}

export class DirectReader extends Input {
  private itemsLeft = 0;
  /** The items and pairs in the value that the last attempt read. */
  itemsRead = 0;
  /** How many more keys the open maps may have, if each is as long as a symbol can be. */
  protected keysLeft = 0;
  /** The bytes that the rich profile's ids stood for in that value, and in all the input so far. */
  expansion = 0;
  expanded = 0;
  /** The offsets of the values that were under way when an attempt gave up. Reading those again is futile. */
  readonly unfinished = new Set<number>();
  /** The furthest offset at which an attempt has given up. */
  private reached = 0;

  /**
   * Reads the value at `pos` within what is left of each limit, or returns `GAVE_UP`. Half of `keyBytes`
   * bounds the symbol keys, by their count; half bounds all other keys, by the size of the whole value.
   */
  attempt(bytes: number, items: number, depth: number, keyBytes: number, mustFill?: boolean): unknown {
    const { pos, end, symbolCount } = this;
    this.end = pos + (Math.min(end - pos, bytes, keyBytes / 2, 2 ** 30) | 0);
    this.keysLeft = Math.min(keyBytes / 2 / (Bound.NameBytes + KEY_OVERHEAD), 2 ** 30) | 0;
    // Each item takes a byte, so this also keeps headers from promising more memory than there is input.
    const allowed = Math.min(items, this.end - pos) | 0;
    this.itemsLeft = allowed;
    if (this.unfinished.size && this.base + pos > this.reached) this.unfinished.clear();
    let value: unknown = GAVE_UP;
    try {
      value = this.root(Math.min(depth, MOST_DIRECT_DEPTH) | 0, bytes, mustFill ? end : 0);
    } catch {
      this.reached = Math.max(this.reached, this.base + this.pos);
      this.pos = pos;
      this.symbolCount = symbolCount;
      this.windowEnd = 0;
    }
    this.end = end;
    this.itemsRead = allowed - this.itemsLeft;
    return value;
  }

  /** Reads the whole value, which must reach `leastEnd`. Only the rich profile can exceed `mostBytes`. */
  protected root(depth: number, _mostBytes: number, leastEnd: number): unknown {
    const value = this.value(depth);
    if (this.pos < leastEnd) throw GAVE_UP;
    return value;
  }

  /** Steps over `size` bytes, and returns where they start. */
  protected take(size: number): number {
    const { pos } = this;
    if (size > this.end - pos) throw GAVE_UP;
    this.pos = pos + size;
    return pos;
  }

  /** `depth` is how many more containers may open. */
  value(depth: number): unknown {
    const start = this.take(1);
    const lead = this.bytes[start];
    if (lead >= Lead.SmallInt && lead < Lead.ShortMap) return (lead << 26) >> 26;
    if (lead === Lead.String8) return this.string(this.bytes[this.take(1)]);
    if (lead >= Lead.ShortId && lead < Lead.SmallInt) return this.symbolValue(this.knownId(lead), depth);
    if (lead === Lead.Int8) return this.view.getInt8(this.take(1));
    if (lead === Lead.Int16) return this.view.getInt16(this.take(2));
    if (lead === Lead.Int32) return this.view.getInt32(this.take(4));
    if (lead === Lead.Float) return this.view.getFloat64(this.take(8));
    if (lead === Lead.Int64) return this.int64(this.take(8));
    try {
      if (lead >= Lead.ShortArray) return this.array(lead & Bound.Short, depth);
      return lead >= Lead.ShortMap ? this.map(lead & Bound.Short, depth) : this.rareValue(lead, depth);
    } catch {
      this.unfinished.add(this.base + start);
      throw GAVE_UP;
    }
  }

  protected rareValue(lead: number, depth: number): unknown {
    if (isSymbolLead(lead)) return this.newSymbolValue(this.nameSize(lead));
    this.checkAtom();
    if (lead <= Lead.LinkWithRel) return this.link(lead);
    if (isStringLead(lead)) return this.string(this.size(lead));
    if (isBinaryLead(lead)) return this.binary(this.size(lead));
    if (lead === Lead.Date) return plainIfPossible(this.scalar(lead) as Date);
    if (lead < Lead.Map16) return this.scalar(lead);
    if (isMapLead(lead)) return this.map(this.size(lead), depth);
    if (lead < Lead.List) return this.array(this.size(lead), depth);
    if (lead === Lead.List) return this.list(depth);
    if (lead === Lead.ListEnd || this.settings.unknownExtensions !== 'keep') throw GAVE_UP;
    const extension =
      lead < Lead.Blob8
        ? this.scalar(lead)
        : new BedExtension(this.unsigned(1), this.binary(this.size(lead)));
    return decodeExtension(extension as BedExtension, this.settings, this.fail);
  }

  /** Gives up unless the atom whose lead byte was just read is all there. */
  protected checkAtom(): void {
    if (this.pos - 1 + this.atomSize(this.pos - 1) > this.end) throw GAVE_UP;
  }

  protected symbolValue(id: number, _depth: number): unknown {
    return this.nameAt(id).value;
  }

  protected newSymbolValue(size: number): unknown {
    return this.define(size, false).value;
  }

  /** The size in a definition, whose text must all be there. */
  private nameSize(lead: number): number {
    const size = lead === Lead.Symbol8 ? this.bytes[this.take(1)] : lead & Bound.Short;
    if (size > this.end - this.pos) throw GAVE_UP;
    return size;
  }

  private knownId(lead: number): number {
    const id = this.id(lead);
    if (id >= this.symbolCount || this.pos > this.end) throw GAVE_UP;
    return id;
  }

  /** Reads a symbol if one is next; otherwise stays put and returns `NOT_A_SYMBOL`. */
  key(): Name {
    const lead = this.bytes[this.take(1)];
    if (lead >= Lead.ShortId && lead < Lead.SmallInt) return this.nameAt(this.knownId(lead));
    if (isSymbolLead(lead)) return this.define(this.nameSize(lead), true);
    this.pos--;
    return NOT_A_SYMBOL;
  }

  private string(size: number): string {
    const start = this.take(size);
    return this.text(start, start + size);
  }

  /** Gives up unless a string of at most `mostBytes` is next. */
  protected nextString(mostBytes: number): string {
    const lead = this.bytes[this.take(1)];
    if (!isStringLead(lead)) throw GAVE_UP;
    this.checkAtom();
    const size = this.size(lead);
    if (size > mostBytes) throw GAVE_UP;
    return this.string(size);
  }

  protected binary(size: number): Uint8Array {
    return copyOf(this.bytes, this.take(size), this.pos);
  }

  private link(lead: number): BedLink {
    const href = this.nextString(this.settings.maxLinkBytes);
    const rel = lead === Lead.LinkWithRel ? this.key() : undefined;
    if (rel?.kind === 'other') throw GAVE_UP;
    return new BedLink(href, rel?.text);
  }

  protected enter(size: number, depth: number): void {
    if (depth < 1 || size > this.itemsLeft) throw GAVE_UP;
    this.itemsLeft -= size;
  }

  protected array(size: number, depth: number): unknown {
    this.enter(size, depth);
    if (size <= Segment.Items) return this.items(size, depth - 1);
    // V8 moves a large array to old space at once, where it keeps its items alive long after its own death.
    // Made last, it is seldom there to be moved.
    const segments = [];
    for (let left = size; left > 0; left -= Segment.Items)
      segments.push(this.items(Math.min(left, Segment.Items), depth - 1));
    return ([] as unknown[]).concat(...segments);
  }

  private items(size: number, depth: number): unknown[] {
    const items = new Array(size);
    for (let index = 0; index < size; index++) items[index] = this.value(depth);
    return items;
  }

  private list(depth: number): unknown[] {
    if (depth < 1 || this.settings.lists !== 'keep') throw GAVE_UP;
    const items = [];
    while (this.bytes[this.take(1)] !== Lead.ListEnd) {
      this.pos--;
      this.enter(1, depth);
      items.push(this.value(depth - 1));
    }
    return items;
  }

  private map(size: number, depth: number): object {
    this.enter(size, depth);
    if (size === 0) return {};
    if (size > this.keysLeft) throw GAVE_UP;
    this.keysLeft -= size;
    const first = this.key();
    const shape = firstShape(first);
    const generated = CAN_GENERATE_CODE && this.settings.codegen ? shape?.readers?.[size] : undefined;
    const map = generated ? generated(this, depth - 1) : this.anyMap(first, shape, size, depth - 1);
    this.keysLeft += size;
    return map;
  }

  private anyMap(first: Name, shape: Shape | undefined, size: number, depth: number): object {
    const isText = first === NOT_A_SYMBOL ? isStringLead(this.bytes[this.pos]) : first.kind === 'symbol';
    if (!isText) return this.entries(first, size, depth);
    const object = {};
    const whole = this.pairs(object, first, shape, size, depth);
    if (CAN_GENERATE_CODE && whole && this.settings.codegen) noteShape(whole, first, size);
    return object;
  }

  /** Adds `count` pairs with text keys, of which the first key has been read. Returns the final shape. */
  pairs(
    object: Record<string, unknown>,
    first: Name,
    firstsShape: Shape | undefined,
    count: number,
    depth: number,
  ): Shape | undefined {
    let name = first;
    let shape = firstsShape;
    for (let left = count; ; ) {
      if (shape !== undefined && !shape.isInherited) {
        object[shape.key] = this.value(depth);
      } else {
        if (name.kind !== 'symbol' && name !== NOT_A_SYMBOL) throw GAVE_UP;
        const key = name === NOT_A_SYMBOL ? this.nextString(Infinity) : name.text;
        if (!(key in object)) object[key] = this.value(depth);
        else if (Object.hasOwn(object, key)) throw GAVE_UP;
        else defineOwn(object, key, this.value(depth));
      }
      if (--left === 0) return shape;
      name = this.key();
      shape = shape?.with(name);
    }
  }

  /** A `Map`, as long as its keys are primitives that it tells apart just as the format does. */
  protected entries(first: Name, size: number, depth: number): Map<unknown, unknown> {
    const map = new Map();
    for (let index = 0; index < size; index++) {
      map.set(this.newPrimitive(index ? this.key() : first, map), this.value(depth));
    }
    return map;
  }

  /** Finishes reading a key that `keys` lacks. */
  protected newPrimitive(name: Name, keys: { has(key: unknown): boolean }): unknown {
    const lead = this.bytes[this.pos];
    const isScalar = name === NOT_A_SYMBOL && (lead < Lead.Map16 || (lead & 0xc0) === Lead.SmallInt);
    const key = isScalar ? this.value(0) : name.value;
    if (key === undefined || typeof key === 'bigint' || Object(key) === key || keys.has(key)) throw GAVE_UP;
    return key;
  }
}
