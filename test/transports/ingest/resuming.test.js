// The promise of checkpoints: the rows before one and the rows after it are the rows of one whole read.
import {
  BedDecoderStream,
  BedEncoder,
  BedTreeStream,
  BedValueDecoderStream,
  decodeAll,
  encode,
} from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { findCheckpoints, readRows } from 'bed-codec/ingest';
import { cached, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkAsync, cuts, decodeOptions, edits, mutate, rareOption } from '../../support/arbitraries.js';
import { range } from '../../support/edges.js';
import { collect, cutAt, inPieces, join, streamOf } from '../../support/helpers.js';
import { anExport, FORMATS, outcomeOfRows, PATHS, rowsIn } from '../../support/imports.js';
import { runModule } from '../../support/processes.js';
import { inOneBuffer } from '../../support/routes.js';
import { readUntilError } from '../../support/sockets.js';
import { aStorage, aTableExport, stored } from '../../support/table-exports.js';
import { describeValue } from '../../support/typed.js';

async function* reusing(chunks) {
  yield* inOneBuffer(chunks);
}

const SOURCES = {
  stream: (bytes, places) => streamOf(cutAt(bytes, places)),
  seeking: (bytes, places) => (start) => reusing(cutAt(bytes.subarray(start), places)),
  small:
    (bytes, [size = 0]) =>
    (start) =>
      reusing(inPieces(bytes.subarray(start), 1 + (size % 9) + (bytes.length >> 8))),
  blob: (bytes) => new Blob([bytes]),
  bytes: (bytes) => bytes,
  response: (bytes, places) => new Response(streamOf(cutAt(bytes, places))),
};
const source = fc.tuple(fc.constantFrom(...Object.keys(SOURCES)), cuts);
const open = (bytes, [kind, places]) => SOURCES[kind](bytes, places);

/** One set of rows or several, in a file that may be compressed. `content` is the BED in it. */
const anInput = fc.tuple(fc.oneof(anExport, aTableExport), aStorage).map(([input, storage]) => ({
  ...input,
  paths: { ...input.paths, decompress: true },
  content: input.bytes,
  bytes: stored(input.bytes, storage),
  storage,
}));
const batch = fc.constantFrom(1, 1, 2, 7, 1000);
const picks = fc.array(fc.nat(), { minLength: 3, maxLength: 3 });

test('a whole read gives the rows that were written, each with its context', () =>
  checkAsync(
    1500,
    anInput,
    source,
    batch,
    async ({ format, paths, bytes, content, rows, trailers }, how, batch) => {
      const options = { ...FORMATS[format], ...paths, batch };
      const describe = (value) => describeValue(value, options.canonical);
      const outcome = await outcomeOfRows(open(bytes, how), options);
      expect(outcome.rows).toEqual(rows.map(describe));
      expect(outcome.ending).toEqual([content.length, describe(trailers)]);
    },
  ));

test('from and to split a read exactly, whatever the options and the damage', () =>
  checkAsync(
    3000,
    fc.record({ input: anInput, first: source, second: source, batch, picks }),
    fc.oneof(fc.constant([]), edits),
    fc.oneof(fc.constant({}), decodeOptions),
    fc.oneof(
      rareOption,
      fc.nat(4000).map((maxMessageBytes) => ({ maxMessageBytes })),
    ),
    async ({ input, first, second, batch, picks }, changes, reading, limit) => {
      const bytes = stored(mutate(input.content, changes), input.storage);
      const options = { ...reading, ...limit, ...FORMATS[input.format], ...input.paths, batch };
      const whole = await outcomeOfRows(open(bytes, first), options);
      for (const pick of whole.stops.length ? picks : []) {
        const { count, checkpoint } = whole.stops[pick % whole.stops.length];
        const before = await outcomeOfRows(open(bytes, second), { ...options, to: checkpoint });
        const after = await outcomeOfRows(open(bytes, second), { ...options, from: checkpoint });
        expect([before.rows, before.ending]).toEqual([whole.rows.slice(0, count), undefined]);
        expect([after.rows, after.ending]).toEqual([whole.rows.slice(count), whole.ending]);
      }
    },
  ));

