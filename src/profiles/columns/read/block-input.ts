import { Scratch } from '../../../core/caches/scratch.js';
import type { Input } from '../../../core/decode/input/input.js';
import { BlockLimit } from '../layout.js';

/** A place in one block, and the totals of what has been read of it. */
export class BlockInput {
  pos = 0;
  valueCount = 0;
  weight = 0;
  depth = 0;
  private columnCount = 0;
  readonly scratch = new Scratch();

  constructor(
    readonly bytes: Uint8Array,
    readonly outer: Input,
  ) {}

  expect(isGood: boolean, what: string): void {
    if (!isGood) this.outer.ledger.fail('malformed', `Expected a block of columns to have ${what}`);
  }

  /** Call before making anything for a column's values, since their count is only a claim. */
  claimColumn(count: number): void {
    this.expect(count > 0, 'a value in each column');
    if (++this.columnCount > BlockLimit.Columns) this.expect(false, `at most ${BlockLimit.Columns} columns`);
    this.checkValueRoom(count);
    this.valueCount += count;
    this.weight += count;
  }

  checkValueRoom(count: number): void {
    if (this.valueCount + count > BlockLimit.Values)
      this.expect(false, `at most ${BlockLimit.Values} values`);
  }

  /** Steps over `size` bytes, and returns where they start. */
  take(size: number): number {
    const { pos } = this;
    this.expect(size <= this.bytes.length - pos, 'all the bytes of its columns');
    this.pos = pos + size;
    return pos;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  varint(): number {
    if (this.bytes[this.pos] < 0x80) return this.bytes[this.pos++];
    let integer = 0;
    for (let weight = 1, byte = 0x80; byte >= 0x80; weight *= 0x80) {
      byte = this.byte();
      integer += (byte & 0x7f) * weight;
      this.expect(weight < 2 ** 53 && integer < 2 ** 53, 'varints below 2^53');
    }
    return integer;
  }
}
