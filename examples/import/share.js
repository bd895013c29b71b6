// Counts the movies of each genre, with a BullMQ job for each range of one file. In four terminals:
//
//   redis-server --bind 127.0.0.1
//   node worker.js
//   node worker.js
//   node share.js movies.bed
//
// Across machines, set REDIS_URL, and give share.js the file's URL on a server that sends it as application/x-bed.
import { findCheckpoints } from 'bed-codec/ingest';
import { Queue, QueueEvents } from 'bullmq';
import { connection, PATHS, QUEUE, sourceAt } from './queue.js';

const [place] = process.argv.slice(2);
const queue = new Queue(QUEUE, {
  connection,
  defaultJobOptions: { attempts: 3, removeOnComplete: { age: 86_400 } },
});
const events = new QueueEvents(QUEUE, { connection });
await events.waitUntilReady();

const jobs = [];
let from = null;
for await (const to of findCheckpoints(sourceAt(place), { ...PATHS, every: 50_000 })) {
  jobs.push(await queue.add('range', { place, from, to }));
  from = to;
}
jobs.push(await queue.add('range', { place, from, to: null }));

const totals = new Map();
for (const job of jobs)
  for (const [genre, count] of await job.waitUntilFinished(events))
    totals.set(genre, (totals.get(genre) ?? 0) + count);
console.log(JSON.stringify([...totals]));
await Promise.all([queue.close(), events.close()]);