test('a read that is resumed after every row has the same offsets', () =>
  checkAsync(200, anInput, source, async ({ format, paths, bytes }, how) => {
    const options = { ...FORMATS[format], ...paths, batch: 1 };
    const whole = await collect(readRows(new Blob([bytes]), options));
    let from;
    for (const { rows, context, offset } of whole.slice(0, 12)) {
      const reader = readRows(open(bytes, how), { ...options, from }).getReader();
      const { value } = await reader.read();
      await reader.cancel();
      expect(describeValue([value.rows, value.offset])).toBe(describeValue([rows, offset]));
      if (rows.length) expect(describeValue(value.context)).toBe(describeValue(context));
      from = value.checkpoint;
    }
  }));

test('the ranges between the results of findCheckpoints hold each row once', () =>
  checkAsync(800, anInput, source, fc.integer({ min: 1, max: 9 }), async (input, how, step) => {
    const { format, bytes, content, rows, trailers } = input;
    const every = step + (rows.length >> 3);
    const options = { ...FORMATS[format], ...input.paths };
    const describe = (value) => describeValue(value, options.canonical);
    const ends = await collect(findCheckpoints(open(bytes, how), { ...options, every }));
    expect(ends).toHaveLength(Math.floor(rows.length / every));
    for (const [index, to] of [...ends, undefined].entries()) {
      const part = await outcomeOfRows(open(bytes, how), { ...options, from: ends[index - 1], to });
      expect(part.rows).toEqual(rows.slice(index * every, (index + 1) * every).map(describe));
      expect(part.ending).toEqual(to ? undefined : [content.length, describe(trailers)]);
    }
  }));

test('a new process carries on from a checkpoint', async () => {
  const jobs = [];
  for (const [{ format, paths, bytes }, pick, changes] of fc.sample(
    fc.tuple(anInput, fc.nat(), fc.oneof(fc.constant([]), edits)),
    { seed: 2014, numRuns: 150 },
  )) {
    const damaged = mutate(bytes, changes);
    const { rows, stops, ending } = await outcomeOfRows(new Blob([damaged]), {
      ...FORMATS[format],
      ...paths,
      batch: 3,
    });
    const stop = stops[pick % stops.length];
    const job = { format, paths, from: stop?.checkpoint, hex: Buffer.from(damaged).toString('hex') };
    if (stop) jobs.push([job, [rows.slice(stop.count), ending]]);
  }
  const printed = await runModule(`
    import { FORMATS, outcomeOfRows } from './test/support/imports.js';
    const outcomes = [];
    for (const { format, paths, from, hex } of ${JSON.stringify(jobs.map(([job]) => job))}) {
      const { rows, ending } = await outcomeOfRows(new Blob([Buffer.from(hex, 'hex')]), { ...FORMATS[format], ...paths, from });
      outcomes.push([rows, ending]);
    }
    console.log(JSON.stringify(outcomes));`);
  expect(jobs.length).toBeGreaterThan(80);
  expect(JSON.parse(printed)).toEqual(JSON.parse(JSON.stringify(jobs.map(([, expected]) => expected))));
});

describe('a source that can seek is opened near the checkpoint', () => {
  const orders = (date, count) => range(count, (id) => ({ id, note: `order ${id} of day ${date}` }));
  const days = (count, size) => range(count, (date) => ({ date, orders: orders(date, size) }));
  const of = (content) => ({ shop: 'a', days: content, total: 1 });

  test.each([
    ['one long array', {}, [of(days(1, 60_000))]],
    ['small groups', {}, [of(days(6000, 10))]],
    [
      'many messages',
      { profile: rich },
      range(600, (index) => of([{ date: index, orders: orders(index, 100) }])),
    ],
    ['cached groups', { profile: rich }, [of(days(600, 100).map(cached))]],
    ['blocks of rows', { profile: columns }, [of(days(1, 150_000))]],
    ['blocks of groups', { profile: columns }, [of(days(20_000, 8))]],
  ])('%s', async (_, format, messages) => {
    const encoder = new BedEncoder(format);
    const bytes = join(messages.map((message) => encoder.encode(message)));
    const options = { ...format, ...PATHS };
    const whole = await collect(readRows(new Blob([bytes]), options));
    const index = Math.floor(whole.length * 0.9);
    let start;
    const seeking = (offset) => {
      start = offset;
      return streamOf(inPieces(bytes.subarray(offset), 65_536));
    };
    const rest = await collect(readRows(seeking, { ...options, from: whole[index].checkpoint }));
    expect(JSON.stringify(rowsIn(rest))).toBe(JSON.stringify(rowsIn(whole.slice(index + 1))));
    expect(start).toBeLessThan(whole[index].offset);
    expect(start).toBeGreaterThan(bytes.length * 0.6);
  });
});

