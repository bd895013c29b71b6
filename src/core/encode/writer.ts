// What each JavaScript value is written as, and how long a symbol table lasts.
//
// A method that returns a boolean follows the walker's rule: true means that the walk has stopped.
import { type Ledger, newLedger } from '../limits/ledger.js';
import type { BedDecimal } from '../model/decimal.js';
import type { BedDeferred } from '../model/deferred.js';
import { unsupported } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import {
  claimedName,
  isAsyncSource,
  isBinaryType,
  isBoxedType,
  isForCodec,
  isOpaque,
  isPlainArray,
  isPlainObject,
  type Members,
  typeOf,
} from '../model/type-of.js';
import { BedExtension, type BedFloat, type BedLink, type BedSymbol } from '../model/value-classes.js';
import { asBytes, checkAttached } from '../wire/bytes.js';
import { Bound } from '../wire/lead.js';
import { NO_STOP, Output } from '../wire/output.js';
import { SymbolWriter } from '../wire/symbol-writer.js';
import { ContainerWriter, HeldList } from './containers.js';
import { Interner } from './interner.js';
import { KeyComparer } from './key-comparer.js';
import { CanonicalOrders, definedPairs, type Pair, pairsIn } from './pairs.js';
import { jsonForm, usesToJson } from './to-json-method.js';
import { type Child, NO_STEP, Walker } from './walker.js';
import type { Streamer, WritingPlugin } from './writing-plugin.js';

/** Longer strings go in pieces, where there is a streamer. Shorter ones may be shared, so they never do. */
const enum Max {
  WholeString = 65_536,
}

/** What a writer may keep from one message to the next. */
const enum Kept {
  Bytes = 8 * 2 ** 20,
  Names = 4096,
}

/** What a plugin may use of the writer. It changes its state only through these methods. */
export type WriterHost = Readonly<
  Omit<Writer, 'configure' | 'intercept' | 'message' | 'beginMessage' | 'endMessage' | 'shrink'>
>;

export class Writer {
  readonly out: Output;
  readonly ledger: Ledger;
  readonly symbols: SymbolWriter;
  readonly containers: ContainerWriter;
  readonly plugin: WritingPlugin | undefined;
  walker = this.newWalker();
  streamer: Streamer | undefined = undefined;
  /** Called before a source is opened, where a value may be written twice and so cannot hold one. It throws. */
  refuseSource: (() => never) | undefined = undefined;
  /** Offered each instance that is about to be written by its type. It returns undefined to leave it alone. */
  intercept: ((value: object, type: string, depth: number, key: unknown) => boolean | undefined) | undefined =
    undefined;
  /** Compares the keys of this writer's maps, by having other writers write them. */
  keys: KeyComparer = new KeyComparer((settings) => new Writer(settings));
  /** Kept from the last `aside`, since making one costs more than a small message does. */
  private idleWalker: Walker | undefined = undefined;
  private interner: Interner | undefined = undefined;
  private orders: CanonicalOrders | undefined = undefined;
  private isBusy = false;
  /** Whether an object is written as a map, with its keys in their own order. */
  private hasPlainObjects = true;

  constructor(public settings: Settings) {
    this.out = new Output(settings);
    this.ledger = newLedger(settings);
    this.symbols = new SymbolWriter(this.out, this.ledger);
    this.containers = new ContainerWriter(this);
    this.plugin = settings.profile.plugin?.writing(this);
    this.configure(settings);
  }

  /** Takes other settings, with the same profile and first dictionary. */
  configure(settings: Settings): void {
    this.settings = this.out.settings = settings;
    this.ledger.configure(settings);
    this.symbols.configure(settings);
    this.containers.hasPlainStrings = !settings.intern && !this.plugin;
    this.hasPlainObjects = !settings.canonical && !this.plugin;
    this.interner = settings.intern ? new Interner() : undefined;
  }

  private newWalker(): Walker {
    return new Walker((value, depth, key) => this.value(value, depth, key));
  }

  /**
   * Lends the writer for another walk, in the middle of the one under way. The output counts as full once it
   * has `maxBytes` more. `refuseSource` applies until `write` returns.
   */
  aside<Result>(
    write: (walker: Walker) => Result,
    maxBytes = Infinity,
    refuseSource = this.refuseSource,
  ): Result {
    const { out } = this;
    const outer = { walker: this.walker, refuseSource: this.refuseSource, stopAt: out.stopAt };
    this.walker = this.idleWalker ?? this.newWalker();
    this.idleWalker = undefined;
    this.refuseSource = refuseSource;
    out.stopAt = Math.min(out.pos + maxBytes, NO_STOP);
    try {
      const result = write(this.walker);
      if (this.walker.stack.length === 0) this.idleWalker = this.walker;
      return result;
    } finally {
      ({ walker: this.walker, refuseSource: this.refuseSource, stopAt: out.stopAt } = outer);
    }
  }

