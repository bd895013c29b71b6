// Gathers the rows of one part into frames that fit `publicLimits`.
//
// Each row is read as it comes: into a draft, which may become a block of columns, or else straight into a list.
// Whatever goes wrong with a row, `flush` can still send all the rows before it.
import type { Writer } from '../../../core/encode/writer.js';
import { publicLimits } from '../../../core/limits/presets.js';
import type { BedPath } from '../../../core/model/errors.js';
import type { Settings } from '../../../core/model/options.js';
import type { Bytes } from '../../../core/model/value-classes.js';
import { Lead } from '../../../core/wire/lead.js';
import { ColumnsWriting } from '../../../profiles/columns/write/columns-writing.js';
import { Draft, Unopened } from '../../../profiles/columns/write/draft.js';
import { dropUnfinished } from '../../../profiles/columns/write/draft-column.js';
import { isWorthABlock, writeTableHead } from '../../../profiles/columns/write/table-writer.js';
import { writeBlock } from '../../../profiles/columns/write/write-block.js';
import { discard, frameWriter, writeAt } from './frame-content.js';

/** A frame that has reached one of these is full. A draft's largest row still fits `publicLimits` on top of them. */
const enum Full {
  Items = 24_576,
  Weight = 500_000,
}

/** Rows that fill a draft and still make no block are too varied. For each, this many more rows are not drafted. */
const ROWS_PASSED_PER_ROW = 8;

export class RowFrames {
  private readonly writer: Writer;
  private draft: Draft | undefined = undefined;
  private isListOpen = false;
  /** The rows before this index go straight into lists. */
  private nextDraftAt = 0;
  /** The index of the next row to be written. The rows of a draft are not written yet. */
  private index = 0;
  private readonly pathOfRow = () => [...this.path, this.index];

  constructor(
    settings: Settings,
    private readonly path: BedPath,
    private readonly emit: (message: Bytes) => void,
  ) {
    this.writer = frameWriter(settings);
  }

  get isHolding(): boolean {
    return this.isListOpen || this.draft !== undefined;
  }

  add(row: unknown): void {
    const mayDraft =
      this.writer.plugin instanceof ColumnsWriting && !this.isListOpen && this.index >= this.nextDraftAt;
    if (mayDraft) this.addToDraft(row);
    else this.addUncounted(row);
  }

  /** If a row of the draft proves to be unwritable, this sends the rows before it, and throws. */
  flush(): void {
    const { draft } = this;
    this.draft = undefined;
    try {
      if (draft && !this.emitBlock(draft))
        for (const row of draft.removeRows()) this.addToList(row, publicLimits.maxValueBytes);
    } finally {
      this.emitList();
    }
  }

  private addToDraft(row: unknown): void {
    this.draft ??= new Draft(this.writer, new Unopened(), 1);
    const { draft } = this;
    let fits: boolean;
    try {
      fits = draft.addRow(row, this.index + draft.rowCount);
    } catch (error) {
      dropUnfinished(draft.rows);
      discard(row, error);
      throw error;
    }
    if (!fits) {
      const misfit = draft.removeRow();
      this.flush();
      this.addUncounted(misfit);
    } else if (draft.isFull || draft.valueCount >= Full.Items || draft.maxWeight >= Full.Weight) {
      if (!isWorthABlock(draft)) this.nextDraftAt = this.index + draft.rowCount * (1 + ROWS_PASSED_PER_ROW);
      this.flush();
    }
  }

  /** Only a draft counts items. But each item weighs at least a byte, so the weight can stand in for the count. */
  private addUncounted(row: unknown): void {
    this.addToList(row, publicLimits.maxValueItems);
    if (this.weight >= Full.Items) this.emitList();
  }

  /** The frame's size, with all that its ids stand for. */
  private get weight(): number {
    return this.writer.out.pos + this.writer.ledger.expandedBytes;
  }

  /** A row's size shows only once it is written. If it overfills the frame, it is written again as the first of the next. */
  private addToList(row: unknown, maxWeight: number): void {
    const { writer } = this;
    const { out, symbols, ledger } = writer;
    const isFirst = !this.isListOpen;
    if (isFirst) {
      ledger.checkDepth(0);
      writer.beginMessage();
      out.byte(Lead.List);
    }
    const start = out.pos;
    try {
      writeAt(this.pathOfRow, writer, row, 1);
    } catch (error) {
      out.pos = start;
      throw error;
    }
    this.isListOpen = true;
    const { maxSymbols, maxCacheBytes } = publicLimits;
    if (
      isFirst ||
      (this.weight < maxWeight && symbols.ownSize <= maxSymbols && ledger.cacheBytes <= maxCacheBytes)
    )
      this.index++;
    else {
      out.pos = start;
      this.emitList();
      this.addToList(row, maxWeight);
    }
  }

  private emitList(): void {
    if (!this.isListOpen) return;
    this.isListOpen = false;
    this.endFrame();
  }

  /** Returns false, with nothing written, if the rows are better written one by one. */
  private emitBlock(draft: Draft): boolean {
    if (!isWorthABlock(draft)) return false;
    const { out } = this.writer;
    writeTableHead(out, draft.rowCount);
    if (!writeBlock(out, draft) || out.pos >= publicLimits.maxValueBytes) {
      out.pos = 0;
      return false;
    }
    this.index += draft.rowCount;
    this.endFrame();
    return true;
  }

  private endFrame(): void {
    const { writer } = this;
    writer.out.byte(Lead.ListEnd);
    this.emit(writer.out.take());
    writer.restart();
    writer.shrink();
  }
}
