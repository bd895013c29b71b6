// Reads the inside of a table. To the handler it is an array or a list, and a block is just some of its items.
//
// A block is checked whole, and against every limit, before any of its rows is built or passed on.

import type { Scratch } from '../../../core/caches/scratch.js';
import type { Input } from '../../../core/decode/input/input.js';
import type { Frame, FrameDriver } from '../../../core/decode/machine/frame.js';
import type { TokenizerHost } from '../../../core/decode/machine/tokenizer.js';
import { KEY_OVERHEAD } from '../../../core/limits/ledger.js';
import { refuseLostContent } from '../../../core/wire/bytes.js';
import { Bound, Lead } from '../../../core/wire/lead.js';
import { BLOCK_HEAD, BlockLimit, HEAD_BYTES, TABLE_HEAD, UNCOUNTED } from '../layout.js';
import { type Block, readBlock } from './read-block.js';
import { rowTokens } from './row-tokens.js';
import { type BuildingConsumer, rowValues } from './row-values.js';

/** Whether the input at `pos` agrees with `head`, as far as it goes. */
export function mayStartWith({ bytes, end }: Input, pos: number, head: number[]): boolean {
  return (
    bytes[pos] === head[0] && head.every((byte, index) => pos + index >= end || bytes[pos + index] === byte)
  );
}

export class TableReader implements FrameDriver {
  /** Passes on some of the current block's rows, and returns whether that was the last of them. */
  private nextRows: (() => boolean) | undefined = undefined;
  private scratch: Scratch | undefined = undefined;

  constructor(
    private readonly tokenizer: TokenizerHost,
    private readonly onBlock: ((block: Block) => void) | undefined,
  ) {}

  /** Reads the head of the table that starts at `start`, which must all be there. */
  static open(tokenizer: TokenizerHost, start: number, onBlock: TableReader['onBlock']): void {
    const { input, nesting } = tokenizer;
    const count = input.view.getInt32(start + TABLE_HEAD.length);
    input.pos = start + HEAD_BYTES;
    if (count < UNCOUNTED || input.bytes[input.pos++] !== Lead.List)
      nesting.fail('malformed', "Expected a table's count of rows, and then a list");
    if (count === UNCOUNTED && input.settings.lists === 'skip') tokenizer.beginValue(true);
    nesting.openSequence(count, new TableReader(tokenizer, onBlock));
  }

  get isResumable(): boolean {
    return this.nextRows === undefined;
  }

  /** An ordinary item, and the end of a list, are left to the tokenizer. */
  step(frame: Frame): boolean | undefined {
    const { input, isMidItem } = this.tokenizer;
    if (input.bytes.length < input.end) refuseLostContent();
    if (this.nextRows !== undefined) {
      if (this.nextRows()) this.nextRows = undefined;
      return true;
    }
    // The last row may have been using the block's scratch memory until now.
    this.scratch?.end();
    this.scratch = undefined;
    if (frame.index === frame.size) return frame.type === 'array' ? this.readEnd() : undefined;
    const mayBeBlock = !isMidItem && input.pos < input.end && mayStartWith(input, input.pos, BLOCK_HEAD);
    return mayBeBlock ? this.readBlockHead() : undefined;
  }

  private readEnd(): boolean {
    const { input, nesting } = this.tokenizer;
    if (input.pos === input.end) return false;
    nesting.beginOwnPart(input.offset);
    if (input.bytes[input.pos++] !== Lead.ListEnd) this.refuseMoreRows();
    input.ledger.chargeBytes(1);
    nesting.close();
    return true;
  }

  private refuseMoreRows(): never {
    const { nesting } = this.tokenizer;
    return nesting.fail('malformed', `This table has more than its count of ${nesting.frame.size} rows`);
  }

  private readBlockHead(): boolean {
    const { input, nesting, content } = this.tokenizer;
    if (input.pos + HEAD_BYTES > input.end) return false;
    nesting.beginOwnPart(input.offset);
    const size = input.view.getUint32(input.pos + BLOCK_HEAD.length);
    if (size > BlockLimit.BlockBytes) nesting.fail('malformed', 'Expected a block of at most 4 MiB');
    content.charge(HEAD_BYTES);
    input.pos += HEAD_BYTES;
    const { bytes, pos, end } = input;
    // Rows are built as they are asked for, by when a stream's chunk may have been reused.
    if (size > end - pos || !input.isLasting)
      content.readBytes(size, (whole) => this.startRows(readBlock(whole, input)), true);
    else {
      content.charge(size);
      input.pos += size;
      this.startRows(readBlock(new Uint8Array(bytes.buffer, bytes.byteOffset + pos, size), input));
    }
    return true;
  }

  private startRows(block: Block): void {
    const { tokenizer } = this;
    const { frame } = tokenizer.nesting;
    const { input, consumer } = tokenizer;
    const { ledger } = input;
    const { rows, size, weight } = block;
    if (frame.size >= 0 && rows.count > frame.size - frame.index) this.refuseMoreRows();
    // An array's rows were charged at its header.
    const items = block.valueCount - (frame.size < 0 ? 0 : rows.count);
    ledger.checkDepth(frame.depth + block.depth - 1);
    ledger.chargeItems(0, items);
    ledger.exchangeBlock(size, weight);
    if (weight > size && !input.symbols.isReplaying)
      ledger.chargeExpansion(weight - size, input.earlier + input.offset);
    this.scratch = block.scratch;
    this.onBlock?.(block);

    if (consumer?.builder !== undefined && this.canBreakNoLimit(block)) {
      ledger.chargeBytes(weight);
      ledger.chargeItems(items);
      this.nextRows = rowValues(tokenizer, consumer as BuildingConsumer, rows);
    } else this.nextRows = rowTokens(tokenizer, rows);
    // Pause here, so that a stream can apply backpressure: a few bytes of input may stand for many blocks.
    tokenizer.pause();
  }

  /** Whether the limits on each value and on keys hold for any part of the block, so that none needs counting. */
  private canBreakNoLimit({ weight, valueCount, depth }: Block): boolean {
    const { ledger, settings } = this.tokenizer.input;
    return (
      !this.tokenizer.nesting.frame.comparesNext() &&
      weight <= settings.maxValueBytes &&
      valueCount <= settings.maxValueItems &&
      depth * BlockLimit.ShapeKeys * (Bound.NameBytes + KEY_OVERHEAD) <= ledger.keyRoom()
    );
  }
}