  /** Call before each message of a stream. */
  beginMessage(): void {
    if (this.settings.symbolScope === 'stream') this.plugin?.beginMessage();
    this.plugin?.nameDictionary();
  }

  /** Call after each message of a stream. */
  endMessage(): void {
    if (this.settings.symbolScope === 'message') this.restart();
    else this.plugin?.endMessage();
    this.containers.forgetObjects();
  }

  /** Writes one message of a stream, all at once. If this throws, the writer is as it was before the call. */
  message(value: unknown): void {
    if (this.isBusy) unsupported('A value cannot call the encoder that is writing it; use encode');
    this.isBusy = true;
    const start = this.out.pos;
    this.beginMessage();
    const rollBack = this.mark();
    try {
      this.walker.whole(value);
      this.endMessage();
    } catch (error) {
      rollBack();
      this.out.pos = start;
      throw error;
    } finally {
      this.isBusy = false;
    }
  }

  /** Returns a function that undoes all that has been written since. None of it may have been taken. */
  mark(): () => void {
    const { pos } = this.out;
    const { size } = this.symbols;
    const rollBackStrings = this.interner?.mark();
    const rollBackPlugin = this.plugin?.mark();
    return () => {
      this.out.pos = pos;
      this.symbols.truncate(size);
      this.symbols.prune();
      this.containers.forgetObjects();
      rollBackStrings?.();
      rollBackPlugin?.();
    };
  }

  /** Takes the table back to its start, so that what follows is written as if by a new writer. */
  restart(): void {
    const { symbols } = this;
    symbols.truncate();
    // Interned strings are the caller's data, and are not kept as names are.
    if (this.interner || symbols.entries.size >= symbols.size + Kept.Names) symbols.prune();
    this.interner &&= new Interner();
    this.containers.forgetObjects();
    this.plugin?.restart();
  }

  /** Lets go of a large buffer, if it is empty. */
  shrink(): void {
    if (this.out.pos === 0 && this.out.capacity > Kept.Bytes) this.out.release();
  }

  /** Writes a value that lies within `depth` containers. `key` is for its `toJSON`. Never throws. */
  value(value: unknown, depth: number, key: unknown): boolean {
    const { out, symbols } = this;
    try {
      if (typeof value === 'string') {
        if (value.length <= Max.WholeString) this.text(value);
        else if (this.longText(value, depth)) return true;
      } else if (typeof value === 'number') out.number(value);
      else if (typeof value === 'boolean') symbols.write(value ? symbols.trueEntry : symbols.falseEntry);
      else if (value === null || value === undefined) symbols.write(symbols.nullEntry);
      else if (typeof value === 'object') {
        if (this.composite(value as Members, depth, key)) return true;
      } else if (typeof value === 'bigint') out.bigint(value);
      else unsupported(`A ${typeof value} cannot be encoded; leave it out, or give its owner a toJSON`);
    } catch (error) {
      return this.walker.fail(error);
    }
    return out.pos >= out.stopAt;
  }

  private text(text: string): void {
    if (this.plugin !== undefined) this.plugin.text(text);
    else if (this.interner !== undefined && this.isInterned(text))
      this.symbols.textKey(this.out.wellFormed(text));
    else this.out.string(text);
  }

  private longText(text: string, depth: number): boolean {
    const pieces = this.streamer?.piecesOf(text, 'string', depth);
    if (pieces) return this.walker.nest(undefined, pieces, depth);
    this.out.string(text);
    return false;
  }

  private isInterned(text: string): boolean {
    return (
      text.length <= Bound.NameBytes && (this.symbols.idOf(text) >= 0 || this.interner?.see(text) === true)
    );
  }

  private composite(value: Members, depth: number, key: unknown): boolean {
    const { walker } = this;
    if (depth >= walker.recursionEnd && !walker.mayDescend(depth, this.out.pos))
      return walker.postpone(value, depth, key);
    if (isPlainArray(value)) return this.plugin?.array?.(value, depth) ?? this.containers.array(value, depth);
    if (isPlainObject(value))
      return this.hasPlainObjects === true ? this.containers.object(value, depth) : this.object(value, depth);
    return this.instance(value, depth, key, true);
  }

  private object(object: Members, depth: number): boolean {
    if (this.plugin !== undefined) return this.plugin.object(object, depth);
    if (this.settings.canonical === false) return this.containers.object(object, depth);
    this.ledger.checkDepth(depth);
    this.orders ??= new CanonicalOrders();
    return this.containers.pairs(object, this.orders.sort(definedPairs(object)), depth, true);
  }

  /** Writes a map whose keys have yet to be compared. Text keys become symbols if `asSymbols`. */
  map(source: unknown, pairs: Pair[], depth: number, asSymbols: boolean): boolean {
    this.ledger.checkDepth(depth);
    const arranged = this.keys.arrange(pairs, this.settings, depth + 1);
    return this.containers.pairs(source, arranged, depth, asSymbols || this.settings.canonical);
  }

