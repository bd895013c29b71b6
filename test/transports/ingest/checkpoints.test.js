// Checkpoints as stored data. They are taken apart and forged here as docs/checkpoints.md says, and not by the library.
import { readFileSync } from 'node:fs';
import { BedEncoder, BedError, decode, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { findCheckpoints, readRows } from 'bed-codec/ingest';
import { rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { checkAsync, edits, mutate } from '../../support/arbitraries.js';
import { bgzfOf, membersIn } from '../../support/bgzf.js';
import { COMMON } from '../../support/dictionaries.js';
import { around, range } from '../../support/edges.js';
import { collect, inPieces, rejectionOf, streamOf } from '../../support/helpers.js';
import { anExport, FORMATS, outcomeOfRows, rowsIn } from '../../support/imports.js';
import { aStorage, aTableExport, stored } from '../../support/table-exports.js';

function fnv(bytes) {
  let hash = 2_166_136_261n;
  for (const byte of bytes) hash = ((hash ^ BigInt(byte)) * 16_777_619n) % 2n ** 32n;
  return Number(hash);
}

const partsOf = (checkpoint) =>
  checkpoint
    .split('.')
    .slice(1, 3)
    .map((text) => Buffer.from(text, 'base64url'));

function sealed(parts, version = 'bed1') {
  const text = `${[version, ...parts.map((bytes) => Buffer.from(bytes).toString('base64url'))].join('.')}.`;
  return text + fnv(Buffer.from(text)).toString(16).padStart(8, '0');
}

const ROWS = { select: '$.rows[*]' };
const rows = range(3000, (id) => ({ id, note: `row ${id}` }));
const bytes = encode({ shop: 'a', rows });
const [first, second] = await collect(findCheckpoints(new Blob([bytes]), { ...ROWS, every: 1000 }));
const reading = async (source, options) => rowsIn(await collect(readRows(source, { ...ROWS, ...options })));

test('a checkpoint is laid out as its page says', () => {
  const [table, state] = partsOf(first).map((part) => decode(part));
  const offset =
    bytes.length -
    encode({ shop: 'a', rows: [...rows.slice(0, 40), ...rows.slice(1000)] }).length +
    encode({ shop: 'a', rows: rows.slice(0, 40) }).length;
  expect(sealed(partsOf(first))).toBe(first);
  expect(table).toEqual({ dictionary: null, entries: ['shop', 'rows', 'id', 'note'] });
  expect(state).toMatchObject({
    select: '$["rows"][*]',
    rows: 1000,
    offset,
    hash: fnv(bytes.subarray(offset - 256, offset)),
  });
  expect(state.position.groups).toMatchObject([
    { type: 'map', key: 'rows' },
    { type: 'array', size: 3000, index: 1000 },
  ]);
});

test('version 2 is laid out as its page says, and is written only for named sets or a compressed source', async () => {
  const file = bgzfOf(inPieces(bytes, 5000));
  const select = {
    rows: { path: ROWS.select, context: { shop: '$.shop' } },
    none: { path: '$.none[*]', optional: true },
  };
  const firstIn = async (source, options) =>
    (await collect(findCheckpoints(source, { ...ROWS, decompress: true, every: 1000, ...options })))[0];
  const [table, state] = partsOf(await firstIn(file, { select })).map((part) => decode(part));
  const member = Math.floor((state.position.offset - 256) / 5000);
  expect(table).toEqual(decode(partsOf(first)[0]));
  expect(state).toMatchObject({
    select: [
      ['none', '$["none"][*]'],
      ['rows', '$["rows"][*]'],
    ],
    member: { offset: membersIn(file)[member].start, contentOffset: member * 5000 },
    position: { groups: [{ isFound: [false, false] }, { isFound: [true, true] }], values: [{ set: 'rows' }] },
  });
  expect([await firstIn(file), await firstIn(bytes, { select })].map((text) => text.slice(0, 5))).toEqual([
    'bed2.',
    'bed2.',
  ]);
  expect(await firstIn(bytes, { optional: true })).toBe(first);
});

describe.each(JSON.parse(readFileSync(new URL('../../../fixtures/checkpoints.json', import.meta.url))))(
  'the frozen checkpoint $name',
  ({ format, paths, input, checkpoint, rows: expected, ending }) => {
    test('gives the rows after it', async () => {
      const options = { ...FORMATS[format], ...paths, from: checkpoint };
      const outcome = await outcomeOfRows(new Blob([Buffer.from(input, 'base64')]), options);
      expect([outcome.rows, outcome.ending]).toEqual([expected, ending]);
    });
  },
);

test.each([
  ['empty', { from: '' }, /is damaged/],
  ['cut short', { from: first.slice(0, -1) }, /is damaged/],
  ['followed by a line end', { from: `${first}\r\n` }, /is damaged/],
  ['of a later version', { from: sealed(partsOf(first), 'bed3') }, /later version/],
  ['of the wrong version', { from: sealed(partsOf(first), 'bed2') }, /is damaged/],
  ['of another select', { from: first, select: '$.rows[*].id' }, /made with select/],
  ['of another profile', { to: first, profile: rich }, /made with the profile "application\/x-bed"/],
  ['of another scope', { from: first, symbolScope: 'message' }, /made with symbolScope/],
  ['of another context', { from: first, context: { shop: '$.shop' } }, /without the context "shop"/],
  ['over the limits', { from: first, maxSymbols: 3 }, /maxSymbols/],
])('a checkpoint that is %s is refused', async (_, options, message) => {
  const error = await rejectionOf(reading(new Blob([bytes]), options));
  expect([error.code, error.message]).toEqual(['invalid-checkpoint', expect.stringMatching(message)]);
});

test('select may be spelled in another way, a range may be empty, and to cannot come first', async () => {
  const blob = new Blob([bytes]);
  expect(await reading(blob, { select: "$['rows'].*", from: first, to: second })).toEqual(
    rows.slice(1000, 2000),
  );
  expect(await reading(blob, { from: first, to: first })).toEqual([]);
  expect((await rejectionOf(reading(blob, { from: second, to: first }))).code).toBe('invalid-option');
});

test('a checkpoint needs its dictionary', async () => {
  const options = { profile: rich, dictionaries: [COMMON] };
  const blob = new Blob([encode({ rows }, options)]);
  const [from] = await collect(findCheckpoints(blob, { ...ROWS, ...options, every: 9 }));
  expect((await rejectionOf(reading(blob, { profile: rich, from }))).code).toBe('unknown-dictionary');
});

describe.each([
  ['seeks', (content) => new Blob([content])],
  ['does not seek', (content) => streamOf(inPieces(content, 100))],
])('in a source that %s', (_, open) => {
  const { offset } = decode(partsOf(first)[1]);
  const changedAt = (place) => bytes.map((byte, index) => (index === place ? byte ^ 1 : byte));

  test.each([
    ['the byte before the checkpoint has changed', changedAt(offset - 1)],
    ['the 256th byte before it has changed', changedAt(offset - 256)],
    ['the file ends before it', bytes.subarray(0, offset - 1)],
    ['the file is empty', new Uint8Array(0)],
  ])('it is an error if %s', async (_, content) => {
    expect((await rejectionOf(reading(open(content), { from: first }))).code).toBe('source-changed');
  });

  test('a change further back is not seen, and what is passed over is not parsed', async () => {
    const content = bytes.map((byte, index) => (index < offset - 256 ? 0x17 : byte));
    expect(await reading(open(content), { from: first })).toEqual(rows.slice(1000));
  });

  test('another file is refused where the checkpoint is within a block', async () => {
    const [one, other] = [rows, rows.toReversed()].map((each) =>
      encode({ rows: each }, { profile: columns }),
    );
    const [from] = await collect(findCheckpoints(open(one), { ...ROWS, profile: columns, every: 9 }));
    expect((await rejectionOf(reading(open(other), { profile: columns, from }))).code).toBe('source-changed');
  });
});

test('a file with shorter rows gives none of them, though it reaches the count of rows first', async () => {
  const fileWith = (note) =>
    encode({ rows: range(20_000, (id) => ({ id, note: note(id) })) }, { profile: columns });
  const [one, other] = [fileWith((id) => `a long note on row ${id}`), fileWith((id) => `n${id % 9}`)];
  const options = { ...ROWS, profile: columns };
  const ends = await collect(findCheckpoints(new Blob([one]), { ...options, every: 3000 }));
  const [elsewhere] = await collect(findCheckpoints(new Blob([other]), { ...options, every: 3000 }));
  for (const to of [undefined, ends[1], elsewhere]) {
    const open = (start) => streamOf(inPieces(other.subarray(start), 1000));
    const { rows, ending } = await outcomeOfRows(open, { ...options, from: ends[0], to });
    expect([rows, ending[0]]).toEqual([[], 'source-changed']);
  }
  expect((await outcomeOfRows(new Blob([other]), { ...options, to: ends[1] })).ending[0]).toBe(
    'source-changed',
  );
});

test('a table that has been reset is saved anew, though it has as many entries', async () => {
  const encoder = new BedEncoder({ profile: rich });
  const pair = (key) => [encoder.encode([{ [key]: 1 }, { [key]: 2 }])];
  const before = pair('a');
  encoder.reset();
  const blob = new Blob([...before, ...pair('b'), ...pair('b')]);
  const options = { profile: rich, select: '$[*]' };
  const [, from] = await collect(findCheckpoints(blob, { ...options, every: 2 }));
  expect(await reading(blob, { ...options, from })).toEqual([{ b: 1 }, { b: 2 }]);
});

test('what has not changed since the checkpoint before is not encoded again', async () => {
  const growing = range(6000, (id) => ({ id, note: `the note of row ${id}` }));
  const options = { ...ROWS, profile: rich, context: { about: '$.about' }, batch: 100 };
  const batches = await collect(
    readRows(new Blob([encode({ about: 'x'.repeat(400_000), rows: growing }, options)]), options),
  );
  const toBase64 = vi.spyOn(globalThis, 'btoa');
  onTestFinished(() => toBase64.mockRestore());
  const texts = batches.map(({ checkpoint }) => checkpoint);
  const encodedBytes = toBase64.mock.calls.reduce((sum, [bytes]) => sum + bytes.length, 0);
  // Each piece may be needed at three alignments.
  expect(encodedBytes).toBeLessThan(texts.at(-1).length * 4);
  expect(encodedBytes).toBeGreaterThan(400_000);
  expect(texts.map((text) => sealed(partsOf(text)) === text)).toEqual(Array(61).fill(true));
});

test.each(around(256, 512))(
  'a table of %d entries is saved whole, beside a context of about 1 KiB',
  async (count) => {
    const keys = range(count - 2, (id) => `key${id}`);
    const about = 'x'.repeat(1020 + (count % 3));
    const blob = new Blob([encode({ about, rows: keys.map((key) => ({ [key]: 1 })) })]);
    const batches = await collect(readRows(blob, { ...ROWS, context: { about: '$.about' }, batch: 127 }));
    const [table, state] = partsOf(batches.map(({ checkpoint }) => checkpoint).at(-1)).map((part) =>
      decode(part),
    );
    expect(table.entries).toEqual(['about', 'rows', ...keys].slice(0, table.entries.length));
    const last = await collect(findCheckpoints(blob, { ...ROWS, every: keys.length }));
    expect([decode(partsOf(last[0])[0]).entries.length, decode(state.position.values[0].bytes)]).toEqual([
      count,
      about,
    ]);
  },
);

test('the last checkpoint of a log leads to what is appended later', async () => {
  const options = { symbolScope: 'message' };
  const [{ checkpoint }] = await collect(readRows(new Blob([encode({ a: 1 })]), options));
  const longer = new Blob([encode({ a: 1 }), encode({ b: 2 })]);
  expect(rowsIn(await collect(readRows(longer, { ...options, from: checkpoint })))).toEqual([{ b: 2 }]);
});

const ODD_VALUES = [
  null,
  -1,
  0,
  1,
  2,
  2 ** 53 - 1,
  2n ** 64n,
  0.5,
  true,
  false,
  '',
  'map',
  'list',
  'null',
  [],
  {},
  [['a', true]],
  Uint8Array.of(0x42),
  Uint8Array.of(0xe1),
];

/** Replaces one of the values within a part, or removes or repeats an item of an array. */
function withOddValue(part, [place, odd]) {
  const root = decode(part);
  const slotsIn = (owner) =>
    Object.entries(owner).flatMap(([key, value]) => [
      [owner, key],
      ...(Array.isArray(value) || value?.constructor === Object ? slotsIn(value) : []),
    ]);
  const slots = slotsIn(root);
  const [owner, key] = slots[place % slots.length];
  if (Array.isArray(owner) && odd % 3 === 0) owner.splice(key, odd % 2, ...(odd % 2 ? [] : [owner[key]]));
  else
    owner[key] =
      owner[key] instanceof Uint8Array
        ? mutate(owner[key], [[odd % 6, place, odd % 256]])
        : ODD_VALUES[odd % ODD_VALUES.length];
  return encode(root);
}

test('any change to the text is refused, and a forged checkpoint gives rows or a BedError', () =>
  checkAsync(
    1500,
    fc.oneof(
      anExport,
      fc
        .tuple(aTableExport, aStorage)
        .map(([input, storage]) => ({ ...input, bytes: stored(input.bytes, storage) })),
    ),
    fc.nat(),
    fc.array(fc.tuple(fc.constantFrom(0, 1, 1), fc.tuple(fc.noBias(fc.nat()), fc.noBias(fc.nat()))), {
      minLength: 8,
      maxLength: 8,
    }),
    edits,
    async ({ format, paths, bytes: content }, pick, forgeries, changes) => {
      const options = { ...FORMATS[format], ...paths, batch: 3 };
      const blob = new Blob([content]);
      const { stops } = await outcomeOfRows(blob, options);
      const { checkpoint } = stops[pick % stops.length];
      const parts = partsOf(checkpoint);
      const damaged = Buffer.from(mutate(Buffer.from(checkpoint), changes)).toString('latin1');
      if (damaged !== checkpoint)
        expect((await outcomeOfRows(blob, { ...options, from: damaged })).ending[0]).toBe(
          'invalid-checkpoint',
        );
      const forged = [
        ...forgeries.map(([index, change]) => parts.with(index, withOddValue(parts[index], change))),
        parts.map((part, index) => (index === pick % 2 ? mutate(part, changes) : part)),
      ];
      for (const from of forged.map((each) => sealed(each, checkpoint.slice(0, 4)))) {
        const read = async () =>
          (await collect(readRows(blob, { ...options, from }))).map((batch) => batch.checkpoint);
        await read().catch((error) => expect(error).toBeInstanceOf(BedError));
      }
    },
  ));
