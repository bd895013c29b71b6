// `bed-codec/ingest`: its speed against JSON Lines, its memory, and the cost of resuming.
import { equal } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { createReadStream, createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { findCheckpoints, readRows } from 'bed-codec/ingest';
import { setNamed } from '../data.js';
import { linesOf, readLines, rowsOf, STREAM_SETS } from '../json-lines.js';
import { columns, encode, encodeStream, rich } from '../library.js';
import { interleave, judged, printComparison, printTable, takeTurn, times } from '../measure.js';
import { race } from '../race.js';
import { chunksOf } from '../tokens.js';

const ROWS = { select: '$.rows[*]' };

async function countRows(source, options) {
  let count = 0;
  for await (const { rows, checkpoint } of readRows(source, { ...ROWS, ...options }))
    if (checkpoint) count += rows.length;
  return count;
}

const reading = (profile) => async (set) => {
  const rows = rowsOf(set);
  const chunks = chunksOf(encode({ rows }, { profile }));
  const read = () => countRows(ReadableStream.from(chunks), { profile });
  equal(await read(), rows.length);
  return { read };
};

export const contenders = {
  'JSON Lines': (set) => {
    const chunks = chunksOf(linesOf(rowsOf(set)));
    return { read: () => readLines(chunks, () => {}) };
  },
  '`readRows`': reading(),
  '`readRows`, rich': reading(rich),
  '`readRows`, columns': reading(columns),
  '`findCheckpoints`': (set) => {
    const chunks = chunksOf(encode({ rows: rowsOf(set) }));
    return {
      read: () => Array.fromAsync(findCheckpoints(ReadableStream.from(chunks), { ...ROWS, every: 1000 })),
    };
  },
};

async function speed() {
  const results = await race(import.meta.url, STREAM_SETS);
  const row = (name, against, min) => [
    name,
    against,
    results.map(({ read }) => read[against] / read[name]),
    { min },
  ];
  printComparison('With a checkpoint every 1,000 rows', STREAM_SETS, [
    row('`readRows`', 'JSON Lines', 1.4),
    row('`readRows`, rich', 'JSON Lines'),
    row('`readRows`, columns', 'JSON Lines'),
    row('`findCheckpoints`', '`readRows`', 1),
  ]);
}

async function saveFlights(path, count) {
  const flights = setNamed('flights').load();
  function* rows() {
    for (let index = 0; index < count; index++) yield flights[index % flights.length];
  }
  await pipeline(encodeStream({ rows: rows() }), createWriteStream(path));
  return (start) => createReadStream(path, { start });
}

const peakOf = (...args) =>
  Number(
    execFileSync(process.execPath, [
      fileURLToPath(new URL('../memory/ingest.js', import.meta.url)),
      ...args.map(String),
    ]),
  );

async function atScale(folder) {
  const [end, few, many] = [1e5, 1e6, 1e7].map((count) => ({ count, path: join(folder, `${count}.bed`) }));
  for (const file of [end, few, many]) file.open = await saveFlights(file.path, file.count);
  const growth = (name, small, large) => [
    name,
    Math.round(small),
    Math.round(large),
    times(large / small),
    judged(large / small, { max: 1.5 }),
  ];
  printTable(
    'Peak RSS in MiB',
    ['', 'Small', 'Large', 'Growth', 'Target'],
    [
      growth(
        '`readRows`, a million rows and ten million',
        peakOf('rows', few.path, few.count),
        peakOf('rows', many.path, many.count),
      ),
      growth('`readParts`, 512 MiB and 5 GiB', peakOf('part', '', 2 ** 29), peakOf('part', '', 5 * 2 ** 30)),
    ],
  );

  const [from] = await Array.fromAsync(
    findCheckpoints(many.open, { ...ROWS, every: many.count - end.count }),
  );
  const works = { resumed: () => countRows(many.open, { from }), alone: () => countRows(end.open) };
  equal(await works.resumed(), end.count);
  const { resumed, alone } = await interleave(Object.keys(works), (name) => takeTurn(works[name]));
  printTable(
    'The last 100,000 of ten million rows',
    ['Resumed, ms', 'In a file of their own, ms', 'Ratio', 'Target'],
    [[resumed.toFixed(1), alone.toFixed(1), times(resumed / alone), judged(resumed / alone, { max: 1.5 })]],
  );
}

export default async function ingest() {
  await speed();
  const folder = mkdtempSync(join(tmpdir(), 'bed-'));
  await atScale(folder).finally(() => rmSync(folder, { recursive: true }));
}
