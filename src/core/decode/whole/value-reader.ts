// The reader of whole values: it builds a value that lies within the chunk by recursion, with no tokens.
// It works only within an `Attempt`, whose rule it keeps.
import { type Name, NOT_A_SYMBOL } from '../../caches/names.js';
import type { Settings } from '../../model/options.js';
import { BedExtension, BedLink, BedSymbol } from '../../model/value-classes.js';
import { copyOf } from '../../wire/bytes.js';
import { Bound, isBinaryLead, isMapLead, isScalarLead, isStringLead, Lead } from '../../wire/lead.js';
import { decodeExtension } from '../build/extensions.js';
import { scalarValue } from '../build/value-builder.js';
import { type Input, kindOfScalar } from '../input/input.js';
import type { TableEntry } from '../input/symbol-table.js';
import {
  Attempt,
  checkAtom,
  GAVE_UP,
  take,
  takeId,
  takeListEnd,
  takeName,
  takeNameSize,
  takeString,
} from './attempt.js';
import { ObjectReader } from './object-reader.js';
import type { WholeValuePlugin } from './whole-value-plugin.js';

const enum Segment {
  Items = 8192,
}

export class ValueReader extends ObjectReader {
  readonly attempt: Attempt;
  readonly plugin: WholeValuePlugin | undefined;
  private hasPlainNumbers = true;
  /** Whether symbols and strings are told apart. The rich profile has no such difference. */
  private keepsSymbols = false;

  constructor(private readonly input: Input) {
    super();
    this.attempt = new Attempt(input);
    this.plugin = input.settings.profile.plugin?.wholeValues(this);
    this.configure(input.settings);
  }

  /** Gives it and its input other settings, with the same profile. */
  configure(settings: Settings): void {
    const { integers, exact, codegen, profile } = settings;
    this.input.settings = settings;
    this.input.ledger.configure(settings);
    this.hasPlainNumbers = integers === 'auto' && !exact;
    this.generatesCode = codegen;
    this.keepsSymbols = exact && !profile.hasRichTypes;
  }

  value(depth: number): unknown {
    const { input } = this;
    const start = input.pos++;
    if (start >= input.end) throw GAVE_UP;
    const lead = input.bytes[start];
    if (lead >= Lead.ShortId && lead < Lead.SmallInt) {
      const entry = input.symbols.entries[takeId(input, lead)];
      return typeof entry === 'string' && this.keepsSymbols === false ? entry : this.symbol(entry, depth);
    }
    if (lead === Lead.String8) return this.string(input.bytes[take(input, 1)]);
    if (this.hasPlainNumbers === true) {
      if (lead >= Lead.SmallInt && lead < Lead.ShortMap) return (lead << 26) >> 26;
      if (lead === Lead.Int8) return input.view.getInt8(take(input, 1));
      if (lead === Lead.Int16) return input.view.getInt16(take(input, 2));
      if (lead === Lead.Int32) return input.view.getInt32(take(input, 4));
      if (lead === Lead.Float) return input.view.getFloat64(take(input, 8));
      if (lead === Lead.Int64) return input.int64(take(input, 8));
    }
    if (lead >= Lead.ShortSymbol && lead < Lead.ShortId) return this.definition(lead, depth);
    try {
      if (lead >= Lead.ShortArray) return this.array(lead & Bound.Short, depth);
      return lead >= Lead.ShortMap ? this.map(lead & Bound.Short, depth) : this.rareValue(lead, depth);
    } catch {
      return this.attempt.abandon(start);
    }
  }

  key(): Name {
    return takeName(this.input);
  }

  private string(size: number): string {
    const start = take(this.input, size);
    return this.input.text(start, start + size);
  }

  binary(size: number): Uint8Array {
    const { input } = this;
    return copyOf(input.bytes, take(input, size), input.pos);
  }

  private symbol(entry: TableEntry, depth: number): unknown {
    const value = typeof entry === 'string' ? entry : entry.value;
    if (value === undefined) return this.plugin?.bound(entry as Name, depth);
    return this.keepsSymbols === true && typeof value === 'string' ? new BedSymbol(value) : value;
  }