  /** Any object that is not plain. A codec comes first, then a `toJSON` if `mayConvert`, and then its type. */
  private instance(value: object, depth: number, key: unknown, mayConvert: boolean): boolean {
    const byPlugin = this.plugin?.byCodec(value, depth);
    if (byPlugin !== undefined) return byPlugin;
    const codec = this.settings.profile.extensions.find((candidate) => isForCodec(value, candidate));
    if (codec) {
      this.out.extension(new BedExtension(codec.type, codec.encode(value), codec.bits));
      return false;
    }
    const type = typeOf(value);
    if (mayConvert && usesToJson(value, type))
      return this.converted(value, jsonForm(value, type, key), depth);
    if (this.leaf(value, type)) return false;
    const intercepted = this.intercept?.(value, type, depth, key);
    if (intercepted !== undefined) return intercepted;
    if (type === 'BedDeferred') return this.deferred(value as BedDeferred, depth, key);
    const pieces = this.streamer?.piecesOf(value, type, depth);
    if (pieces) return this.walker.nest(value, pieces, depth + 1);
    return this.plugin?.byType(value, type, depth, key) ?? this.byType(value as Members, type, depth, key);
  }

  /** It is computed once, so it counts as a source. */
  private deferred(value: BedDeferred, depth: number, key: unknown): boolean {
    const childrenOf = (result: unknown): Child[] => [[NO_STEP, result, key]];
    this.refuseSource?.();
    const children =
      this.streamer?.each(value.asSource(), childrenOf) ?? childrenOf(value.computeNow()).values();
    return this.walker.nest(value, children, depth);
  }

  /** Writes the result of a `toJSON`. As in JSON, that result's own `toJSON` is not called. */
  private converted(original: object, json: unknown, depth: number): boolean {
    if (typeof json !== 'object' || json === null) return this.value(json, depth, undefined);
    if (!this.instance(json, depth, undefined, false)) return false;
    // The result may be a new object each time, so only the original can show a cycle.
    const source = json === original ? undefined : original;
    return this.walker.suspend({ source, children: [].values(), depth, step: NO_STEP });
  }

  /** Writes a value of a type that is small and has no parts, and returns whether it was one. */
  private leaf(value: object, type: string): boolean {
    const { out, symbols, plugin } = this;
    // A copy has the instant, and none of the methods that a subclass may have changed.
    if (type === 'Date') (plugin ?? out).date(new Date(value as Date));
    else if (type === 'BedDate') (plugin ?? out).date(value as Date);
    else if (type === 'BedLink')
      (plugin ?? symbols).link((value as BedLink).href, (value as BedLink).rel ?? undefined);
    else if (type === 'URL') (plugin ?? symbols).link((value as URL).href, undefined);
    else if (type === 'BedSymbol' && this.keys.isLoose) out.string((value as BedSymbol).name);
    else if (type === 'BedSymbol') symbols.name((value as BedSymbol).name);
    else if (type === 'BedFloat') out.float((value as BedFloat).value);
    else if (type === 'BedDecimal') out.decimal(value as BedDecimal);
    else return false;
    return true;
  }

  private byType(value: Members, type: string, depth: number, key: unknown): boolean {
    const { out, containers } = this;
    const items = value as unknown as Iterable<never> & ArrayLike<unknown>;
    if (type === 'BedExtension') {
      this.plugin?.checkExtensionType(value.type as number);
      out.extension(value as unknown as BedExtension);
    } else if (isBinaryType(type)) out.binary(asBytes(value as unknown as Uint8Array));
    else if (type === 'Map') return this.map(value, pairsIn(items), depth, false);
    else if (type === 'Set') return containers.array([...items], depth, value);
    else if (type.endsWith('Array')) {
      if (ArrayBuffer.isView(value)) checkAttached(value);
      return containers.array(items, depth);
    } else if (isBoxedType(type)) return this.value(value.valueOf(), depth, key);
    else if (type === 'BedCached') return this.value(value.value, depth, key);
    else if (type.startsWith('Bed')) unsupported(`A ${type} needs profile: rich`);
    else if (typeof value[Symbol.iterator] === 'function') return this.list(items, depth);
    else if (type === 'Blob' || isAsyncSource(value)) this.refuseAsyncSource();
    else if (type === 'Object' && !isOpaque(value)) return this.object(value, depth);
    else unsupported(`This ${claimedName(value)} cannot be encoded; convert it, or use a profile`);
    return false;
  }

  private list(items: Iterable<unknown>, depth: number): boolean {
    if (!(items instanceof HeldList)) this.refuseSource?.();
    return this.containers.list(items, depth);
  }

  refuseAsyncSource(): never {
    this.refuseSource?.();
    return unsupported('This source is asynchronous; use encodeStream');
  }
}
