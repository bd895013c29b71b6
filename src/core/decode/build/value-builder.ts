import { overLimit } from '../../limits/ledger.js';
import { BedDate, plainIfPossible } from '../../model/date.js';
import type { Fail } from '../../model/errors.js';
import type { Settings } from '../../model/options.js';
import {
  type BedHandler,
  isTextKind,
  type KeyKind,
  type ValueKind,
  type VectorType,
} from '../../model/tokens.js';
import { BedExtension, BedFloat, BedLink, BedSymbol } from '../../model/value-classes.js';
import { isListKey } from '../../tokens/list-keys.js';
import { Collector } from '../../wire/bytes.js';
import { codecFor, decodeExtension, refusedBy } from './extensions.js';

/** What a profile adds to a `ValueBuilder`: the tokens that only it has. */
export type BuildingPlugin = Required<Pick<BedHandler, 'setStart' | 'tagStart' | 'vectorStart'>>;

export const DUPLICATE_KEY = "A key or a set's member repeats; to keep the last, set duplicateKeys: 'last'";

/** Stands in for a value that an option leaves out. */
export const SKIPPED = Symbol();

/** An unfinished value. Nothing is gathered for one that is being skipped. */
interface Open {
  items?: unknown[];
  content?: Collector;
  /** A map's key kinds. */
  kinds?: KeyKind[];
  finish(open: Required<Open>): unknown;
}

/** The value of a number, date or symbol, in the form that the options ask for. */
export function scalarValue(value: unknown, kind: KeyKind, { exact, integers }: Settings): unknown {
  if (kind === 'integer') return integers === 'bigint' ? BigInt(value as number) : value;
  if (kind === 'date') {
    if (!exact) return plainIfPossible(value as Date);
    return value instanceof BedDate ? value : BedDate.from(value as Date);
  }
  if (exact && kind === 'float') return new BedFloat(value as number);
  return exact && kind === 'symbol' ? new BedSymbol(value as string) : value;
}

/** Turns well-formed tokens into values. */
export class ValueBuilder implements BedHandler {
  private readonly stack: Open[] = [];
  private top: Open | undefined = undefined;
  private readonly plugin: BuildingPlugin | undefined;

  constructor(
    private readonly onValue: (value: unknown) => void,
    readonly settings: Settings,
    /** Adds the place of the current token to an error. */
    readonly fail: Fail,
  ) {
    this.plugin = settings.profile.plugin?.building(this);
  }

  /** Whether the next value is going to be built. */
  wantsNext(): boolean {
    return !this.top || this.top.items !== undefined;
  }

  /** Takes the next value, ready made. */
  add(value: unknown): void {
    if (this.top) this.top.items?.push(value);
    else if (value !== SKIPPED) this.onValue(value);
  }

  /** Takes some items of the open sequence, and may keep their array. */
  addItems(items: unknown[]): void {
    const open = this.top as Required<Open>;
    if (open.items.length === 0) open.items = items;
    else for (const item of items) open.items.push(item);
  }

  private open(open: Open, isKept = true): void {
    this.top = isKept && this.wantsNext() ? open : { finish: () => SKIPPED };
    this.stack.push(this.top);
  }

  openSequence(finish: (items: unknown[]) => unknown, isKept?: boolean): void {
    this.open(
      {
        items: [],
        finish: ({ items }) =>
          finish(items.includes(SKIPPED) ? items.filter((item) => item !== SKIPPED) : items),
      },
      isKept,
    );
  }

  openBytes(finish: (bytes: Uint8Array) => unknown, isKept?: boolean): void {
    const content = new Collector(false);
    this.open({ content, finish: () => finish(content.finish(this.fail) as Uint8Array) }, isKept);
  }

  mapStart(_size: number, asMap?: true): void {
    this.open({ items: [], kinds: [], finish: ({ items, kinds }) => this.buildMap(items, kinds, asMap) });
  }

  arrayStart(): void {
    this.openSequence((items) => items);
  }

  listStart(): void {
    this.openSequence((items) => items, this.keeps('lists'));
  }

  setStart(size: number | undefined): void {
    this.plugin?.setStart(size);
  }

