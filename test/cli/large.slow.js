// `bed encode` on JSON whose containers are too large to build, and compressed output.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { BedParser, decode, decodeAll, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { END_MARKER } from '../support/bgzf.js';
import { BIN, bed, expectFailure, folderWith } from '../support/command.js';
import { around, range } from '../support/edges.js';
import { run } from '../support/processes.js';

const PROFILES = { standard: undefined, rich, columns };
const LARGE_BYTES = 4 * 2 ** 20;
const LARGE_ITEMS = 500_000;

const row = (id) => ({
  id,
  state: `s${id % 3}`,
  note: `the note of row ${id % 1000} `.repeat(12),
  tags: [id % 7],
});
const rows = range(18_000, row);
const byKey = (count, make) => Object.fromEntries(range(count, (id) => [`key ${id}`, make(id)]));

/** Gives the command's result, and the bytes of its output file. */
async function convert(text, flags = [], options = {}) {
  const cwd = folderWith({ 'in.json': text });
  const result = await bed(['encode', 'in.json', '-o', 'out.bed', ...flags], undefined, { cwd, ...options });
  return { ...result, bytes: result.status ? undefined : readFileSync(join(cwd, 'out.bed')) };
}

describe.each(Object.entries(PROFILES))('in the %s profile', (name, profile) => {
  test.each([
    ['tables', [{ before: 1, a: rows, between: { small: [1] }, b: rows, after: [] }]],
    ['a map of rows', [{ rows: byKey(40_000, row), null: 1, ['__proto__']: 2 }]],
    [
      'large containers among small items',
      [[...rows.slice(0, 99), [[rows]], ...rows.slice(0, 99), { rows }, 'é']],
    ],
    ['several messages', [{ id: 1 }, rows, { id: 2 }, { rows }, row(3)]],
    ['one long string', [['x'.repeat(LARGE_BYTES), 1]]],
  ])('%s keep their shape, and no array becomes a list', async (_, values) => {
    const lines = values.map((value) => JSON.stringify(value));
    const { bytes, stderr } = await convert(lines.join('\n'), ['--profile', name]);
    const back = [...decodeAll(bytes, { profile, lists: 'error' })].map((value) => JSON.stringify(value));
    expect([stderr, back.join('\n') === lines.join('\n')]).toEqual(['', true]);
    expect(bytes.length).toBeLessThan(encode(values, { profile }).length * 1.05);
  });

  test('a small value has the bytes that encode gives it', async () => {
    const value = { rows: rows.slice(0, 5000), keys: byKey(300, String) };
    expect(
      (await convert(JSON.stringify(value), ['--profile', name])).bytes.compare(encode(value, { profile })),
    ).toBe(0);
  });
});

test.each([
  ...around(LARGE_ITEMS).map((count) => [`${count} items`, { rows: range(count, (id) => id % 9) }]),
  ...around(LARGE_BYTES - 4).map((size) => [`${size} bytes`, [['x'.repeat(size), 0], 1]]),
  [
    'items on both sides of the bounds for inner containers',
    [
      range(LARGE_ITEMS + 1, () => 0),
      ...around(LARGE_ITEMS / 16).map((count) => range(count)),
      ...around(LARGE_BYTES / 16 - 4).map((size) => ['x'.repeat(size), 0]),
    ],
  ],
])('an array of %s has the bytes that encode gives it', async (_, value) => {
  expect((await convert(JSON.stringify(value))).bytes.compare(encode(value))).toBe(0);
});

test.each(around(128))('a large map of %d keys keeps them all, and so does the next', async (count) => {
  const map = byKey(count, (id) => (id ? id : 'x'.repeat(LARGE_BYTES)));
  const { bytes } = await convert(JSON.stringify([map, map]));
  expect(JSON.stringify(decode(bytes)) === JSON.stringify([map, map])).toBe(true);
});

