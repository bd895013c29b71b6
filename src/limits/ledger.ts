// The one place where limits on BED are counted. The parser, the reader of whole values and the writer each
// charge a ledger for the same things, so they cannot come to disagree about what fits.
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

export function overLimit(settings: Settings, name: LimitName): string {
  const advice = name.startsWith('maxValue') ? ', or stream the value with select or BedContentStream' : '';
  const isExpanded = settings.profile.hasRichTypes && /^max(Value|Message)Bytes/.test(name);
  const counting = isExpanded ? ' at its expanded size, with all that its ids and blocks stand for' : '';
  return `Over ${name} (${settings[name]})${counting}; raise it${advice}`;
}

export class Ledger {
  /** Adds the place to an error, where the ledger's owner knows it. */
  fail: Fail = fail;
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

  constructor(public settings: Settings) {}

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

  newBudget(): Budget {
    return { bytes: this.settings.maxValueBytes, items: this.settings.maxValueItems };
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

  chargeCache(size: number, promised = 0): void {
    this.cacheBytes += size;
    if (this.cacheRoom() < promised) this.refuse('maxCacheBytes');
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

  /** Starts every count again, for input or output that owes nothing to what came before. */
  clear(): void {
    this.messageBytes = this.keyBytes = this.cacheBytes = this.openCaches = this.expandedBytes = 0;
    this.freeExpansion = FREE_EXPANSION;
    this.budget = undefined;
  }
}
