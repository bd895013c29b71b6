// Takes the jobs that share.js adds. If a worker dies, BullMQ gives its range to another.
import { readRows } from 'bed-codec/ingest';
import { Worker } from 'bullmq';
import { connection, PATHS, QUEUE, sourceAt } from './queue.js';

/** A range may be read twice, so its counts are the job's result, which BullMQ stores as it marks the job done. */
async function countRange({ id, data: { place, from, to } }) {
  console.log(`Reading range ${id}`);
  const counts = new Map();
  for await (const { rows, context } of readRows(sourceAt(place), { ...PATHS, from, to }))
    if (rows.length) counts.set(context.genre, (counts.get(context.genre) ?? 0) + rows.length);
  return [...counts];
}

// By default BullMQ gives up on a job once two workers have died on it.
const deaths = { lockDuration: 5000, stalledInterval: 2000, maxStalledCount: 10 };
new Worker(QUEUE, countRange, { connection, ...deaths }).on('error', console.error);
