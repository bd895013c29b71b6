// What each JavaScript value is written as.
import type { BedDecimal } from '../model/decimal.js';
import { unsupported } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import { BedExtension, type BedFloat, type BedLink, type BedSymbol, tagOf } from '../model/values.js';
import { asBytes } from '../wire/bytes.js';
import { Bound, Lead } from '../wire/lead.js';
import { type Anything, ContainerLoops } from './container-loops.js';
import { arrangePairs, definedPairs, type Pair, pairsIn } from './pairs.js';
import { type Child, type Children, NO_STEP } from './walker.js';

/** Keys are compared before they are written, and a source can be read only once. */
export const NO_SOURCE_IN_KEY = 'A key or set member cannot hold a source';

export function createWriter(settings: Settings): Writer {
  return new ((settings.profile.parts?.Writer as typeof Writer) ?? Writer)(settings);
}

export class Writer extends ContainerLoops {
  /** Set by the stream encoders, to take values that come in pieces. Returns undefined for any other. */
  pieces: ((value: unknown, tag: string, depth: number) => boolean | undefined) | undefined;
  /** Strings longer than this are offered to `pieces`. */
  longestWholeString = 2 ** 30 - 1;
  /** Under `intern`: the strings that have been written once. */
  private readonly seenOnce = new Set<string>();
  /** How many keys this writer's value lies within, if it is writing a key on its own. */
  keyDepth = 0;
  /** Whether that key is only to be compared, for which symbols are strings and whole floats integers. */
  isLoose = false;
  /** The bytes of the keys within that key, shared with their writers. */
  knownKeys: Map<unknown, Uint8Array> | undefined;

  override float(value: number): void {
    if (this.isLoose && Number.isInteger(value)) this.bigint(BigInt(value));
    else super.float(value);
  }

  /** For the rich profile's resets: call before each message of a stream, and once it is sure to be sent. */
  beginMessage?(): void;
  endMessage?(): void;

  override forget(size?: number): void {
    super.forget(size);
    this.seenOnce.clear();
    this.context = this.nullEntry;
  }

  protected value(value: unknown, depth: number): boolean {
    try {
      if (typeof value === 'string') {
        if (this.text(value, depth)) return true;
      } else if (typeof value === 'number') this.number(value);
      else if (typeof value === 'boolean') this.symbol(value ? this.trueEntry : this.falseEntry);
      else if (value === null || value === undefined) this.symbol(this.nullEntry);
      else if (this.composite(value as Anything, depth)) return true;
    } catch (error) {
      this.failure = [error];
      return true;
    }
    return this.pos >= this.stopAt;
  }

  protected text(text: string, depth: number): boolean {
    if (text.length > this.longestWholeString) return this.pieces?.(text, 'String', depth) as boolean;
    if (this.settings.intern) this.internedText(text);
    else this.string(text);
    return false;
  }

  /** A string becomes a symbol when it comes a second time, so that those which never repeat take no id. */
  private internedText(text: string): void {
    const { seenOnce } = this;
    if (text.length > Bound.NameBytes) {
      this.string(text);
    } else if (seenOnce.has(text) || (this.entries.get(text)?.id ?? -1) >= 0) {
      this.textKey(this.wellFormed(text));
    } else {
      if (seenOnce.size >= Bound.AutomaticSymbols * 2) seenOnce.clear();
      seenOnce.add(text);
      this.string(text);
    }
  }

  private composite(value: Anything, depth: number): boolean {
    if (typeof value !== 'object') {
      if (typeof value !== 'bigint') unsupported(`A ${typeof value} cannot be encoded`);
      this.bigint(value);
      return false;
    }
    if (depth >= this.recursionEnd) {
      const children = [[NO_STEP, value] as Child].values();
      return this.suspend({ source: undefined, children, depth, step: NO_STEP, unvisited: value });
    }
    if (Array.isArray(value)) {
      return value.constructor === Array ? this.array(value, depth) : this.instance(value, depth);
    }
    const isPlain =
      value.constructor === Object &&
      value.toJSON === undefined &&
      value[Symbol.iterator] === undefined &&
      value[Symbol.asyncIterator] === undefined;
    return isPlain ? this.object(value, depth) : this.instance(value, depth);
  }

  protected override object(object: Anything, depth: number): boolean {
    if (!this.settings.canonical && this.settings.loneSurrogates === 'error')
      return super.object(object, depth);
    return this.pairs(object, definedPairs(object), depth, true);
  }

