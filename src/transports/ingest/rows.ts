import { schemaOf } from '../../core/streams/checking.js';
import { Batcher, type RowBatch } from './batcher.js';
import { type CheckpointOptions, checkCount, checkFunction, type RowOptions } from './ingest-options.js';
import { Scan } from './scan.js';
import type { BedSource } from './source-reader.js';

export type { RowBatch };

/**
 * Reads the rows that `select` names, in batches. Each has its context, and a checkpoint to carry on from.
 *
 * @example
 * const open = (start) => createReadStream(path, { start });
 * for await (const { rows, checkpoint } of readRows(open, { select: '$.rows[*]', from: saved }))
 *   saveTogether(rows, checkpoint);
 */
export function readRows<Row = unknown>(
  source: BedSource,
  options: RowOptions<Row> = {},
): ReadableStream<RowBatch<Row>> {
  const { batch = 1000, onInvalid } = options;
  checkCount('batch', batch);
  checkFunction('onInvalid', onInvalid);
  const schema = schemaOf(options);
  const scan = new Scan(source, { ...options });
  const batches = new Batcher(scan, batch, schema, onInvalid).batches();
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
