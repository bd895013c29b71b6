// How much more the rich writer may put in its table, and have ids stand for.
//
// The writer's ledger counts what a reader's will, so a reader with the same limits never refuses what is
// shared. What the writer shares unasked also stays well within the default limits, whatever its own are.
import type { WriterHost } from '../../../core/encode/writer.js';
import { DEFAULTS } from '../../../core/model/options.js';
import { Bound } from '../../../core/wire/lead.js';

export class Room {
  constructor(private readonly writer: WriterHost) {}

  /** Call when the table is back at its start. */
  restart(): void {
    this.writer.out.restartCount();
    this.writer.ledger.clear();
  }

  /** The bytes written on the current table, which every reader of the next byte has read. */
  private get written(): number {
    return this.writer.out.written;
  }

  private get cacheLimit(): number {
    return Math.min(this.writer.settings.maxCacheBytes, DEFAULTS.maxCacheBytes);
  }

  /** Values leave the last eighth of the table to keys and shapes. */
  hasIdForValue(): boolean {
    const { symbols, settings } = this.writer;
    return symbols.ownSize * 8 < Math.min(Bound.AutomaticSymbols, settings.maxSymbols - 1) * 7;
  }

  /** From here on no value is cached unasked, and the next message starts with a reset. */
  isNearlyFull(): boolean {
    return !this.hasIdForValue() || this.writer.ledger.cacheBytes > this.cacheLimit / 4;
  }

  /** Whether a shape, or a value that was asked for, may be given an id. */
  mayBind(): boolean {
    return this.writer.symbols.hasRoom() && this.writer.ledger.cacheBytes < this.cacheLimit / 2;
  }

  mayCache(size: number): boolean {
    return size <= this.writer.ledger.cacheRoom();
  }

  /** Whether an id may stand for `size` bytes. */
  mayExpand(size: number): boolean {
    return this.writer.ledger.hasExpansionRoom(size, this.written);
  }

  /** Whether the writer may, of its own accord, share `size` more bytes. It leaves half of the allowance to records and `cached`. */
  mayShare(size: number): boolean {
    const { ledger, settings } = this.writer;
    const ratio = Math.min(settings.maxExpansion, DEFAULTS.maxExpansion);
    return (ledger.expandedBytes + size) * 2 <= ledger.freeExpansion + ratio * this.written;
  }

  expand(size: number): void {
    this.writer.ledger.chargeExpansion(size, this.written);
  }
}
