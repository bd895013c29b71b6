import { gzipSync } from 'node:zlib';
import * as msgpack from '@msgpack/msgpack';
import { decode, encode } from 'bed-codec';
import * as bson from 'bson';
import * as cborX from 'cbor-x';
import { describe, expect, test } from 'vitest';
import { BIN, bed, expectFailure } from '../../support/command.js';
import { fromHex, join, toHex } from '../../support/helpers.js';
import { run } from '../../support/processes.js';

const rows = [
  { id: 1, name: 'é' },
  { id: 2, tags: [1.5, null] },
];
const lines = rows.map((row) => `${JSON.stringify(row)}\n`).join('');
const WRITERS = {
  msgpack: (row) => msgpack.encode(row),
  cbor: (row) => new cborX.Encoder({ useRecords: false }).encode(row),
  bson: (row) => bson.serialize(row),
};

describe.each(Object.entries(WRITERS))('%s', (name, write) => {
  const file = join(rows.map(write));

  test('many values convert, gzipped or not, and go back', async () => {
    for (const input of [file, gzipSync(file)]) {
      const { bytes, stderr } = await bed(`encode --from ${name}`, input);
      const back = await bed(`decode --to ${name}`, bytes);
      const again = await bed(`encode --from ${name}`, back.bytes);
      expect([stderr, (await bed('decode', bytes)).stdout, toHex(again.bytes)]).toEqual([
        '',
        lines,
        toHex(bytes),
      ]);
    }
  });

  test('the format and the flag are named when they are missing or wrong', async () => {
    for (const args of ['encode', 'decode', 'check', `encode --from ${name === 'bson' ? 'cbor' : 'bson'}`])
      expectFailure(await bed(args, file), 1, `use bed encode --from ${name}\n`);
    expectFailure(await bed(`encode --from ${name}`, lines), 1, /This is JSON/);
  });

  test('a file that is cut short gives the place, after the values before it', async () => {
    const result = await bed(`encode --from ${name}`, file.subarray(0, -1));
    expectFailure(result, 1, /: byte \d+: The input ends/);
    expect(decode(result.bytes)).toEqual(rows[0]);
  });

  test('memory follows the largest value, and not the file', async () => {
    const large = Buffer.concat(Array(3000).fill(write({ rows: Array(100).fill(rows).flat() })));
    const inSmallHeap = (args, input) =>
      run(process.execPath, ['--max-old-space-size=24', BIN, ...args], { input });
    const { bytes } = await inSmallHeap(['encode', '--from', name], large);
    const { status, bytes: back } = await inSmallHeap(['decode', '--to', name], bytes);
    expect([status, back.length > large.length / 2]).toEqual([0, true]);
  });
});

test('a type that the standard profile lacks is a warning if the value is kept, and otherwise an error', async () => {
  const { bytes, stderr, status } = await bed('encode --from bson', bson.serialize({ a: 1n, b: 2n }));
  expect([status, decode(bytes)]).toEqual([0, { a: 1, b: 2 }]);
  expect(stderr).toMatch(/^[^\n]*warning: Each bson.int64 .*--profile rich\n$/);
  expectFailure(
    await bed('encode --from bson', bson.serialize({ _id: new bson.ObjectId() })),
    1,
    /--profile rich \(at \$\._id\)/,
  );
});

test('a BSON document that starts as gzip does is read', async () => {
  const document = { a: 'x'.repeat(559_890) };
  expect(toHex(bson.serialize(document).subarray(0, 3))).toBe('1f8b08');
  expect(decode((await bed('encode --from bson', bson.serialize(document))).bytes)).toEqual(document);
});

test.each([
  ['encode --typed', '{"_id": {"$oid": "507f1f77bcf86cd799439011"}}', /MongoDB's Extended JSON.*--from bson/],
  ['encode --typed', '{"at": {"$date": {"$numberLong": "0"}}}', /Extended JSON/],
  ['encode --typed', '{"$binary": {"base64": "", "subType": "00"}}', /Extended JSON/],
  ['encode --from bson', fromHex('6de29981 0500000000'), /mongodump archive/],
])('%s names the cause (%#)', async (args, file, message) =>
  expectFailure(await bed(args, file), 1, message),
);

test.each([
  'encode --from yaml',
  'encode --from cbor --typed',
  'decode --to bson --array',
  'decode --raw --array',
  'check --from cbor',
])('the arguments %s are bad usage', async (args) =>
  expectFailure(await bed(args, ''), 2, /--(from|to|raw)/),
);

describe('--array', () => {
  test.each([[[]], [[1]], [rows], [Array(20_000).fill(rows[1])]])(
    'gives all the messages as one array (%#)',
    async (values) => {
      const { bytes } = await bed('encode --select $[*]', JSON.stringify(values));
      expect((await bed('decode --array', bytes)).stdout).toBe(`${JSON.stringify(values)}\n`);
      expect((await bed('decode --array --pretty', bytes)).stdout).toBe(
        `${JSON.stringify(values, null, 2)}\n`,
      );
    },
  );

  test('goes with --select and --typed, and is left open by a fault', async () => {
    const bytes = encode({ rows: [{ at: new Date(0) }, 2] });
    expect((await bed('decode --array --typed --select $.rows[*]', bytes)).stdout).toBe(
      '[{"at":{"$date":"1970-01-01T00:00:00Z"}},2]\n',
    );
    const { status, stdout } = await bed('decode --array', join([bytes, fromHex('17')]));
    expect([status, stdout.endsWith(']\n')]).toEqual([1, false]);
  });
});
