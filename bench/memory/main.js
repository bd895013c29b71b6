// npm run bench:memory [-- --scale 0.1]
// Each case is written by one process and read by another over loopback HTTP, beside a bare pipe that sends
// as many bytes and discards them.
import { equal } from 'node:assert';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { NODES } from '../engines.js';
import { median, printTable, times } from '../measure.js';

const { values: flags } = parseArgs({ options: { scale: { type: 'string', default: '1' } } });
const scaled = (size) => Math.ceil(size * Number(flags.scale));
const TIMED_RUNS = 5;

function start(...args) {
  const child = fork(new URL('./end.js', import.meta.url), args.map(String), { execPath: NODES.newest });
  child.on('exit', (code) => equal(code, 0, `${args.join(' ')} failed`));
  return child;
}

const answer = async (child) => (await once(child, 'message'))[0];

async function pipe(name, size, isChecked) {
  const server = start('write', name, size, isChecked);
  const reader = await answer(start('read', name, size, isChecked, await answer(server)));
  server.send('done');
  const writer = await answer(server);
  equal(reader.hash, writer.hash, `${name}: the hashes differ`);
  return { seconds: reader.seconds, reader: reader.peak, writer: writer.peak, bytes: writer.bytes };
}

/** One run checks the hashes. Hashing would swamp the timing, so the figures are medians of runs without it. */
async function measure(name, size, runs = TIMED_RUNS) {
  const { bytes } = await pipe(name, size, true);
  const samples = { own: [], bare: [] };
  for (let run = 0; run < runs; run++) {
    samples.own.push(await pipe(name, size, false));
    samples.bare.push(await pipe('bare', bytes, false));
  }
  const medians = (list) =>
    Object.fromEntries(
      ['seconds', 'reader', 'writer'].map((key) => [key, median(list.map((one) => one[key]))]),
    );
  return { own: medians(samples.own), bare: medians(samples.bare) };
}

const mebibytes = (size) => `${Math.round(size / 2 ** 20).toLocaleString('en')} MiB`;
const rows = [];
async function add(label, ...args) {
  const { own, bare } = await measure(...args);
  const peak = (end) =>
    `${Math.round(own[end])} (${own[end] < bare[end] ? '' : '+'}${Math.round(own[end] - bare[end])})`;
  rows.push([
    label,
    own.seconds.toFixed(1),
    times(bare.seconds / own.seconds),
    peak('writer'),
    peak('reader'),
  ]);
  return own;
}

const [binary, string, many, few, small] = [5 * 2 ** 30, 2 ** 30, 1e7, 1e6, 2 ** 26].map(scaled);
await add(`BED, a binary of ${mebibytes(binary)}`, 'binary', binary);
await add(`BED, a string of ${mebibytes(string)}`, 'string', string);
const manyRows = await add(`BED, ${many.toLocaleString('en')} rows`, 'rows', many);
await add(`BED columns, ${many.toLocaleString('en')} rows`, 'columns', many);
const fewRows = await add(`BED, ${few.toLocaleString('en')} rows`, 'rows', few);
for (const peer of ['@msgpack', 'msgpackr'])
  await add(`${peer}, ${few.toLocaleString('en')} rows`, `${peer} rows`, few, 1);
await add(`BED, a binary of ${mebibytes(small)}`, 'binary', small);
for (const peer of ['@msgpack', 'msgpackr'])
  await add(`${peer}, a binary of ${mebibytes(small)}`, `${peer} binary`, small, 1);

printTable(
  'Peak RSS in MiB, and the excess over the bare pipe',
  ['', 'Seconds', 'Speed of the bare pipe', 'Writer', 'Reader'],
  rows,
);
const growth = (figure) => times(manyRows[figure] / fewRows[figure]);
console.log(
  `\nTen times the rows took ${growth('seconds')} the time, ${growth('writer')} the writer's memory and ${growth('reader')} the reader's.`,
);
