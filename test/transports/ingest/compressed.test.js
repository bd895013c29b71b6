// `decompress`. resuming.test.js has the promise of checkpoints for compressed sources too.
import { gzipSync } from 'node:zlib';
import { encode, publicLimits } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { readParts, readRows } from 'bed-codec/ingest';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { checkAsync, cuts, edits, mutate } from '../../support/arbitraries.js';
import { bgzfOf, END_MARKER, memberOf, membersIn } from '../../support/bgzf.js';
import { around, range } from '../../support/edges.js';
import {
  collect,
  cutAt,
  errorOf,
  inPieces,
  join,
  rejectionOf,
  sleep,
  streamOf,
} from '../../support/helpers.js';
import { rowsIn } from '../../support/imports.js';

const READING = { decompress: true, select: '$' };

async function outcomeOf(source, options) {
  const rows = [];
  try {
    for await (const batch of readRows(source, { ...READING, ...options })) rows.push(...batch.rows);
    return { rows };
  } catch (error) {
    return { rows, error };
  }
}

/** Ten messages in each member, so that every member ends between two of them. */
const texts = range(80, (id) => `the text of row ${id}`);
const pieces = range(8, (index) =>
  join(texts.slice(index * 10, index * 10 + 10).map((text) => encode(text))),
);
const FILE = bgzfOf(pieces);
const MEMBERS = membersIn(FILE);
const rowsBefore = (offset) => texts.slice(0, MEMBERS.filter(({ end }) => end <= offset).length * 10);

describe.each(['zlib', 'DecompressionStream'])('BGZF through %s', (engine) => {
  function useEngine() {
    if (engine === 'zlib') return;
    const spy = vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined);
    onTestFinished(() => spy.mockRestore());
  }

  test('a cut at any byte is truncated, after the rows of the whole members', async () => {
    useEngine();
    for (const size of range(FILE.length - 3, (index) => index + 3).filter(
      (size) => size < 150 || size > FILE.length - 150,
    )) {
      const { rows, error } = await outcomeOf(FILE.subarray(0, size));
      expect([rows, error.code, error.offset]).toEqual([rowsBefore(size), 'truncated', size]);
    }
  });

  test('damage gives all the rows, or those before the damaged member and an error at its place', () => {
    useEngine();
    return checkAsync(
      2000,
      fc.noBias(fc.integer({ min: 3, max: FILE.length - 1 })),
      fc.integer({ min: 1, max: 255 }),
      cuts,
      async (place, change, places) => {
        const { rows, error } = await outcomeOf(
          streamOf(cutAt(FILE.with(place, FILE[place] ^ change), places)),
        );
        const { start } = MEMBERS.find(({ end }) => end > place);
        // With no size field, the first member is one of plain gzip.
        if (!error || (start === 0 && place < 16)) expect(rows).toEqual(texts.slice(0, error && rows.length));
        else
          expect([rows, error.code === 'truncated' ? start : error.offset]).toEqual([
            rowsBefore(place),
            start,
          ]);
      },
    );
  });

  test('any edits give a start of the rows, and only an error ends them early', () => {
    useEngine();
    return checkAsync(2000, edits, async (changes) => {
      const [{ end }] = MEMBERS;
      const { rows, error } = await outcomeOf(
        join([FILE.subarray(0, end), mutate(FILE.subarray(end), changes)]),
      );
      expect(rows).toEqual(texts.slice(0, error && rows.length));
      expect(error?.name ?? 'BedError').toBe('BedError');
    });
  });

  test.each([
    ['zeros in place of a member', new Uint8Array(FILE).fill(0, MEMBERS[2].start, MEMBERS[2].end)],
    [
      'plain gzip in place of a member',
      join([FILE.subarray(0, MEMBERS[2].start), gzipSync(pieces[2]), END_MARKER]),
    ],
    [
      'a member of over 64 KiB',
      join([FILE.subarray(0, MEMBERS[2].start), memberOf(new Uint8Array(65_537)), END_MARKER]),
    ],
  ])('%s is damage', async (_, file) => {
    useEngine();
    const { rows, error } = await outcomeOf(file);
    expect([rows.length, error.code, error.offset]).toEqual([20, 'malformed', MEMBERS[2].start]);
  });

  test('a member may hold 64 KiB, and have other fields in its header', async () => {
    useEngine();
    const file = join([memberOf(new Uint8Array(65_536).fill(0x81), [65, 65, 3, 0, 66, 67, 2]), END_MARKER]);
    expect(await outcomeOf(file)).toEqual({ rows: Array(65_536).fill(1), error: undefined });
    expect((await outcomeOf(file.subarray(0, -28))).error.message).toContain('no end marker');
  });
});

test('the rows of a member come while the source is silent, and its failure comes after them', async () => {
  let input;
  const reader = readRows(
    new ReadableStream({ start: (controller) => (input = controller) }),
    READING,
  ).getReader();
  input.enqueue(FILE.subarray(0, MEMBERS[0].end));
  expect((await reader.read()).value.rows).toEqual(texts.slice(0, 10));
  input.error('gone');
  await expect(reader.read()).rejects.toBe('gone');
});