  private definition(lead: number, depth: number): unknown {
    return this.symbol(this.input.defineValue(takeNameSize(this.input, lead)), depth);
  }

  private rareValue(lead: number, depth: number): unknown {
    const { input } = this;
    const { settings } = input;
    if (lead === Lead.Symbol8) return this.definition(lead, depth);
    checkAtom(input);
    if (isScalarLead(lead)) return scalarValue(input.scalar(lead), kindOfScalar(lead), settings);
    if (lead <= Lead.LinkWithRel) return this.link(lead);
    if (isStringLead(lead)) return this.string(input.size(lead));
    if (isBinaryLead(lead)) return this.binary(input.size(lead));
    if (isMapLead(lead)) return this.map(input.size(lead), depth);
    if (lead < Lead.List) return this.array(input.size(lead), depth);
    if (lead === Lead.List) return this.list(depth);
    if (lead === Lead.ListEnd) throw GAVE_UP;
    if (this.plugin?.ownsExtension(input.bytes[input.pos])) return this.plugin.extension(lead, true);
    // A marker goes to the handler, which may know that it is a sign of the wrong profile.
    if (settings.unknownExtensions !== 'keep' || input.bytes[input.pos] === Bound.MarkerType) throw GAVE_UP;
    const extension =
      lead < Lead.Blob8
        ? input.scalar(lead)
        : new BedExtension(input.unsigned(1), this.binary(input.size(lead)));
    return decodeExtension(extension as BedExtension, settings, input.ledger.fail);
  }

  link(lead: number): BedLink {
    const href = takeString(this.input, this.input.settings.maxLinkBytes);
    const rel = lead === Lead.LinkWithRel ? this.key() : undefined;
    if (rel?.kind === 'other') throw GAVE_UP;
    return new BedLink(href, rel?.text);
  }

  private array(size: number, depth: number): unknown {
    return this.plugin === undefined ? this.plainArray(size, depth) : this.plugin.array(size, depth);
  }

  plainArray(size: number, depth: number): unknown[] {
    this.attempt.enter(size, depth);
    if (size <= Segment.Items) return this.items(size, depth - 1);
    // V8 moves a large array to old space at once, where it keeps its items alive long after its own death.
    // So the items are read into small arrays, and the large one is made last.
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
    if (depth < 1 || this.input.settings.lists !== 'keep') throw GAVE_UP;
    const items = [];
    while (!takeListEnd(this.input)) {
      this.attempt.enter(1, depth);
      items.push(this.value(depth - 1));
    }
    return items;
  }

  private map(size: number, depth: number): object {
    const { attempt } = this;
    attempt.enterKeys(size, depth);
    if (size === 0) return {};
    const first = this.key();
    const isText =
      first === NOT_A_SYMBOL ? isStringLead(this.input.bytes[this.input.pos]) : first.kind === 'symbol';
    const map = isText ? this.object(first, size, depth - 1) : this.entries(first, size, depth - 1);
    attempt.leaveKeys(size);
    return map;
  }

  protected textOf(key: Name): string {
    if (key.kind === 'symbol') return key.text;
    if (key !== NOT_A_SYMBOL || this.keepsSymbols) throw GAVE_UP;
    return takeString(this.input, Infinity);
  }

  /** A `Map`, as long as its keys are primitives that it tells apart just as the format does. */
  entries(first: Name, size: number, depth: number): Map<unknown, unknown> {
    const map = new Map();
    for (let index = 0; index < size; index++) {
      map.set(this.newPrimitive(index ? this.key() : first, map), this.value(depth));
    }
    return map;
  }

  /** Finishes reading a key, which must be a primitive that `keys` lacks. */
  newPrimitive(name: Name, keys: { has(key: unknown): boolean }): unknown {
    const lead = this.input.bytes[this.input.pos];
    const isScalar = name === NOT_A_SYMBOL && (isScalarLead(lead) || isStringLead(lead));
    if (this.keepsSymbols && name.kind === 'symbol') throw GAVE_UP;
    const key = isScalar ? this.value(0) : name.value;
    if (key === undefined || typeof key === 'bigint' || Object(key) === key || keys.has(key)) throw GAVE_UP;
    return key;
  }
}
