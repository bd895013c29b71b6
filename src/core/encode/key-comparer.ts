// Compares keys of any type, by writing each in canonical form as a message of its own.
import { fail, unsupported } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import { typeOf } from '../model/type-of.js';
import type { BedSymbol } from '../model/value-classes.js';
import type { Output } from '../wire/output.js';
import { isWellFormed } from '../wire/utf8.js';
import { type Pair, sortedByKey } from './pairs.js';
import { CONTAINS_ITSELF, type Walker } from './walker.js';

/** What a comparer needs of the `Writer` that writes its keys. */
interface KeyWriter {
  readonly out: Output;
  readonly walker: Walker;
  keys: KeyComparer;
  refuseSource: (() => never) | undefined;
  restart(): void;
}

/** Each level of keys within keys takes a writer and some call stack of its own. */
const MAX_LEVELS = 32;

/** Keys are compared before they are written, and a source can be read only once. */
function refuseSource(): never {
  unsupported('A key or set member cannot hold a source');
}

export class KeyComparer {
  constructor(
    private readonly createWriter: (settings: Settings) => KeyWriter,
    /** How many keys its owner's value lies within. Above 0, the owner writes only keys, to be compared. */
    readonly level = 0,
    /** Whether its owner gives equal keys one form: a symbol is then a string, and a whole float an integer. */
    readonly isLoose = false,
    /**
     * The bytes of the keys within the outermost one, or undefined for those under way. A key within keys is
     * sorted once for each level above it. Without this, that would double at every level.
     */
    private readonly known?: Map<unknown, Uint8Array | undefined>,
  ) {}

  /** Throws if two keys are equal in BED. Under `canonical`, it returns the pairs sorted. */
  arrange(pairs: Pair[], settings: Settings, depth: number): Pair[] {
    if (pairs.length < 2) return pairs;
    const isDistinct = ({ 0: key }: Pair) =>
      typeof key === 'number' || (typeof key === 'string' && isWellFormed(key));
    // Keys within keys are checked when they are really written.
    if (this.level === 0 && !pairs.every(isDistinct))
      sortedByKey(pairs, this.keyBytes(settings, depth, true));
    return settings.canonical ? sortedByKey(pairs, this.keyBytes(settings, depth, this.isLoose)) : pairs;
  }

  /** Returns a function from a key to its bytes. With `isLoose`, keys are equal exactly if their bytes are. */
  keyBytes(settings: Settings, depth: number, isLoose: boolean): (key: unknown) => Uint8Array {
    if (this.level >= MAX_LEVELS) fail('limit', `Keys and set members can nest ${MAX_LEVELS} deep`);
    const known = this.known ?? new Map<unknown, Uint8Array | undefined>();
    const writer = this.createWriter({
      ...settings,
      canonical: true,
      intern: false,
      dictionaries: [],
      maxSymbols: Infinity,
    });
    writer.keys = new KeyComparer(this.createWriter, this.level + 1, isLoose, known);
    writer.out.mergesNumbers = isLoose;
    writer.refuseSource = refuseSource;

    function write(key: unknown): Uint8Array {
      writer.restart();
      writer.walker.whole(typeOf(key) === 'BedSymbol' ? (key as BedSymbol).name : key, depth);
      return writer.out.take();
    }

    return (key) => {
      if (typeof key !== 'object') return write(key);
      if (!known.has(key)) known.set(key, undefined).set(key, write(key));
      return known.get(key) ?? unsupported(CONTAINS_ITSELF);
    };
  }
}
