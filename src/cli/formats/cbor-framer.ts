// Finds where a CBOR item ends, from its heads alone. The library reads only what is all there, so this is what
// lets it read a sequence of any length, and what refuses a lying length before its bytes are waited for.
import { fail } from '../../core/model/errors.js';
import type { Source } from './byte-queue.js';
import type { ItemBuilder } from './item-builder.js';

export const enum Major {
  Unsigned,
  Negative,
  Bytes,
  Text,
  Array,
  Map,
  Tag,
  Simple,
}

/** The low five bits of a head's first byte. */
export const enum Info {
  OneByte = 24,
  EightBytes = 27,
  Indefinite = 31,
}

export const BREAK = 0xff;

export function headSize(first: number): number {
  const info = first & 31;
  const major: Major = first >> 5;
  const mayBeIndefinite = major >= Major.Bytes && major !== Major.Tag;
  if (info > Info.EightBytes && !(info === Info.Indefinite && mayBeIndefinite))
    fail('malformed', `CBOR has no value that starts with the byte ${first.toString(16)}`);
  return info < Info.OneByte || info === Info.Indefinite ? 1 : 1 + (1 << (info - Info.OneByte));
}

export class CborFramer {
  /** How many bytes of the item, from the source's position on, have been scanned. */
  scanned = 0;
  /** The item itself and each open container: its major type, and how many items it has yet to get. */
  private readonly open: { major: Major | undefined; left: number }[] = [];
  private itemCount = 0;

  constructor(
    private readonly source: Source,
    private readonly items: ItemBuilder,
  ) {}

  /** Returns the size of the item at the source's position; or undefined, to go on when there is more input. */
  sizeOfItem(): number | undefined {
    const { open } = this;
    if (open.length === 0) {
      open.push({ major: undefined, left: 1 });
      this.scanned = this.itemCount = 0;
    }
    while (open.length > 0) {
      if (!this.scanHead()) return undefined;
      while (open.at(-1)?.left === 0) open.pop();
    }
    return this.scanned;
  }

  private scanHead(): boolean {
    const { source, items, open, scanned } = this;
    const { ledger, settings } = items;
    const pos = source.pos + scanned;
    const hasHead = source.has(scanned + 1);
    items.start = source.base + (hasHead ? pos : source.pos);
    if (!hasHead) return false;
    const first = source.bytes[pos];
    const head = headSize(first);
    if (!source.has(scanned + head)) return false;
    const major: Major = first >> 5;
    const isIndefinite = (first & 31) === Info.Indefinite;
    const argument = isIndefinite ? 0 : head === 1 ? first & 31 : source.sizeAt(pos + 1, head - 1);
    const size = head + (major === Major.Bytes || major === Major.Text ? argument : 0);
    if (scanned + size > settings.maxValueBytes) ledger.refuse('maxValueBytes');
    if (!source.has(scanned + size)) return false;

    this.scanned += size;
    const parent = open[open.length - 1];
    if (first === BREAK) {
      if (parent.left < Infinity) fail('malformed', 'Expected a value, not the end of a container');
      parent.left = 0;
      return true;
    }
    const isPiece = parent.major === Major.Bytes || parent.major === Major.Text;
    if (isPiece && (major !== parent.major || isIndefinite))
      fail('malformed', 'Expected a piece of the same type');
    if (major === Major.Simple && head === 2 && argument < 32)
      fail('malformed', 'Expected a simple value of 32 or more');
    parent.left--;
    const count = major === Major.Tag ? 1 : major === Major.Array || major === Major.Map ? argument : 0;
    this.itemCount += count;
    if (this.itemCount > settings.maxValueItems) ledger.refuse('maxValueItems');
    if (count > 0 || isIndefinite)
      open.push({ major, left: isIndefinite ? Infinity : major === Major.Map ? count * 2 : count });
    // The builder and the writer count depth exactly. This leaves room for what becomes one value, such as a decimal.
    ledger.checkDepth(open.length - 5);
    return true;
  }
}
