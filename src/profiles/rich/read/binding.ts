import { Name } from '../../../core/caches/names.js';
import { NO_TEXT, type Shape, type ShapeReader } from '../../../core/caches/shapes.js';
import type { Input } from '../../../core/decode/input/input.js';
import { Lead } from '../../../core/wire/lead.js';

/** A place in the symbol table that stands for a cached value or a shape. */
export class Binding extends Name {
  /** What one use stands for, in bytes. */
  expandedSize = 0;

  /** A cached value is kept as its bytes and read again at each use, so that no two uses share anything. */
  bytes: Uint8Array | undefined = undefined;
  view: DataView | undefined = undefined;
  /** What those bytes decode as, if that is cheap to copy: a string, a date's instant, or a link's two parts. */
  leaf: string | number | [href: string, rel: string | undefined] | undefined = undefined;

  keys: Name[] | undefined = undefined;
  /** Set once the keys are known to be distinct, and no longer than symbols. */
  hasPlainKeys = false;
  /** Whether assigning one of those might reach `Object.prototype`. */
  hasInheritedKey = false;
  recordShape: Shape | undefined = undefined;
  read: ShapeReader | undefined = undefined;

  /** `firstId` is the table's size just after this place was taken. */
  constructor(readonly firstId: number) {
    super(NO_TEXT, -1);
  }
}

/** Takes the next place in the table. Within a cached value that is read again, it is the binding from before. */
export function bind({ symbols }: Input): Binding {
  return symbols.entries[symbols.add(new Binding(symbols.count + 1))] as Binding;
}

/** The binding that the id at `pos` names, if it is an id and names one. The atom must be all there. */
export function bindingAt(input: Input, pos: number): Binding | undefined {
  const lead = input.bytes[pos];
  if (lead < Lead.ShortId || lead >= Lead.SmallInt) return undefined;
  const before = input.pos;
  input.pos = pos + 1;
  const id = input.id(lead);
  input.pos = before;
  const entry = id < input.symbols.count ? input.symbols.entries[id] : undefined;
  return typeof entry === 'object' && entry.size < 0 ? (entry as Binding) : undefined;
}

/** Counts toward `maxExpansion`. What a cached value's own ids stand for is in its size, so only the outermost counts. */
export function chargeUse(input: Input, binding: Binding): void {
  if (input.symbols.isReplaying === false)
    input.ledger.chargeExpansion(binding.expandedSize, input.earlier + input.offset);
}