test('a value that no default limit allows converts from a pipe, in a small heap', async () => {
  const text = `{"numbers":[${'1,'.repeat(10_000_000)}1],"keys":{${range(220_000, (id) => `"${'k'.repeat(600)}${id}":0`)}}}`;
  const cwd = folderWith({});
  const { status, stderr } = await run(
    process.execPath,
    ['--max-old-space-size=64', BIN, 'encode', '-o', 'out.bed'],
    { input: text, cwd },
  );
  expect([status, stderr]).toEqual([0, '']);
  const sizes = [];
  const note = (size) => sizes.push(size);
  const parser = new BedParser({ arrayStart: note, mapStart: note }, { duplicateKeys: 'last' });
  parser.write(readFileSync(join(cwd, 'out.bed')));
  parser.end();
  expect(sizes).toEqual([2, 10_000_001, 220_000]);
});

describe('in a map of 400,000 keys', () => {
  const withRepeatOf = (id) => `{${range(400_000, (each) => `"key ${each}":0`)},"key ${id}":1}`;

  test.each([0, 200_000, 399_999])('a repeat of key %d is found', async (id) => {
    expectFailure(await convert(withRepeatOf(id)), 1, `The key "key ${id}" repeats`);
  });

  test('--duplicate-keys last keeps the last', async () => {
    const value = decode((await convert(withRepeatOf(5), ['--duplicate-keys', 'last'])).bytes);
    expect([Object.keys(value).length, value['key 5']]).toEqual([400_000, 1]);
  });
});

describe('a large value', () => {
  const text = JSON.stringify({ rows });

  test.each([
    ['--max-value-items', '95000'],
    ['--max-value-bytes', '4500000'],
    ['--max-key-bytes', '100'],
    ['--max-depth', '3'],
  ])('is held to %s, if that is given', async (flag, limit) =>
    expectFailure(await convert(text, [flag, limit]), 1, flag),
  );

  test('can be canonical, or a match of --select', async () => {
    expect((await convert(text, ['--canonical'])).bytes.compare(encode({ rows }, { canonical: true }))).toBe(
      0,
    );
    expect((await convert(text, ['--select', '$.rows'])).bytes.compare(encode(rows))).toBe(0);
  });

  test('that is cut short writes none of its bytes, and leaves no temporary file', async () => {
    const TMPDIR = folderWith({});
    const result = await bed('encode', `7 ${text.slice(0, -1)}`, { env: { ...process.env, TMPDIR } });
    expectFailure(result, 1, 'ends inside a value');
    expect([[...result.bytes], readdirSync(TMPDIR)]).toEqual([[...encode(7)], []]);
  });

  test('needs a temporary folder', async () => {
    const env = { ...process.env, TMPDIR: join(folderWith({}), 'none') };
    expectFailure(await convert(text, [], { env }), 1, 'set TMPDIR');
  });
});

test('-o NAME.gz writes BGZF, in any command, and only on success', async () => {
  const cwd = folderWith({});
  await bed('encode -o rows.bed.gz', JSON.stringify(rows), { cwd });
  await bed('decode rows.bed.gz -o rows.json.GZ', undefined, { cwd });
  await bed('check rows.bed.gz -o report.gz', undefined, { cwd });
  expectFailure(await bed('encode -o bad.gz', '1 [', { cwd }), 1, 'ends inside a value');
  const [bytes, json, report] = ['rows.bed.gz', 'rows.json.GZ', 'report.gz'].map((name) =>
    readFileSync(join(cwd, name)),
  );
  expect([gunzipSync(bytes).compare(encode(rows)), bytes.subarray(-28).compare(END_MARKER)]).toEqual([0, 0]);
  expect([String(gunzipSync(json)) === `${JSON.stringify(rows)}\n`, String(gunzipSync(report))]).toEqual([
    true,
    expect.stringMatching(/^valid/),
  ]);
  expect(readdirSync(cwd)).toHaveLength(3);
});

test('-o NAME.zst gets a warning that it is not compressed', async () => {
  const cwd = folderWith({});
  expect(await bed('encode -o one.zst', '1', { cwd })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('not compressed'),
  });
  expect([...readFileSync(join(cwd, 'one.zst'))]).toEqual([...encode(1)]);
});
