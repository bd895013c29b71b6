// The columns profile's part in the tokenizer: it knows a table by its head, and hands it to a `TableReader`.
import { RichTokenizing } from '../../rich/read/rich-tokenizing.js';
import { HEAD_BYTES, TABLE_HEAD } from '../layout.js';
import type { Block } from './read-block.js';
import { mayStartWith, TableReader } from './table-reader.js';

export class ColumnsTokenizing extends RichTokenizing {
  /** Called with each block, once it has been checked and before its rows. */
  onBlock: ((block: Block) => void) | undefined = undefined;

  /** A table's atom goes up to the start of its list. */
  override arrayAtomSize(): number {
    const size = super.arrayAtomSize();
    const isMarkerThere = size > 1 && this.input.pos + size <= this.input.end;
    return isMarkerThere && mayStartWith(this.input, this.input.pos, TABLE_HEAD) ? HEAD_BYTES + 1 : size;
  }

  override readForm(lead: number, atomEnd: number): void {
    const start = this.input.pos - 1;
    if (atomEnd - start === HEAD_BYTES + 1 && mayStartWith(this.input, start, TABLE_HEAD))
      TableReader.open(this.tokenizer, start, this.onBlock);
    else super.readForm(lead, atomEnd);
  }

  resumeTable(): TableReader {
    return new TableReader(this.tokenizer, this.onBlock);
  }

  protected override refuseTable(): never {
    return this.nesting.fail('malformed', "Expected a table's count of rows, in 32 bits");
  }
}
