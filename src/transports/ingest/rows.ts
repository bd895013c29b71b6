import { Batcher } from './batcher.js';
import type { NamedRowBatch, RowBatch, WithPaths } from './batches.js';
import {
  type CheckpointOptions,
  checkCount,
  checkType,
  type ImportOptions,
  type RowOptions,
  type RowSets,
  type RowSetsOptions,
} from './ingest-options.js';
import { Scan } from './scan.js';
import type { BedSource } from './source-reader.js';

/** Reads several sets of rows in one pass. Each batch has the `name` of its set, and the `paths` of its rows. */
export function readRows<Sets extends RowSets>(
  source: BedSource,
  options: RowSetsOptions<Sets> & { withPath: true },
): ReadableStream<WithPaths<NamedRowBatch<Sets>>>;
/**
 * Reads several sets of rows in one pass, under one checkpoint. Each batch has rows of one set, and its `name`.
 *
 * @example
 * const select = { customers: '$.customers[*]', orders: { path: '$.orders[*]', schema: Order } };
 * for await (const { name, rows, checkpoint } of readRows(url, { select, decompress: true, from: saved }))
 *   saveTogether(name, rows, checkpoint);
 */
export function readRows<Sets extends RowSets>(
  source: BedSource,
  options: RowSetsOptions<Sets>,
): ReadableStream<NamedRowBatch<Sets>>;
/** Reads the rows that `select` names, in batches. Each batch has the `paths` of its rows. */
export function readRows<Row = unknown>(
  source: BedSource,
  options: RowOptions<Row> & { withPath: true },
): ReadableStream<WithPaths<RowBatch<Row>>>;
/**
 * Reads the rows that `select` names, in batches. Each has its context, and a checkpoint to carry on from.
 *
 * @example
 * for await (const { rows, checkpoint } of readRows(pathToFileURL(path), { select: '$.rows[*]', from: saved }))
 *   saveTogether(rows, checkpoint);
 */
export function readRows<Row = unknown>(
  source: BedSource,
  options?: RowOptions<Row>,
): ReadableStream<RowBatch<Row>>;
export function readRows(source: BedSource, options: ImportOptions = {}): ReadableStream<RowBatch> {
  const { batch = 1000, withPath = false, onInvalid } = options;
  checkCount('batch', batch);
  checkType('withPath', withPath, 'boolean');
  checkType('onInvalid', onInvalid, 'function');
  const scan = new Scan(source, { ...options });
  const batches = new Batcher(scan, batch, withPath, onInvalid).batches();
  return scan.source.streamOf(() => batches.next());
}

async function* checkpointsOf(scan: Scan, every: number): AsyncGenerator<string, void> {
  let isDue = false;
  const onRow = () => {
    isDue = scan.parser.rowCount % every === 0;
    if (isDue) scan.parser.tokenizer.pause();
  };
  await scan.open({ firstBuilt: Infinity, onRow });
  while (await scan.feed()) {
    while (!scan.run()) {
      if (!isDue) continue;
      isDue = false;
      scan.countRow();
      scan.notePosition();
      yield scan.checkpoint()();
    }
  }
  scan.finish();
}

/**
 * Gives a checkpoint after each `every` rows, and builds none of them. As `from` and `to`, they split a file among workers.
 *
 * @example
 * for await (const to of findCheckpoints(file, { select: '$.rows[*]', every: 100_000 })) addJob(to);
 */
export function findCheckpoints(source: BedSource, options: CheckpointOptions): ReadableStream<string> {
  checkCount('every', options?.every);
  const scan = new Scan(source, { ...options, from: null, to: null });
  const checkpoints = checkpointsOf(scan, options.every);
  return scan.source.streamOf(() => checkpoints.next());
}
