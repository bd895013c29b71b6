// The columns profile's part in writing: it takes over long arrays, and lists.

import type { Children } from '../../../core/encode/walker.js';
import type { Streamer } from '../../../core/encode/writing-plugin.js';
import { RichWriting } from '../../rich/write/rich-writing.js';
import { Unopened } from './draft.js';
import { MIN_ROWS, TableWriter } from './table-writer.js';

export class ColumnsWriting extends RichWriting {
  private readonly unopened = new Unopened();

  override beginMessage(): void {
    super.beginMessage();
    this.unopened.clear();
  }

  override restart(): void {
    super.restart();
    this.unopened.clear();
  }

  /** Keys are compared by their bytes, which must not depend on how their rows fall into blocks. */
  tableAt(depth: number, count?: number): TableWriter | undefined {
    const { writer, room, unopened } = this;
    return writer.keys.level === 0 ? new TableWriter(writer, room, unopened, depth, count) : undefined;
  }

  array(items: unknown[], depth: number): boolean | undefined {
    const count = items.length;
    const table = count >= MIN_ROWS && count < 2 ** 31 ? this.tableAt(depth, count) : undefined;
    return table && this.writer.walker.nest(items, table.arrayChildren(items), depth + 1, items);
  }

  list(items: Iterable<unknown>, depth: number): Children | undefined {
    return this.tableAt(depth)?.listChildren(items);
  }

  awaitedList(source: unknown, depth: number, streamer: Streamer): Children | undefined {
    return this.tableAt(depth)?.awaitedChildren(source, streamer);
  }
}