  tagStart(name: string): void {
    this.plugin?.tagStart(name);
  }

  vectorStart(type: VectorType, byteLength: number): void {
    this.plugin?.vectorStart(type, byteLength);
  }

  stringStart(): void {
    const content = new Collector(true);
    this.open({ content, finish: () => content.finish(this.fail) });
  }

  binaryStart(): void {
    this.openBytes((bytes) => bytes);
  }

  extensionStart(type: number): void {
    this.openBytes(
      (bytes) => this.convert(new BedExtension(type, bytes), 'extension'),
      this.keepsExtension(type),
    );
  }

  chunk(piece: string | Uint8Array): void {
    this.top?.content?.add(piece);
  }

  key(key: unknown, kind: KeyKind): void {
    if (!this.wantsNext()) return;
    this.top?.kinds?.push(kind);
    const isSkipped = isListKey(key) && !this.keeps('lists');
    this.add(isSkipped ? SKIPPED : isTextKind(kind) ? key : this.convert(key, kind));
  }

  value(value: unknown, kind: ValueKind): void {
    if (this.wantsNext()) this.add(this.convert(value, kind));
  }

  link(href: string, rel: string | undefined): void {
    this.add(new BedLink(href, rel));
  }

  end(): void {
    const open = this.stack.pop() as Required<Open>;
    this.top = this.stack.at(-1);
    this.add(open.finish(open));
  }

  private keeps(option: 'lists' | 'unknownExtensions'): boolean {
    if (this.settings[option] === 'error') this.fail('unsupported-value', refusedBy(option));
    return this.settings[option] === 'keep';
  }

  private keepsExtension(type: number): boolean {
    return codecFor(type, this.settings) !== undefined || this.keeps('unknownExtensions');
  }

  private convert(value: unknown, kind: KeyKind): unknown {
    if (kind !== 'extension') return scalarValue(value, kind, this.settings);
    const extension = value as BedExtension;
    return this.keepsExtension(extension.type)
      ? decodeExtension(extension, this.settings, this.fail)
      : SKIPPED;
  }

  /** V8 hashes a bigint by its low 64 bits, so keys that share those are compared pair by pair. */
  checkCollisions(keys: unknown[], stride: number): void {
    let sharing: Map<string, number> | undefined;
    let comparisons = 0;
    for (let index = 0; index < keys.length; index += stride) {
      const key = keys[index];
      if (typeof key !== 'bigint') continue;
      const low = String(BigInt.asUintN(64, key));
      sharing ??= new Map();
      const earlier = sharing.get(low) ?? 0;
      sharing.set(low, earlier + 1);
      comparisons += earlier;
      if (comparisons > this.settings.maxKeyBytes)
        this.fail('limit', overLimit(this.settings, 'maxKeyBytes'));
    }
  }

  /** `items` are keys and values in turn. */
  private buildMap(items: unknown[], kinds: KeyKind[], asMap?: true): object {
    const { exact, duplicateKeys, profile } = this.settings;
    // The rich profile marks its `Map`s, and has no need to tell them by their keys.
    const keepsKinds = exact && !profile.hasRichTypes;
    this.checkCollisions(items, 2);
    const map = new Map<unknown, unknown>();
    const symbolKeys = new Set<unknown>();
    let isObject = !asMap;
    kinds.forEach((kind, index) => {
      const key = items[index * 2];
      const value = items[index * 2 + 1];
      if (key === SKIPPED || value === SKIPPED) return;
      // Two keys that differ on the wire can still decode to the same value, through a codec.
      if (duplicateKeys === 'error' && map.has(key)) this.fail('duplicate-key', DUPLICATE_KEY);
      if (keepsKinds && kind === 'symbol') symbolKeys.add(key);
      else if (keepsKinds || !isTextKind(kind)) isObject = false;
      map.set(key, value);
    });
    if (isObject) return Object.fromEntries(map);
    if (!symbolKeys.size) return map;
    return new Map(
      [...map].map(([key, value]) => [symbolKeys.has(key) ? new BedSymbol(key as string) : key, value]),
    );
  }
}
