// Writes a message whose large containers come a member at a time.
//
// A container's header has its count, which is known only at its end. So the message is spooled without those
// headers, and they are put in as it is read back.
import type { Writer } from '../../core/encode/writer.js';
import { MIB } from '../../core/model/options.js';
import { Output } from '../../core/wire/output.js';
import type { LargeContainers } from '../../json/json-value-builder.js';
import { UNCOUNTED } from '../../profiles/columns/layout.js';
import { ColumnsWriting } from '../../profiles/columns/write/columns-writing.js';
import { type TableWriter, writeTableHead } from '../../profiles/columns/write/table-writer.js';
import { Spool } from '../temporary-file.js';

/** Later keys of a large map are likely to be ids. As symbols, they would leave no room for the keys that recur. */
const MAX_SYMBOL_KEYS = 128;
const CHUNK_BYTES = MIB / 4;

interface Container {
  /** Where its header belongs in the spool. */
  offset: number;
  isMap: boolean;
  count: number;
  /** Set for an array in the columns profile, until its end. */
  table: TableWriter | undefined;
  isTable: boolean;
}

export class LargeMessage implements LargeContainers {
  private readonly spool = new Spool();
  /** In the order in which they start. */
  private readonly containers: Container[] = [];
  private readonly stack: Container[] = [];

  /** `onEnd` gets the bytes of the whole message, which are read back as they are asked for. */
  constructor(
    private readonly writer: Writer,
    private readonly onEnd: (chunks: Iterable<Uint8Array>) => void,
  ) {
    writer.beginMessage();
  }

  open(key: string, isMap: boolean): void {
    const { writer, stack } = this;
    const { plugin } = writer;
    writer.ledger.checkDepth(stack.length);
    stack.at(-1)?.table?.release();
    if (stack.length) this.startMember(key);
    const table = !isMap && plugin instanceof ColumnsWriting ? plugin.tableAt(stack.length) : undefined;
    table?.omitHeader();
    const container = {
      offset: this.spool.size + writer.out.pos,
      isMap,
      count: 0,
      table,
      isTable: table !== undefined,
    };
    stack.push(container);
    this.containers.push(container);
  }

  add(key: string, value: unknown): void {
    const { writer } = this;
    const { table } = this.startMember(key);
    const child = table ? table.take(value) : [key, value];
    if (child) writer.walker.whole(child[1], this.stack.length);
    if (writer.out.pos >= CHUNK_BYTES) this.spool.append(writer.out.take());
  }

  private startMember(key: string): Container {
    const { writer, stack } = this;
    const container = stack[stack.length - 1];
    container.count++;
    if (container.isMap && container.count <= MAX_SYMBOL_KEYS) writer.symbols.textKey(key);
    else if (container.isMap) writer.out.string(key);
    return container;
  }

  close(): void {
    const { writer, stack } = this;
    const container = stack.pop() as Container;
    container.table?.finish();
    container.table = undefined;
    if (stack.length) return;
    writer.endMessage();
    this.spool.append(writer.out.take());
    this.onEnd(this.chunks());
  }

  private *chunks(): Generator<Uint8Array> {
    const header = new Output(this.writer.settings);
    let start = 0;
    for (const { offset, isMap, isTable, count } of this.containers) {
      yield* this.spooled(start, offset);
      start = offset;
      if (isMap) header.mapHead(count);
      else if (isTable) writeTableHead(header, count < 2 ** 31 ? count : UNCOUNTED);
      else header.arrayHead(count);
      yield header.take();
    }
    yield* this.spooled(start, this.spool.size);
    this.spool.close();
  }

  private *spooled(start: number, end: number): Generator<Uint8Array> {
    for (let at = start; at < end; at += CHUNK_BYTES)
      yield this.spool.read(at, Math.min(at + CHUNK_BYTES, end));
  }
}
