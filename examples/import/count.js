// Counts the flights from each airport, with a BullMQ job for each range of the same export. In four terminals:
//
//   redis-server --bind 127.0.0.1
//   node count.js --worker
//   node count.js --worker
//   node count.js flights.bed.gz
//
// Across machines, set REDIS_URL and give the file's URL. Each worker then downloads only its own ranges.
import { resolve } from 'node:path';
import { findCheckpoints, readRows } from 'bed-codec/ingest';
import { Queue, QueueEvents, Worker } from 'bullmq';
import { READING, sourceAt } from './tables.js';

const QUEUE = 'flight-ranges';
const connection = { url: process.env.REDIS_URL ?? 'redis://127.0.0.1:6379' };
const FLIGHTS = { ...READING, select: READING.select.flights };

const add = (counts, airport, count) => counts.set(airport, (counts.get(airport) ?? 0) + count);

/** A range may be read twice, so its counts are the job's result, which BullMQ stores as it marks the job done. */
async function countRange({ id, data: { place, from, to } }) {
  console.log(`Reading range ${id}`);
  const counts = new Map();
  for await (const { rows } of readRows(sourceAt(place), { ...FLIGHTS, from, to }))
    for (const { origin } of rows) add(counts, origin, 1);
  return [...counts];
}

/** If a worker dies, BullMQ gives its range to another. By default it gives up once two have died on one job. */
function work() {
  const deaths = { lockDuration: 5000, stalledInterval: 2000, maxStalledCount: 10 };
  new Worker(QUEUE, countRange, { connection, ...deaths }).on('error', console.error);
}

async function share(place) {
  const queue = new Queue(QUEUE, {
    connection,
    defaultJobOptions: { attempts: 3, removeOnComplete: { age: 86_400 } },
  });
  const events = new QueueEvents(QUEUE, { connection });
  await events.waitUntilReady();

  const jobs = [];
  let from = null;
  for await (const to of findCheckpoints(sourceAt(place), { ...FLIGHTS, every: 50_000 })) {
    jobs.push(await queue.add('range', { place, from, to }));
    from = to;
  }
  jobs.push(await queue.add('range', { place, from, to: null }));

  const totals = new Map();
  for (const job of jobs)
    for (const [airport, count] of await job.waitUntilFinished(events)) add(totals, airport, count);
  console.log(JSON.stringify(Object.fromEntries(totals)));
  await Promise.all([queue.close(), events.close()]);
}

const [argument] = process.argv.slice(2);
if (argument === '--worker') work();
else await share(/^https?:/.test(argument) ? argument : resolve(argument));