test('an abort ends a read that waits for members, and for a schema too', async () => {
  const controller = new AbortController();
  const source = new ReadableStream({ start: (input) => input.enqueue(FILE.subarray(0, MEMBERS[0].end)) });
  const schema = { '~standard': { validate: () => new Promise(() => {}) } };
  const reading = outcomeOf(source, { schema, signal: controller.signal });
  await sleep(50);
  controller.abort('enough');
  expect((await reading).error).toBe('enough');
});

test.each([
  ['without decompress', FILE, { decompress: false }, 'pass decompress: true'],
  ['that is compressed twice', gzipSync(FILE), {}, 'compressed twice'],
  ['that holds JSON', gzipSync('{"rows": []}'), {}, 'looks like JSON'],
])('a compressed file %s is refused by name', async (_, file, options, message) => {
  expect(await outcomeOf(file, options)).toMatchObject({
    rows: [],
    error: { message: expect.stringContaining(message) },
  });
});

test('readParts inflates too', async () => {
  const { value } = await readParts(FILE, READING).getReader().read();
  expect(await new Response(value.body).text()).toBe(texts[0]);
});

test.each([
  ['gzip', (bytes) => gzipSync(bytes)],
  ['BGZF', memberOf],
])('%s that inflates without end is refused as soon as it passes a limit', async (_, compress) => {
  const member = compress(new Uint8Array(65_536).fill(0x81));
  let count = 0;
  async function* endless() {
    yield compress(Uint8Array.of(0x16));
    for (; ; count++) yield member;
  }
  const { error } = await outcomeOf(endless(), { ...publicLimits, select: '$[0]', maxMessageBytes: 2 ** 20 });
  expect([error.code, count < 24]).toEqual(['limit', true]);
});

describe('a checkpoint in a large BGZF file', async () => {
  const rows = range(200_000, (id) => ({ id, note: `row ${(id * 7919) % 10_007}` }));
  const fileOf = (rows) => bgzfOf(inPieces(encode({ rows }, { profile: columns }), 65_280));
  const file = fileOf(rows);
  const options = { decompress: true, profile: columns, select: '$.rows[*]' };
  const batches = await collect(readRows(file, options));
  const from = batches[189].checkpoint;

  test('is resumed at the start of a member near it', async () => {
    const open = vi.fn((start) => streamOf(inPieces(file.subarray(start), 9000)));
    expect((await outcomeOf(open, { ...options, from })).rows).toEqual(
      rows.slice(rowsIn(batches.slice(0, 190)).length),
    );
    const [[start]] = open.mock.calls;
    expect([membersIn(file).some((member) => member.start === start), start > file.length * 0.7]).toEqual([
      true,
      true,
    ]);
  });

  test('counts the stored bytes for progress, and the inflated ones for its offset', () => {
    const counts = batches.map(({ bytesRead }) => bytesRead);
    expect(counts).toEqual(counts.toSorted((left, right) => left - right));
    expect(counts[0]).toBeLessThan(file.length / 4);
    const offset = encode({ rows }, { profile: columns }).length;
    expect(batches.at(-1)).toMatchObject({ bytesRead: file.length, totalBytes: file.length, offset });
  });

  test('needs decompress', () => {
    expect(errorOf(() => readRows(file, { ...options, decompress: false, from })).message).toContain(
      'decompress: true',
    );
  });

  test.each([
    ['another export', () => fileOf(rows.toReversed())],
    ['its own content', () => encode({ rows }, { profile: columns })],
    ['its first half', () => file.subarray(0, file.length >> 1)],
    ['a file that is cut in the member', () => file.subarray(0, batches[189].bytesRead - 9)],
  ])('finds that the file has been replaced by %s', async (_, replacement) => {
    for (const source of [replacement(), streamOf([replacement()])])
      expect(await outcomeOf(source, { ...options, from })).toMatchObject({
        rows: [],
        error: { code: 'source-changed' },
      });
  });

  test("does not take the source's own error for a change", async () => {
    const failure = errorOf(() => encode(Symbol()));
    Object.assign(failure, { code: 'truncated' });
    async function* failing(start) {
      yield file.subarray(start, start + 100);
      throw failure;
    }
    expect(await rejectionOf(collect(readRows(failing, { ...options, from })))).toBe(failure);
  });
});

// A checkpoint needs the 256 bytes before its place, and a reader remembers the members of the last 2,048.
test.each([31, ...around(256, 2048)])('every checkpoint resumes in members of %d bytes', async (size) => {
  const rows = range(24, (id) => ({ text: `row ${id} `.repeat(id * 4) }));
  const options = { select: '$[*]', batch: 1 };
  const file = bgzfOf(inPieces(encode(rows), size));
  const batches = await collect(readRows(file, { ...READING, ...options }));
  expect(rowsIn(batches)).toEqual(rows);
  for (const [index, { checkpoint }] of batches.entries())
    expect(await outcomeOf(file, { ...options, from: checkpoint })).toEqual({ rows: rows.slice(index + 1) });
});