test('a row that is found to repeat in its set as it ends is given alike, with and without a checkpoint before it', async () => {
  const bytes = encode(new Set([[1], [2]]), { profile: rich });
  const blob = new Blob([bytes.with(-1, bytes.at(-3))]);
  const options = { profile: rich, select: '$[*]', batch: 1 };
  const whole = await outcomeOfRows(blob, options);
  const rest = await outcomeOfRows(blob, { ...options, from: whole.stops[0].checkpoint });
  expect([whole.rows.length, whole.ending[0]]).toEqual([2, 'duplicate-key']);
  expect([rest.rows, rest.ending]).toEqual([whole.rows.slice(1), whole.ending]);
});

describe('resuming renews no allowance', () => {
  const text = cached('x'.repeat(2 ** 20));
  const byId = Object.fromEntries(range(300, (id) => [`id${id}`, id]));

  test.each([
    ['maxMessageBytes', { maxMessageBytes: 900 }, range(900, (id) => [id].values()).values()],
    ['maxSymbols', { maxSymbols: 100 }, range(300, (id) => ({ [`key${id}`]: 1 }))],
    ['maxKeyBytes', { maxKeyBytes: 10_500 }, byId],
    [
      'maxCacheBytes',
      { profile: rich, maxCacheBytes: 900 },
      range(99, (id) => cached(`the text of row ${id}`)),
    ],
    ['maxExpansion', { profile: rich, maxExpansion: 2 }, range(40, () => text)],
  ])('%s', async (name, limit, rows) => {
    const blob = new Blob([encode(rows, { profile: limit.profile })]);
    const options = { ...limit, select: '$[*]', batch: 5 };
    const whole = await outcomeOfRows(blob, options);
    const { count, checkpoint } = whole.stops.at(-2);
    const rest = await outcomeOfRows(blob, { ...options, from: checkpoint });
    expect(whole.ending[1]).toContain(name);
    expect([rest.rows.length, rest.ending]).toEqual([whole.rows.length - count, whole.ending]);
  });
});

test.each([
  [63, 'duplicate-key'],
  [64, 1203],
])(
  'a repeat of key %d of a map is found across a checkpoint only if it is among the first 64',
  async (index, ending) => {
    const keys = range(200, (id) => `k${100 + id}`);
    const bytes = Buffer.from(encode(Object.fromEntries(keys.map((key) => [key, 0]))));
    bytes.write(keys[index], bytes.lastIndexOf(keys[199]));
    const options = { select: '$.*', batch: 100 };
    const whole = await outcomeOfRows(new Blob([bytes]), options);
    const rest = await outcomeOfRows(new Blob([bytes]), { ...options, from: whole.stops[0].checkpoint });
    expect([whole.ending[0], rest.ending[0]]).toEqual(['duplicate-key', ending]);
  },
);

test('every reader gives the same rows before a member of a set that repeats', async () => {
  const good = encode(new Set([[1], [2]]), { profile: rich });
  const bytes = good.with(-1, good.at(-3));
  const options = { profile: rich, select: '$[*]' };
  const piped = (...streams) => streams.reduce((stream, next) => stream.pipeThrough(next), streamOf([bytes]));
  for (const rows of [
    decodeAll(bytes, options),
    piped(new BedValueDecoderStream(options)),
    piped(new BedDecoderStream({ profile: rich }), new BedTreeStream(options)),
  ]) {
    const { values, error } = await readUntilError(rows);
    expect([values, error.code]).toEqual([[[1], [1]], 'duplicate-key']);
  }
});