  /** Text keys become symbols if `asSymbols`; otherwise each key is written as the value it is. */
  pairs(source: unknown, given: Pair[], depth: number, asSymbols: boolean): boolean {
    this.enter(depth);
    const pairs = arrangePairs(this, given, depth + 1);
    this.mapHead(pairs.length);
    return this.nest(source, this.pairsOf(pairs, asSymbols || this.settings.canonical), depth + 1, pairs);
  }

  protected *pairsOf(pairs: Pair[], asSymbols: boolean): Children {
    for (let index = 0; index < pairs.length; index++) {
      const { 0: key, 1: value } = pairs[index];
      if (asSymbols && (typeof key === 'string' || tagOf(key) === 'BedSymbol'))
        this.textKey(this.wellFormed(String(key)));
      else if (!this.quickly(key)) yield [NO_STEP, this.asKey(key)];
      if (!this.quickly(value)) yield [key, value];
    }
  }

  /** What to write in a key's place. */
  asKey(key: unknown): unknown {
    return key;
  }

  /** Any object that is not plain. `isJson` marks the result of a `toJSON`, which is not asked again. */
  protected instance(value: object, depth: number, isJson?: boolean): boolean {
    const codec = this.settings.profile.extensions.find((candidate) => value instanceof candidate.class);
    const tag = tagOf(value);
    if (codec) this.extension(new BedExtension(codec.type, codec.encode(value), codec.bits));
    else if (tag === 'Date' || tag === 'BedDate') this.date(value as Date);
    else if (tag === 'BedLink' || tag === 'URL') this.link((value as BedLink).href, (value as BedLink).rel);
    else if (tag === 'BedSymbol' && this.isLoose) this.string((value as BedSymbol).name);
    else if (tag === 'BedSymbol') this.namedSymbol((value as BedSymbol).name);
    else if (tag === 'BedFloat') this.float((value as BedFloat).value);
    else if (tag === 'BedDecimal') this.decimal(value as BedDecimal);
    else return this.pieces?.(value, tag, depth) ?? this.collection(value as Anything, tag, depth, isJson);
    return false;
  }

  protected collection(value: Anything, tag: string, depth: number, isJson?: boolean): boolean {
    const items = value as unknown as Iterable<never> & ArrayLike<unknown>;
    if (tag === 'BedExtension') this.extension(value as unknown as BedExtension);
    else if (isBinaryTag(tag)) this.binary(asBytes(value as unknown as Uint8Array));
    else if (tag === 'Map') return this.pairs(value, pairsIn(items), depth, false);
    else if (tag === 'Set') return this.array([...items], depth, value);
    else if (tag === 'Array' || ArrayBuffer.isView(value)) return this.array(items, depth);
    else if (/^(Number|String|Boolean|BigInt)$/.test(tag)) return this.value(value.valueOf(), depth);
    else if (tag === 'BedCached') return this.value(value.value, depth);
    else if (/^Bed(Tag|Uuid|Chunked)$/.test(tag)) unsupported(`A ${tag} needs profile: rich`);
    else if (typeof value.toJSON === 'function' && !isJson) {
      const json = value.toJSON();
      return json && typeof json === 'object' ? this.instance(json, depth, true) : this.value(json, depth);
    } else if (Symbol.iterator in value) return this.list(items, depth);
    else if (Symbol.asyncIterator in value || /^(ReadableStream|Blob|File)$/.test(tag)) {
      unsupported(this.keyDepth ? NO_SOURCE_IN_KEY : 'This source is asynchronous; use encodeStream');
    } else if (tag === 'Object' || (tag !== 'Error' && Object.keys(value).length))
      return this.object(value, depth);
    else unsupported(`This ${tag} cannot be encoded; convert it, or use a profile`);
    return false;
  }

  protected list(items: Iterable<unknown>, depth: number): boolean {
    if (this.keyDepth) unsupported(NO_SOURCE_IN_KEY);
    if (this.settings.canonical) return this.array([...items], depth, items);
    this.enter(depth);
    return this.nest(items, this.listOf(items), depth + 1);
  }

  private *listOf(items: Iterable<unknown>): Children {
    let index = 0;
    this.byte(Lead.List);
    for (const item of items) yield [index++, item];
    this.byte(Lead.ListEnd);
  }
}

export function isBinaryTag(tag: string): boolean {
  return tag === 'Uint8Array' || tag === 'DataView' || tag.endsWith('ArrayBuffer');
}
