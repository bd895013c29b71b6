// Counts the limits on BED. The parser, the reader of whole values and the writer each charge a ledger for the
// same things, so they cannot come to disagree about what fits.
//
// A `charge` method adds to a count, and fails if that breaks the limit. Its `promised` is what a header says
// is still to come: that must fit too, but is not charged until it arrives.
import { type Fail, fail } from '../model/errors.js';
import { type LimitName, MIB, type Settings } from '../model/options.js';

/** What a key that is held for the duplicate check counts toward `maxKeyBytes`, on top of its size. */
export const KEY_OVERHEAD = 32;

/** Ids may stand for this many bytes before `maxExpansion` applies. */
export const FREE_EXPANSION = 16 * MIB;

/** What is left of `maxValueBytes` and `maxValueItems` for one value that is being built. */
export interface Budget {
  bytes: number;
  items: number;
}

/** The counts that outlast a message, as they were at some point. */
export interface LedgerMark {
  cacheBytes: number;
  expandedBytes: number;
}

function alternativeTo(name: LimitName, { duplicateKeys, canonical }: Settings): string {
  if (name.startsWith('maxValue')) return ', or stream the value with select or BedContentStream';
  const checksKeys = name === 'maxKeyBytes' && duplicateKeys === 'error' && !canonical;
  return checksKeys ? ", or stream a large map with duplicateKeys: 'last'" : '';
}

export function overLimit(settings: Settings, name: LimitName): string {
  const isExpanded = settings.profile.hasRichTypes && /^max(Value|Message)Bytes/.test(name);
  const counting = isExpanded ? ' at its expanded size, with all that its ids and blocks stand for' : '';
  return `Over ${name} (${settings[name]})${counting}; raise it${alternativeTo(name, settings)}`;
}

/** Others may read a ledger's counts, but only its own methods change them. */
export type Ledger = Readonly<Counts>;

export const newLedger = (settings: Settings, failAtPlace: Fail = fail): Ledger =>
  new Counts(settings, failAtPlace);

class Counts {
  /** The bytes of the current message, with all that its ids stand for. */
  messageBytes = 0;
  /** The budget of the value that is being built, if one is. */
  budget: Budget | undefined = undefined;
  /** The keys and set members that the open containers hold. */
  keyBytes = 0;
  /** Rich profile: the size of the cached values and shapes in the table. */
  cacheBytes = 0;
  /** Rich profile: how many cached values are being defined. Each byte within them is a part of them all. */
  openCaches = 0;
  /** Rich profile: what ids have stood for, and how much of that is free. */
  expandedBytes = 0;
  freeExpansion = FREE_EXPANSION;

  constructor(
    public settings: Settings,
    /** Adds the place to an error, where the ledger's owner knows it. */
    public fail: Fail,
  ) {}

  configure(settings: Settings, failAtPlace = this.fail): void {
    this.settings = settings;
    this.fail = failAtPlace;
  }

  refuse(limit: LimitName): never {
    return this.fail('limit', overLimit(this.settings, limit));
  }

  /** Call before opening a container that lies within `depth` others. */
  checkDepth(depth: number): void {
    if (depth >= this.settings.maxDepth) this.refuse('maxDepth');
  }

  /** Call before adding to a symbol table that has `count` entries. Those from a dictionary are not limited. */
  checkSymbols(count: number, fromDictionary: number): void {
    // An id has 21 bits at most.
    if (count - fromDictionary >= this.settings.maxSymbols || count >= 2 ** 21) this.refuse('maxSymbols');
  }

  /** Gives the value that is next a budget of its own, unless it lies within one that has. */
  beginValue(): void {
    this.budget ??= { bytes: this.settings.maxValueBytes, items: this.settings.maxValueItems };
  }

  /** Goes back to the budget of an outer value, or to none. */
  useBudget(budget: Budget | undefined): void {
    this.budget = budget;
  }

  /** `readBytes` is how much of the message lies before the place where counting starts. */
  beginMessage(readBytes = 0): void {
    this.messageBytes = readBytes;
    this.budget = undefined;
  }

  chargeBytes(size: number, promised = 0): void {
    this.messageBytes += size;
    if (this.messageBytes + promised > this.settings.maxMessageBytes) this.refuse('maxMessageBytes');
    this.chargeValueBytes(size, promised);
    if (this.openCaches > 0) this.chargeCache(size * this.openCaches, promised);
  }

  chargeValueBytes(size: number, promised = 0): void {
    const { budget } = this;
    if (budget === undefined) return;
    budget.bytes -= size;
    if (budget.bytes < promised) this.refuse('maxValueBytes');
  }

  chargeItems(count: number, promised = 0): void {
    const { budget } = this;
    if (budget === undefined) return;
    budget.items -= count;
    if (budget.items < promised) this.refuse('maxValueItems');
  }

  chargeKeys(size: number, promised = 0): void {
    this.keyBytes += size;
    if (this.keyBytes + promised > this.settings.maxKeyBytes) this.refuse('maxKeyBytes');
  }

  /** A container that closes lets go of its keys. `keyBytes` is the count from before it opened. */
  releaseKeys(keyBytes: number): void {
    this.keyBytes = keyBytes;
  }

  /**
   * A block counts as the larger of its size and its weight. Its size has been charged, and its rows will be
   * charged their weight, so what the two have in common is given back.
   */
  exchangeBlock(size: number, weight: number): void {
    this.chargeBytes(-Math.min(size, weight), weight);
  }

  chargeCache(size: number, promised = 0): void {
    this.countCache(size);
    if (this.cacheRoom() < promised) this.refuse('maxCacheBytes');
  }

  /** For a writer, which decides for itself what fits. */
  countCache(size: number): void {
    this.cacheBytes += size;
  }

  /** Call with 1 as the definition of a cached value starts, and with -1 as it ends. */
  nestCaches(change: 1 | -1): void {
    this.openCaches += change;
  }

  giveUpFreeExpansion(): void {
    this.freeExpansion = 0;
  }

  /** `wireBytes` is how much input has been read, or output written. */
  chargeExpansion(size: number, wireBytes: number): void {
    this.expandedBytes += size;
    if (this.expandedBytes > this.freeExpansion && !this.hasExpansionRoom(0, wireBytes))
      this.refuse('maxExpansion');
  }

  byteRoom(): number {
    return Math.min(this.settings.maxMessageBytes - this.messageBytes, this.budget?.bytes ?? Infinity);
  }

  itemRoom(): number {
    return this.budget?.items ?? Infinity;
  }

  keyRoom(): number {
    return this.settings.maxKeyBytes - this.keyBytes;
  }

  cacheRoom(): number {
    return this.settings.maxCacheBytes - this.cacheBytes;
  }

  hasExpansionRoom(size: number, wireBytes: number): boolean {
    const excess = this.expandedBytes + size - this.freeExpansion;
    return excess <= 0 || excess <= this.settings.maxExpansion * wireBytes;
  }

  mark(): LedgerMark {
    return { cacheBytes: this.cacheBytes, expandedBytes: this.expandedBytes };
  }

  rollBack(mark: LedgerMark): void {
    this.cacheBytes = mark.cacheBytes;
    this.expandedBytes = mark.expandedBytes;
  }

  /** What ids have stood for still counts after a reset. */
  resetTable(): void {
    this.cacheBytes = this.messageBytes = 0;
  }

  /** Starts every count again, for input or output that owes nothing to what came before. */
  clear(): void {
    this.messageBytes = this.keyBytes = this.cacheBytes = this.openCaches = this.expandedBytes = 0;
    this.freeExpansion = FREE_EXPANSION;
    this.budget = undefined;
  }
}
