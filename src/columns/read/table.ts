// Reads the inside of a table. To the handler it is an array or a list, and a block is just some of its items.
//
// A block is checked whole, and against every limit, before any of its rows is built or passed on.

import type { Scratch } from '../../caches/scratch.js';
import { refusedBy } from '../../decode/build/extensions.js';
import type { Input } from '../../decode/input/input.js';
import type { Frame, FrameStepper } from '../../decode/machine/frame.js';
import type { Tokenizer } from '../../decode/machine/tokenizer.js';
import { KEY_OVERHEAD } from '../../limits/ledger.js';
import { refuseLostContent } from '../../wire/bytes.js';
import { Bound, Lead } from '../../wire/lead.js';
import { BLOCK_HEAD, HEAD_BYTES, Most, TABLE_HEAD, UNCOUNTED } from '../layout.js';
import { type Block, readBlock } from './block.js';
import { rowTokens } from './row-tokens.js';
import { type BuildingConsumer, rowValues } from './row-values.js';

/** Whether the input at `pos` agrees with `head`, as far as it goes. */
export function mayStartWith({ bytes, end }: Input, pos: number, head: number[]): boolean {
  return (
    bytes[pos] === head[0] && head.every((byte, index) => pos + index >= end || bytes[pos + index] === byte)
  );
}

export class TableReader implements FrameStepper {
  /** Passes on some of the current block's rows, and returns whether that was the last of them. */
  private nextRows: (() => boolean) | undefined = undefined;

  private scratch: Scratch | undefined = undefined;

  private constructor(
    private readonly tokenizer: Tokenizer,
    private readonly frame: Frame,
    private readonly onBlock: ((block: Block) => void) | undefined,
  ) {}

  /** Reads the head of the table that starts at `start`, which must all be there. */
  static open(tokenizer: Tokenizer, start: number, onBlock: TableReader['onBlock']): void {
    const { input, nesting } = tokenizer;
    const { lists } = input.settings;
    const count = input.view.getInt32(start + TABLE_HEAD.length);
    input.pos = start + HEAD_BYTES;
    if (count < UNCOUNTED || input.bytes[input.pos++] !== Lead.List)
      nesting.fail('malformed', "Expected a table's count of rows, and then a list");
    const isList = count === UNCOUNTED;
    if (isList && lists === 'error') nesting.fail('unsupported-value', refusedBy('lists'));
    if (isList && lists === 'skip' && !nesting.frame.comparesNext()) input.ledger.budget = undefined;
    nesting.open(isList ? 'list' : 'array', count);
    nesting.frame.stepper = new TableReader(tokenizer, nesting.frame, onBlock);
    if (isList) nesting.handler.listStart?.();
    else nesting.handler.arrayStart?.(count);
  }

  /** An ordinary item, and the end of a list, are left to the tokenizer. */
  step(): boolean | undefined {
    const { frame } = this;
    const { input, isMidItem } = this.tokenizer;
    if (input.bytes.length < input.end) refuseLostContent();
    if (this.nextRows !== undefined) {
      if (this.nextRows()) this.nextRows = undefined;
      return true;
    }
    // Only now is the last row complete.
    this.scratch?.end();
    this.scratch = undefined;
    if (frame.index === frame.size) return frame.type === 'array' ? this.readEnd() : undefined;
    const mayBeBlock = !isMidItem && input.pos < input.end && mayStartWith(input, input.pos, BLOCK_HEAD);
    return mayBeBlock ? this.readBlockHead() : undefined;
  }

  /** What comes next is part of the table, and not of any one row. */
  private begin(): void {
    const { input, nesting } = this.tokenizer;
    nesting.start = input.offset;
    input.ledger.budget = this.frame.budget;
  }

  private readEnd(): boolean {
    const { input, nesting } = this.tokenizer;
    if (input.pos === input.end) return false;
    this.begin();
    if (input.bytes[input.pos++] !== Lead.ListEnd) this.refuseMoreRows();
    input.ledger.chargeBytes(1);
    nesting.close();
    return true;
  }

  private refuseMoreRows(): never {
    return this.tokenizer.nesting.fail(
      'malformed',
      `This table has more than its count of ${this.frame.size} rows`,
    );
  }

  private readBlockHead(): boolean {
    const { input, nesting, content } = this.tokenizer;
    if (input.pos + HEAD_BYTES > input.end) return false;
    this.begin();
    const size = input.view.getUint32(input.pos + BLOCK_HEAD.length);
    if (size > Most.BlockBytes) nesting.fail('malformed', 'Expected a block of at most 4 MiB');
    content.charge(HEAD_BYTES);
    input.pos += HEAD_BYTES;
    const { bytes, pos, end } = input;
    if (size > end - pos) content.readBytes(size, (whole) => this.startRows(readBlock(whole, input)), true);
    else {
      // The chunk is not used up until these rows are, so they need no copy of it.
      content.charge(size);
      input.pos += size;
      this.startRows(readBlock(new Uint8Array(bytes.buffer, bytes.byteOffset + pos, size), input));
    }
    return true;
  }

  private startRows(block: Block): void {
    const { tokenizer, frame } = this;
    const { input, consumer } = tokenizer;
    const { ledger } = input;
    const { rows, size, weight } = block;
    if (frame.size >= 0 && rows.count > frame.size - frame.index) this.refuseMoreRows();
    // An array's rows were charged at its header.
    const items = block.valueCount - (frame.size < 0 ? 0 : rows.count);
    ledger.checkDepth(frame.depth + block.depth - 1);
    ledger.chargeItems(0, items);
    // A block counts as the larger of its size, which has been charged, and its weight, which its rows will be.
    ledger.chargeBytes(-Math.min(size, weight), weight);
    if (weight > size && !input.symbols.isReplaying)
      ledger.chargeExpansion(weight - size, input.earlier + input.offset);
    this.scratch = block.scratch;
    this.onBlock?.(block);

    if (consumer?.builder !== undefined && this.canBreakNoLimit(block)) {
      ledger.chargeBytes(weight);
      ledger.chargeItems(items);
      this.nextRows = rowValues(tokenizer, consumer as BuildingConsumer, rows);
    } else this.nextRows = rowTokens(tokenizer, rows);
    // A caller that pulls gets a turn, since few bytes may stand for many blocks.
    tokenizer.isPaused = true;
  }

  /** Whether the limits on each value and on keys hold for any part of the block, so that none needs counting. */
  private canBreakNoLimit({ weight, valueCount, depth }: Block): boolean {
    const { ledger, settings } = this.tokenizer.input;
    return (
      !this.frame.comparesNext() &&
      weight <= settings.maxValueBytes &&
      valueCount <= settings.maxValueItems &&
      depth * Most.ShapeKeys * (Bound.NameBytes + KEY_OVERHEAD) <= ledger.keyRoom()
    );
  }
}
