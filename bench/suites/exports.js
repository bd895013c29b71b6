// Exports in BGZF: reading and writing them against plain gzip, several tables in one pass, and the cost of resuming.
import { equal } from 'node:assert';
import { once } from 'node:events';
import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import { createGunzip, createGzip, gunzipSync, gzipSync } from 'node:zlib';
import { encode, encodeStream } from 'bed-codec';
import { BgzfCompressionStream } from 'bed-codec/bgzf';
import { columns } from 'bed-codec/columns';
import { findCheckpoints, readRows } from 'bed-codec/ingest';
import express from 'express';
import { setNamed } from '../data.js';
import { linesOf, readLines, rowsOf, STREAM_SETS } from '../json-lines.js';
import { interleave, printComparison, printTable, takeTurn, times } from '../measure.js';
import { race } from '../race.js';
import { chunksOf } from '../tokens.js';

const READING = { profile: columns, decompress: true, select: '$.rows[*]' };

const folder = mkdtempSync(join(tmpdir(), 'bed-'));
process.on('exit', () => rmSync(folder, { recursive: true }));

const threeTables = (set) => ({ a: rowsOf(set), b: rowsOf(set), c: rowsOf(set) });
const oneTable = (set) => ({ rows: Object.values(threeTables(set)).flat() });

async function exportTo(name, value) {
  const path = join(folder, name);
  const bytes = encodeStream(value, { profile: columns });
  await pipeline(bytes.pipeThrough(new BgzfCompressionStream()), createWriteStream(path));
  return pathToFileURL(path);
}

async function countRows(source, options) {
  let count = 0;
  for await (const { rows, checkpoint } of readRows(source, { ...READING, ...options }))
    if (checkpoint) count += rows.length;
  return count;
}

const importing = (tablesOf, select) => async (set) => {
  const tables = tablesOf(set);
  const file = await exportTo('export.bed.gz', tables);
  const read = () => countRows(file, { select });
  equal(await read(), Object.values(tables).flat().length);
  return { read, facts: { size: statSync(file).size } };
};

const compressing = (compress) => async (set) => {
  const bytes = encode(oneTable(set), { profile: columns });
  const chunks = chunksOf(bytes);
  const write = () => buffer(compress(chunks));
  // This also starts zlib's threads, which would otherwise be tied to the main thread's core along with it.
  equal(gunzipSync(await write()).compare(bytes), 0);
  return { write };
};

export const contenders = {
  'gunzip and JSON Lines'(set) {
    const path = join(folder, 'export.jsonl.gz');
    writeFileSync(path, gzipSync(linesOf(oneTable(set).rows)));
    const read = () => readLines(createReadStream(path).pipe(createGunzip()), () => {});
    return { read, facts: { size: statSync(path).size } };
  },
  'one table': importing(oneTable, READING.select),
  'three tables': importing(threeTables, { a: '$.a[*]', b: '$.b[*]', c: '$.c[*]' }),
  createGzip: compressing((chunks) => Readable.from(chunks).pipe(createGzip())),
  BGZF: compressing((chunks) => ReadableStream.from(chunks).pipeThrough(new BgzfCompressionStream())),
};

async function speed() {
  const results = await race(import.meta.url, STREAM_SETS);
  const ratios = (figure, left, right) =>
    results.map((result) => result[figure][left] / result[figure][right]);
  printComparison('Exports in columns and BGZF', STREAM_SETS, [
    [
      'Speed of `readRows`',
      'gunzip and JSON Lines',
      ratios('read', 'gunzip and JSON Lines', 'one table'),
      { min: 1.5 },
    ],
    ['Size', 'gzipped JSON Lines', ratios('size', 'one table', 'gunzip and JSON Lines')],
    [
      'Time for three tables',
      'the same rows in one',
      ratios('read', 'three tables', 'one table'),
      { max: 1.2 },
    ],
    [
      'Speed of `BgzfCompressionStream`',
      '`zlib.createGzip`',
      ratios('write', 'createGzip', 'BGZF'),
      { min: 1 },
    ],
  ]);
}

/** The last hundredth of ten million rows. */
async function resuming() {
  const flights = setNamed('flights').load();
  function* rows(count) {
    for (let index = 0; index < count; index++) yield flights[index % flights.length];
  }
  const [whole, end] = [
    await exportTo('whole.gz', { rows: rows(1e7) }),
    await exportTo('end.gz', { rows: rows(1e5) }),
  ];
  const server = express().use(express.static(folder)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const served = (name) => new URL(`http://127.0.0.1:${server.address().port}/${name}`);

  let bytesTaken;
  const counted = (chunks) =>
    ReadableStream.from(chunks).pipeThrough(
      new TransformStream({
        transform(chunk, output) {
          bytesTaken += chunk.length;
          output.enqueue(chunk);
        },
      }),
    );
  async function countingFetch(...parameters) {
    const response = await fetch(...parameters);
    return new Response(counted(response.body), response);
  }
  const opener = (file) => (start) => counted(createReadStream(file, { start }));

  const table = [];
  for (const [name, large, small] of [
    ['A file', opener(whole), opener(end)],
    ['`express.static`', served('whole.gz'), served('end.gz')],
  ]) {
    const [from] = await Array.fromAsync(findCheckpoints(large, { ...READING, every: 1e7 - 1e5 }));
    const works = {
      resumed: () => countRows(large, { from, fetch: countingFetch }),
      alone: () => countRows(small, { fetch: countingFetch }),
    };
    bytesTaken = 0;
    equal(await works.resumed(), 1e5);
    const bytesRatio = bytesTaken / statSync(end).size;
    const { resumed, alone } = await interleave(Object.keys(works), (work) => takeTurn(works[work]));
    table.push([name, times(bytesRatio), times(resumed / alone)]);
  }
  server.close();
  printTable(
    'The last 100,000 of ten million rows, against a file of just those',
    ['From', 'Bytes read', 'Time'],
    table,
  );
}

export default async function exports() {
  await speed();
  await resuming();
}
