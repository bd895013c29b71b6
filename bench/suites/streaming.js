// Each streaming route, as a multiple of the same job in JSON Lines.
import { ok } from 'node:assert';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { isDeepStrictEqual } from 'node:util';
import * as msgpack from '@msgpack/msgpack';
import { JSONParser } from '@streamparser/json';
import { Packr, PackrStream, UnpackrStream, unpackMultiple } from 'msgpackr';
import chain from 'stream-chain';
import { pick } from 'stream-json/filters/pick.js';
import { parser } from 'stream-json/parser.js';
import { streamArray } from 'stream-json/streamers/stream-array.js';
import { copyLines, cursorOver, linesOf, readLines, rowsOf, STREAM_SETS, writeLines } from '../json-lines.js';
import * as bed from '../library.js';
import { geometricMean, judged, printTable, times } from '../measure.js';
import { race, twinOf } from '../race.js';
import { chunksOf } from '../tokens.js';

const SELECT = '$.rows[*]';
const PROFILES = { '': undefined, ', rich': bed.rich, ', columns': bed.columns };
const ignore = () => {};

async function each(source, take) {
  for await (const item of source) take(item);
}

async function eachOfBatches(source, take) {
  for await (const items of source) for (const item of items) take(item);
}

const piped = (chunks, ...streams) =>
  streams.reduce((readable, stream) => readable.pipeThrough(stream), ReadableStream.from(chunks));

/** A job's `run(input, take)` is checked once, by what `check` makes of all that it gave, and then timed. */
const job =
  (work, inputOf, run, check = (outputs) => outputs) =>
  async (set) => {
    const rows = rowsOf(set);
    const input = inputOf(rows);
    const outputs = [];
    await run(input, (output) => outputs.push(output));
    // To show how so many rows differ would take hours.
    ok(isDeepStrictEqual(check(outputs), rows), `The rows of ${set.name} came out changed`);
    return { [work]: () => run(input, ignore) };
  };

const lines = (rows) => chunksOf(linesOf(rows));
const json = (rows) => chunksOf(Buffer.from(JSON.stringify({ rows })));
const rowsInLines = (chunks) =>
  String(Buffer.concat(chunks))
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

/** For each route: its name, its job, and the least ratio that the standard profile should reach. */
function routesIn(profile) {
  const message = (rows) => chunksOf(bed.encode({ rows }, { profile }));
  const rowsIn = (chunks) => bed.decode(Buffer.concat(chunks), { profile }).rows;
  const messagesIn = (chunks) => [...bed.decodeAll(Buffer.concat(chunks), { profile })];
  const tokens = (batch) => new bed.BedDecoderStream({ profile, batch });
  const values = (Stream, batch) => new Stream({ profile, select: SELECT, batch });
  const reading = (batch, streams) =>
    job('read', message, (chunks, take) => (batch ? eachOfBatches : each)(piped(chunks, ...streams()), take));
  const copying = (batch) =>
    job(
      'copy',
      message,
      (chunks, take) => each(piped(chunks, tokens(batch), new bed.BedEncoderStream({ profile })), take),
      rowsIn,
    );
  const writing = (open, check) =>
    job(
      'write',
      (rows) => rows,
      (rows, take) => each(open(cursorOver(rows)), take),
      check,
    );
  const messages = (coalesce) =>
    writing((rows) => piped(rows, new bed.BedValueEncoderStream({ profile, coalesce })), messagesIn);
  return [
    ['`BedValueDecoderStream`', reading(false, () => [values(bed.BedValueDecoderStream)])],
    ['`BedValueDecoderStream`, `batch`', reading(true, () => [values(bed.BedValueDecoderStream, true)])],
    ['tokens to values', reading(false, () => [tokens(), values(bed.BedTreeStream)]), 0.5],
    ['tokens to values, `batch`', reading(true, () => [tokens(true), values(bed.BedTreeStream, true)]), 0.5],
    [
      'tokens to values, `batch` and a stage',
      reading(true, () => [tokens(true), new TransformStream(), values(bed.BedTreeStream, true)]),
      0.5,
    ],
    ['tokens to bytes', copying(false), 0.5],
    ['tokens to bytes, `batch`', copying(true), 0.5],
    ['`encodeStream` of a cursor', writing((rows) => bed.encodeStream({ rows }, { profile }), rowsIn), 0.75],
    ['`BedValueEncoderStream`', messages(false)],
    ['`BedValueEncoderStream`, `coalesce`', messages(true)],
  ];
}

const ROUTES = Object.entries(PROFILES).flatMap(([suffix, profile]) =>
  routesIn(profile).map(([name, contender, min]) => [name + suffix, contender, profile ? undefined : min]),
);

const drain = (stream, take) => finished(stream.on('data', take), { writable: false });

function records(rows) {
  const packr = new Packr({ sequential: true });
  return chunksOf(Buffer.concat(rows.map((row) => Buffer.from(packr.pack(row)))));
}

const PEERS = {
  'stream-json': job('read', json, (chunks, take) =>
    drain(chain([Readable.from(chunks), parser(), pick({ filter: 'rows' }), streamArray()]), ({ value }) =>
      take(value),
    ),
  ),
  '@streamparser/json': job('read', json, async (chunks, take) => {
    const rows = new JSONParser({ paths: ['$.rows.*'], keepStack: false });
    rows.onValue = ({ value }) => take(value);
    await each(ReadableStream.from(chunks), (chunk) => rows.write(chunk));
  }),
  "msgpackr's `UnpackrStream`": job('read', records, (chunks, take) =>
    drain(Readable.from(chunks).pipe(new UnpackrStream()), take),
  ),
  "msgpackr's `PackrStream`": job(
    'write',
    (rows) => rows,
    (rows, take) => drain(Readable.from(cursorOver(rows)).pipe(new PackrStream()), take),
    (chunks) => unpackMultiple(Buffer.concat(chunks)),
  ),
  "@msgpack's `decodeArrayStream`": job(
    'read',
    (rows) => chunksOf(msgpack.encode(rows)),
    (chunks, take) => each(msgpack.decodeArrayStream(ReadableStream.from(chunks)), take),
  ),
};

const BASELINES = {
  read: job('read', lines, readLines),
  copy: job('copy', lines, copyLines, rowsInLines),
  write: job(
    'write',
    (rows) => rows,
    (rows, take) => writeLines(cursorOver(rows), take),
    rowsInLines,
  ),
};

/** `BENCH_ROUTES` is a pattern that picks some of them. */
const ENTRANTS = [...ROUTES, ...Object.entries(PEERS)].filter(([name]) =>
  new RegExp(process.env.BENCH_ROUTES ?? '').test(name),
);

export const contenders = { ...BASELINES, ...Object.fromEntries(ENTRANTS) };
export const ours = ENTRANTS.map(([name]) => name).filter((name) => !(name in PEERS));

export default async function streaming() {
  const results = await race(import.meta.url, STREAM_SETS);
  const ratiosOf = (name) => {
    const work = Object.keys(BASELINES).find((each) => results[0][each][name]);
    return work ? results.map((result) => result[work][work] / result[work][name]) : [];
  };
  const rows = ENTRANTS.map(([name, , min]) => {
    const [ratios, released] = [name, twinOf(name)].map(ratiosOf);
    const mean = geometricMean(ratios);
    return [
      name,
      ...ratios.map(times),
      times(mean),
      released.length ? times(geometricMean(released)) : '',
      judged(mean, { min }),
    ];
  });
  printTable(
    'Against JSON Lines',
    ['Route', ...STREAM_SETS.map(({ name }) => name), 'Mean', 'Last release', 'Target'],
    rows,
  );
}
