// Gathers the rows of a scan into batches.
//
// Most rows join the batch as the parser ends them. One that must be checked, or that starts another batch, is
// *held*, and the parser is paused. So a batch's checkpoint is never past a row that has not been dealt with.
import { SKIPPED } from '../../core/decode/build/value-builder.js';
import type { BedPath } from '../../core/model/errors.js';
import { MIB } from '../../core/model/options.js';
import type { SchemaResult } from '../../core/model/schema.js';
import { refusal } from '../../core/streams/checking.js';
import type { RowBatch } from './batches.js';
import type { RowOptions } from './ingest-options.js';
import type { Values } from './named-values.js';
import type { RowPath } from './paths.js';
import type { Scan } from './scan.js';

/** A batch ends once its rows, with all that their ids and blocks stand for, have this size. */
const MAX_BATCH_BYTES = 2 * MIB;
/** A batch that has rows waits no longer than this for more input. */
const MAX_WAIT_MS = 50;

interface HeldRow {
  row: unknown;
  context: Values;
  set: RowPath;
  path: BedPath;
}

export class Batcher {
  private rows: unknown[] = [];
  private paths: BedPath[] = [];
  /** Each set has context objects of its own, so a batch ends wherever the context is another. */
  private context: Values = {};
  private name: string | undefined = undefined;
  /** The rows that are done since the last batch, with those that were left out, and their size. */
  private count = 0;
  private bytes = 0;
  private expandedBytes = 0;
  private held: HeldRow | undefined = undefined;
  private failure: [error: unknown] | undefined = undefined;
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;
  private timeout: Promise<undefined> | undefined = undefined;

  constructor(
    private readonly scan: Scan,
    private readonly maxRows: number,
    private readonly withPath: boolean,
    private readonly onInvalid: RowOptions['onInvalid'],
  ) {}

  /** All the rows before an error are given first. */
  async *batches(): AsyncGenerator<RowBatch, void> {
    const { scan } = this;
    if (scan.isEmptyRange()) return;
    try {
      await scan.open({
        firstBuilt: scan.rowsDone,
        onRow: (row, context, set) => this.take(row, context, set),
      });
      this.expandedBytes = scan.parser.tokenizer.input.ledger.expandedBytes;
      for (;;) {
        const feeding = scan.feed();
        if (this.count > 0 && (await Promise.race([feeding, this.waited()])) === undefined) yield this.cut();
        if (!(await feeding)) break;
        while (!this.parse()) {
          if (this.held && this.held.context !== this.context && this.count > 0) yield this.cut();
          const checking = this.held && this.check(this.held);
          if (checking) await scan.source.untilClosed(checking);
          if (!this.isFull) continue;
          scan.notePosition();
          yield this.cut();
          if (scan.rowsDone === scan.lastRow) return;
        }
      }
      const { size, trailers } = scan.finish();
      if (this.rows.length === 0) this.name = undefined;
      yield Object.assign(this.cut(size), { isLast: true as const, trailers });
    } catch (error) {
      if (this.count > 0) yield this.cut();
      throw error;
    }
  }

  /** The step that ends a row may go on to fail. A row that is held is then dealt with first, as any other would be. */
  private parse(): boolean {
    if (this.failure) throw this.failure[0];
    try {
      return this.scan.run();
    } catch (error) {
      if (!this.held) throw error;
      this.failure = [error];
      return false;
    }
  }

  private get isFull(): boolean {
    return (
      this.count >= this.maxRows || this.bytes >= MAX_BATCH_BYTES || this.scan.rowsDone === this.scan.lastRow
    );
  }

  private waited(): Promise<undefined> {
    this.timeout ??= new Promise((resolve) => {
      this.timer = setTimeout(() => resolve(undefined), MAX_WAIT_MS);
    });
    return this.timeout;
  }

  private take(row: unknown, context: Values, set: RowPath): void {
    const { parser, rowsDone } = this.scan;
    // A resumed read passes over the rows between its position and its checkpoint.
    if (parser.rowCount <= rowsDone) return;
    if (context !== this.context || set.schema !== undefined)
      this.held = { row, context, set, path: parser.selector.path() };
    else this.add(row, this.withPath ? parser.selector.path() : undefined);
    if (this.held !== undefined || this.isFull) parser.tokenizer.pause();
  }

  /** Gives no promise unless the caller's code does, since one would cost more than a small row. */
  private check(held: HeldRow): Promise<void> | void {
    const { row, context, set, path } = held;
    this.held = undefined;
    this.context = context;
    this.name = set.name;
    if (set.schema === undefined || row === SKIPPED) return this.add(row, path);
    const result = set.schema['~standard'].validate(row);
    return 'then' in result
      ? result.then((settled) => this.addChecked(settled, held))
      : this.addChecked(result, held);
  }

  private addChecked(result: SchemaResult<unknown>, { row, path }: HeldRow): Promise<void> | void {
    if (!result.issues) return this.add(result.value, path);
    const { start: offset, messageStart: messageOffset } = this.scan.parser.tokenizer.nesting;
    const error = refusal(result.issues, path, { offset, messageOffset });
    const { onInvalid } = this;
    if (!onInvalid) throw error;
    this.scan.source.checkOpen();
    return Promise.resolve(onInvalid(error, row)).then(() => this.add(SKIPPED));
  }

  private add(row: unknown, path?: BedPath): void {
    const { scan } = this;
    const { offset } = scan;
    const { ledger, earlier } = scan.parser.tokenizer.input;
    const { expandedBytes } = ledger;
    if (row !== SKIPPED) {
      this.rows.push(row);
      if (this.withPath) this.paths.push(path as BedPath);
    }
    scan.countRow();
    this.count++;
    // The count of expanded bytes starts again with a message that stands alone.
    const isRestarted = earlier + offset <= 0;
    this.bytes += scan.offset - offset + expandedBytes - (isRestarted ? 0 : this.expandedBytes);
    this.expandedBytes = expandedBytes;
  }

  private cut(offset = this.scan.offset): RowBatch {
    const { name, rows, paths, context, scan } = this;
    const makeCheckpoint = scan.checkpoint();
    let checkpoint: string | undefined;
    this.rows = [];
    this.paths = [];
    this.count = this.bytes = 0;
    clearTimeout(this.timer);
    this.timeout = undefined;
    return {
      ...(name !== undefined && { name }),
      rows,
      ...(this.withPath && { paths }),
      context: { ...context },
      offset,
      ...scan.progressAt(offset),
      get checkpoint() {
        checkpoint ??= makeCheckpoint();
        return checkpoint;
      },
    };
  }
}
