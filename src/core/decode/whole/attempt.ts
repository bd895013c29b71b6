// One try at reading a value in one go, by the reader of whole values or by the skipper.
//
// An attempt has just the effect that the value's tokens would have, or it gives up and leaves no trace. It
// never reports an error: it may give up even on good input, and the tokenizer then reads the value instead.
// The tokenizer opens the containers that were unfinished and offers only their other items, so no byte is
// read more than twice, however deep the value.
import { type Name, NOT_A_SYMBOL } from '../../caches/names.js';
import { KEY_OVERHEAD } from '../../limits/ledger.js';
import { Bound, isBinaryLead, isStringLead, isSymbolLead, Lead } from '../../wire/lead.js';
import type { Input } from '../input/input.js';

export const GAVE_UP = Symbol();

export const enum AttemptLimit {
  /** Deeper values go to the tokenizer, which needs no call stack. */
  Depth = 200,
  /** Keeps the counts below within the small integers, which engines handle fastest. */
  Room = 0x3fffffff,
}

/** Reads the value that is next. `depth` is how many more containers may open. */
export interface ItemReader {
  value(depth: number): unknown;
}

export class Attempt {
  /** How many more items and pairs there may be. */
  itemsLeft = 0;
  /** How many more keys the open maps may have, if each is as long as a symbol can be. */
  keysLeft = 0;
  /** The most that the ledger's count of expanded bytes may reach. */
  expansionEnd = 0;
  /** The items that the budget allows beyond one for each byte of input. A cached value draws on them at each use. */
  spareItems = 0;
  /** The offsets of the values that were under way when an attempt gave up. Reading those again is futile. */
  readonly unfinished = new Set<number>();
  /** The furthest offset at which an attempt has given up. */
  private reached = 0;

  constructor(readonly input: Input) {}

  /**
   * Reads the value at the input's position, which lies within `depth` containers, and charges the ledger.
   * Returns `GAVE_UP` if that cannot be done within the chunk and the limits, or leaves bytes before `minEnd`.
   */
  run(reader: ItemReader, depth: number, minEnd = 0): unknown {
    const { input, unfinished } = this;
    const { pos, end, window, symbols, ledger, settings } = input;
    if (unfinished.size > 0) {
      if (unfinished.has(input.offset)) return GAVE_UP;
      if (input.offset > this.reached) unfinished.clear();
    }
    const { count } = symbols;
    const mark = ledger.mark();
    // An attempt does not count each key. It gives half of what `maxKeyBytes` has left to symbols, by limiting their
    // count, and half to other keys, by limiting the value's size.
    const keyRoom = Math.min(ledger.keyRoom(), AttemptLimit.Room) >> 1;
    const byteRoom = Math.min(ledger.byteRoom(), keyRoom) | 0;
    const itemRoom = Math.min(ledger.itemRoom(), AttemptLimit.Room) | 0;
    input.end = Math.min(end, pos + byteRoom);
    this.keysLeft = (keyRoom / (Bound.NameBytes + KEY_OVERHEAD)) | 0;
    this.expansionEnd = mark.expandedBytes + byteRoom;
    // Each item takes a byte, so this keeps headers from promising more memory than there is input.
    this.itemsLeft = Math.min(itemRoom, input.end - pos);
    this.spareItems = itemRoom - this.itemsLeft;
    try {
      const value = reader.value(Math.min(settings.maxDepth - depth, AttemptLimit.Depth) | 0);
      const size = input.pos - pos + ledger.expandedBytes - mark.expandedBytes;
      if (size > byteRoom || input.pos < minEnd) throw GAVE_UP;
      ledger.chargeBytes(size);
      ledger.chargeItems(itemRoom - this.itemsLeft - this.spareItems);
      return value;
    } catch {
      this.reached = Math.max(this.reached, input.offset);
      input.pos = pos;
      input.window = window;
      symbols.count = count;
      ledger.rollBack(mark);
      return GAVE_UP;
    } finally {
      input.end = end;
    }
  }

  /**
   * Call while unwinding from a failed attempt, for each container that was open. `start` is where that container
   * starts.
   */
  abandon(start: number): never {
    if (!this.input.symbols.isReplaying) this.unfinished.add(this.input.base + start);
    throw GAVE_UP;
  }

  /** Call before the items of a container. */
  enter(size: number, depth: number): void {
    if (depth < 1 || size > this.itemsLeft) throw GAVE_UP;
    this.itemsLeft -= size;
  }

  /** Call before the items of a map or set, and `leaveKeys` after them. */
  enterKeys(size: number, depth: number): void {
    this.enter(size, depth);
    if (size > this.keysLeft) throw GAVE_UP;
    this.keysLeft -= size;
  }

  leaveKeys(size: number): void {
    this.keysLeft += size;
  }
}

/** Steps over `size` bytes, and returns where they start. */
export function take(input: Input, size: number): number {
  const { pos } = input;
  if (size > input.end - pos) throw GAVE_UP;
  input.pos = pos + size;
  return pos;
}

/** Gives up unless the atom whose lead byte was just read is all there. */
export function checkAtom(input: Input): void {
  if (input.pos - 1 + input.atomSize(input.pos - 1) > input.end) throw GAVE_UP;
}

/** Steps over the rest of an atom that has been checked, and over its content if it has any. */
export function takeRest(input: Input, lead: number): void {
  if (lead >= Lead.Blob8) input.pos++;
  if (lead >= Lead.Blob8 || isStringLead(lead) || isBinaryLead(lead)) take(input, input.size(lead));
  else input.pos += input.atomSize(input.pos - 1) - 1;
}

export function takeId(input: Input, lead: number): number {
  const id = input.id(lead);
  if (id >= input.symbols.count || input.pos > input.end) throw GAVE_UP;
  return id;
}

/** The size in a definition, whose text must all be there. */
export function takeNameSize(input: Input, lead: number): number {
  const size = lead === Lead.Symbol8 ? input.bytes[take(input, 1)] : lead & Bound.Short;
  if (size > input.end - input.pos) throw GAVE_UP;
  return size;
}

/** Reads a key or a name if a symbol is next; otherwise stays put and returns `NOT_A_SYMBOL`. */
export function takeName(input: Input): Name {
  const lead = input.bytes[take(input, 1)];
  const { symbols } = input;
  const shortId = lead ^ Lead.ShortId;
  if (shortId <= Bound.Short && shortId < symbols.count) return symbols.nameAt(shortId);
  return takeOtherName(input, lead);
}

function takeOtherName(input: Input, lead: number): Name {
  if (lead >= Lead.ShortId && lead < Lead.SmallInt) return input.symbols.nameAt(takeId(input, lead));
  if (isSymbolLead(lead)) return input.defineName(takeNameSize(input, lead));
  input.pos--;
  return NOT_A_SYMBOL;
}

/** Reads the header of a type whose lead bytes `isRightLead` knows, and returns its size. */
export function takeHeader(input: Input, isRightLead: (lead: number) => boolean): number {
  const lead = input.bytes[take(input, 1)];
  if (!isRightLead(lead)) throw GAVE_UP;
  checkAtom(input);
  return input.size(lead);
}

/** Gives up unless a string of at most `maxBytes` is next. */
export function takeString(input: Input, maxBytes: number): string {
  const size = takeHeader(input, isStringLead);
  if (size > maxBytes) throw GAVE_UP;
  return input.text(take(input, size), input.pos);
}

/** Reads the end of a list, if that is next. */
export function takeListEnd(input: Input): boolean {
  if (input.bytes[take(input, 1)] === Lead.ListEnd) return true;
  input.pos--;
  return false;
}
