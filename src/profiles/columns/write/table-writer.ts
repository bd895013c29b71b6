// Writes the items of one array or list: in blocks where that pays, and otherwise as the rich profile does.
//
// Rows are held in a draft until it is full, a row does not fit it, or the source ends or pauses. The header
// waits for that too, so a short array that gains nothing from columns has just the bytes that `rich` gives it.

import type { Child, Children } from '../../../core/encode/walker.js';
import type { WriterHost } from '../../../core/encode/writer.js';
import type { Holder, Streamer } from '../../../core/encode/writing-plugin.js';
import { refuseLostContent } from '../../../core/wire/bytes.js';
import { Lead } from '../../../core/wire/lead.js';
import type { Output } from '../../../core/wire/output.js';
import type { Room } from '../../rich/write/room.js';
import { TABLE_HEAD, UNCOUNTED } from '../layout.js';
import { Draft, type Unopened } from './draft.js';
import { writeBlock } from './write-block.js';

/**
 * A block has headers to pay for, and its columns cannot share text as rich rows do. Below these sizes, that
 * costs more after gzip than it saves.
 */
export const MIN_ROWS = 32;
const MIN_VALUES = 256;
const MIN_VALUES_PER_COLUMN = 32;

/** An array this long is a table even if its first rows make no block, since later ones may. */
const LONG_ARRAY = 1024;
const MAX_ROWS_PASSED = 8192;

export function isWorthABlock({ rowCount, valueCount, columnCount }: Draft): boolean {
  return rowCount >= MIN_ROWS && valueCount >= Math.max(MIN_VALUES, columnCount * MIN_VALUES_PER_COLUMN);
}

export function writeTableHead(out: Output, count: number): void {
  out.raw(TABLE_HEAD);
  const pos = out.reserve(4);
  out.view.setInt32(pos, count);
  out.pos += 4;
  out.byte(Lead.List);
}

export class TableWriter implements Holder {
  private draft: Draft;
  /** What the header has said, once it is written. */
  private form: 'table' | 'plain' | undefined = undefined;
  private rowsTaken = 0;
  /** After a draft that made no block, this many rows are not tried. It doubles each time that happens in a row. */
  private rowsToPass = 0;
  private nextPass = 1;
  /** Rows may be released from a timer, where an error would reach nobody. It waits for the walk. */
  private failure: [error: unknown] | undefined = undefined;

  constructor(
    private readonly writer: WriterHost,
    private readonly room: Room,
    private readonly unopened: Unopened,
    private readonly depth: number,
    private readonly count: number | undefined,
  ) {
    writer.ledger.checkDepth(depth);
    this.draft = new Draft(writer, unopened, depth + 1);
  }

  *arrayChildren(items: unknown[]): Children {
    const { out } = this.writer;
    for (let index = 0; index < (this.count as number); index++) {
      if (index >= items.length) refuseLostContent();
      const child = this.take(items[index]);
      if (child !== undefined || out.isFull) yield child;
    }
    this.finish();
  }

  *listChildren(items: Iterable<unknown>): Children {
    const { out } = this.writer;
    for (const item of items) {
      const child = this.take(item);
      if (child !== undefined || out.isFull) yield child;
    }
    this.finish();
  }

  *awaitedChildren(source: unknown, streamer: Streamer): Children {
    const childrenOf = (item: unknown) => {
      const child = this.take(item);
      return child === undefined ? [] : [child];
    };
    yield* streamer.each(source, childrenOf, this);
    this.finish();
  }

  /** For a caller that counts the rows, and puts the head of a table before them afterwards. */
  omitHeader(): void {
    this.form = 'table';
  }

  isHolding(): boolean {
    return this.form === undefined || this.draft.rowCount > 0;
  }

  release(): void {
    try {
      this.writeDraft(false);
    } catch (error) {
      this.failure ??= [error];
    }
  }

  /** Takes the next row. Returns it as a child if it is the walker's to write. */
  take(row: unknown): Child {
    const { draft } = this;
    const index = this.rowsTaken;
    if (this.failure) throw this.failure[0];
    if (this.rowsToPass > 0) {
      this.rowsToPass--;
      return [this.rowsTaken++, row];
    }
    if (draft.addRow(row, index)) {
      this.rowsTaken++;
      if (draft.isFull) this.backOffUnlessBlock(this.writeDraft(false));
      return undefined;
    }
    const misfit = draft.removeRow();
    this.backOffUnlessBlock(this.writeDraft(false));
    return [this.rowsTaken++, misfit];
  }

  private backOffUnlessBlock(hasMadeBlock: boolean): void {
    this.rowsToPass = hasMadeBlock ? 0 : this.form === 'plain' ? Infinity : this.nextPass - 1;
    this.nextPass = hasMadeBlock ? 1 : Math.min(this.nextPass * 2, MAX_ROWS_PASSED);
  }

  finish(): void {
    if (this.failure) throw this.failure[0];
    this.writeDraft(true);
    if (this.form === 'table' || this.count === undefined) this.writer.out.byte(Lead.ListEnd);
  }

  /** Writes the rows that are held. Returns whether they made a block. */
  private writeDraft(isLast: boolean): boolean {
    const { draft } = this;
    this.draft = new Draft(this.writer, this.unopened, this.depth + 1);
    if (isWorthABlock(draft) && this.tryBlock(draft)) return true;
    if (this.form === undefined) this.writeHeader(!isLast && (this.count ?? Infinity) >= LONG_ARRAY);
    this.writeRows(draft.removeRows());
    return false;
  }

  private tryBlock(draft: Draft): boolean {
    const { room, form } = this;
    const { out } = this.writer;
    const { pos } = out;
    if (form === undefined) this.writeHeader(true);
    const start = out.pos;
    if (writeBlock(out, draft)) {
      const expansion = Math.max(0, draft.maxWeight - (out.pos - start));
      if (room.mayShare(expansion)) {
        room.expand(expansion);
        return true;
      }
    }
    out.pos = pos;
    this.form = form;
    return false;
  }

  private writeHeader(isTable: boolean): void {
    const { count } = this;
    const { out } = this.writer;
    this.form = isTable ? 'table' : 'plain';
    if (isTable) writeTableHead(out, count ?? UNCOUNTED);
    else if (count === undefined) out.byte(Lead.List);
    else out.arrayHead(count);
  }

  /** Rows from a draft are bounded in size and hold no sources, so a walker of their own can write them at once. */
  private writeRows(rows: unknown[]): void {
    const firstIndex = this.rowsTaken - rows.length;
    const children = rows.map((row, index): Child => [firstIndex + index, row]).values();
    if (rows.length > 0)
      this.writer.aside((walker) => {
        for (let isDone = walker.beginWith(children, undefined, this.depth + 1); !isDone; )
          isDone = walker.resume();
      });
  }
}
