// Files that are not what the command was told they are, or that mean more than their format says.
import * as zlib from 'node:zlib';
import { decodeAll, encode } from 'bed-codec';
import * as bson from 'bson';
import * as cborX from 'cbor-x';
import { Packr, pack } from 'msgpackr';
import { describe, expect, test } from 'vitest';
import { bed, expectFailure } from '../../support/command.js';
import { fromHex, join } from '../../support/helpers.js';

const row = { id: 7, name: 'Ann' };
const packed = pack(row);

describe('the wrong --from', () => {
  test.each([
    ['msgpack', fromHex('a1616101'), /looks like CBOR.*--from cbor/],
    ['cbor', fromHex('8201020304'), /looks like MessagePack.*--from msgpack/],
    ['msgpack', bson.serialize({ a: 1 }), /looks like BSON/],
    ['msgpack', encode(row), /BED already/],
    ...['msgpack', 'cbor', 'bson'].flatMap((name) => [
      [name, `${packed.toString('hex')}\n`, /is hex.*xxd -r -p/],
      [name, `${packed.toString('base64')}\n`, /base64 -d/],
      [name, 'id,name\r\n7,Ann\r\n', /CSV/],
    ]),
    ['msgpack', 'id,name\n7,\x1b[31mAnn\x1b[0m\n', /CSV/],
    ['msgpack', 'id,name\n7,Ann\0\n\x1a', /CSV/],
    ['msgpack', 'x y z\0\0\0\0', /is text/],
    ['msgpack', `${'x '.repeat(1024)}\x01`, /is text/],
    ['msgpack', zlib.gzipSync('Some words, and some more'), /is text, not MessagePack/],
  ])('%s (%#) names the likely format, and nothing else', async (name, file, message) => {
    const { stderr } = await bed(`encode --from ${name} --profile rich`, file);
    expect(stderr).toMatch(message);
    expect(stderr).toMatch(/^bed: [^\n]+\n$/);
  });

  test('a stream of small integers still converts, since it may be one', async () => {
    const { status, bytes } = await bed('encode --from msgpack', '0123');
    expect([status, [...decodeAll(bytes)]]).toEqual([0, [48, 49, 50, 51]]);
  });

  test.each([
    ['msgpack', fromHex('61')],
    ['msgpack', fromHex('a161')],
    ['msgpack', fromHex('0102c0')],
    ['msgpack', fromHex('')],
    ['msgpack', 'x y z\0\0\0\0\0'],
    ['msgpack', `${'x '.repeat(1023)}x\x01`],
    ['msgpack', join(Array.from({ length: 100 }, (_, index) => pack(index)))],
    ['cbor', fromHex('6449455446')],
    ['cbor', join(['ann', 'bob', 'cy'].map((name) => cborX.encode(name)))],
    ['cbor', fromHex('a1616101 a1616102')],
    ['cbor', join([fromHex('797a7a'), Buffer.alloc(0x7a7a, 'a')])],
    ['cbor', join([fromHex('7a00020000'), Buffer.alloc(0x20000, 'a')])],
  ])('%s (%#) is what it is said to be, and gets no warning', async (name, file) => {
    expect(await bed(`encode --from ${name}`, file)).toMatchObject({ status: 0, stderr: '' });
  });
});

describe('a dialect is named, with what to do', () => {
  const rows = [row, row, { text: 'a longer text, '.repeat(9) }];
  const byMsgpackr = (options, value = rows) => new Packr({ useRecords: false, ...options }).pack(value);
  const byCborX = (options) => new cborX.Encoder({ useRecords: false, ...options }).encode(rows);

  test.each([
    ['msgpack', fromHex('d4724091a16101'), /msgpackr's records.*useRecords: false/],
    ['msgpack', byMsgpackr({ useRecords: true }), /msgpackr's records/],
    ['msgpack', byMsgpackr({ bundleStrings: true }), /msgpackr's bundled strings/],
    ['msgpack', byMsgpackr({ structuredClone: true }), /msgpackr's structured clones/],
    ...[new Set([1]), /a/, new Error('a')].map((value) => [
      'msgpack',
      byMsgpackr({ moreTypes: true }, value),
      /moreTypes: false/,
    ]),
    ['cbor', byCborX({ useRecords: true }), /cbor-x's records.*useRecords: false/],
    ['cbor', fromHex('d9dffe 8100'), /cbor-x's records/],
    ['cbor', fromHex('d9e0ff 8100'), /cbor-x's records/],
    ['cbor', byCborX({ bundleStrings: true }), /cbor-x's bundled strings/],
    ['cbor', byCborX({ pack: true }), /cbor-x's packed values/],
    ['cbor', byCborX({ structuredClone: true }), /shared values/],
    ['cbor', fromHex('d9010082 63616263 d81900'), /string references/],
  ])('%s (%#)', async (name, file, message) => {
    for (const flags of ['', ' --profile rich', ' --select $[*]'])
      expect((await bed(`encode --from ${name}${flags}`, file)).stderr).toMatch(message);
  });

  test.each([
    ['msgpack', 'd67201020304'],
    ['cbor', 'd9dffd00'],
    ['cbor', 'd9e10000'],
  ])("%s: %s is an application's own", async (name, hex) => {
    expect(await bed(`encode --from ${name} --profile rich`, fromHex(hex))).toMatchObject({
      status: 0,
      stderr: '',
    });
  });
});

describe('Extended JSON', () => {
  const WARNING = /^bed: \(stdin\): warning: .*Extended JSON.*--from bson\n$/;

  test('gets a warning on its way in, and on its way to BSON', async () => {
    const json = bson.EJSON.stringify({ _id: new bson.ObjectId(), more: [new bson.ObjectId()] });
    const { bytes, stderr } = await bed('encode', json);
    expect(stderr).toMatch(WARNING);
    expect(await bed('decode --to bson', bytes)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(WARNING),
    });
    expect((await bed('decode --to bson', encode({ at: { $date: '2024-01-01T00:00:00Z' } }))).stderr).toMatch(
      WARNING,
    );
  });

  test('other keys with a dollar sign get none', async () => {
    const { bytes, stderr } = await bed('encode', '{"$schema": "a", "b": {"$ref": "#/c"}, "d": "$oid"}');
    expect(stderr + (await bed('decode --to bson', bytes)).stderr).toBe('');
  });
});

test.each([
  ['encode --from bson', '080000007f610000', /cannot hold bson\.maxKey;/],
  ['encode --from bson', '08000000ff610000', /cannot hold bson\.minKey;/],
  ['decode', '775346686751 3d3d0a', /base64 -d/],
  ['encode', 'fd377a585a000004e6d6b446', /xz -dc/],
  ['decode', '425a6839314159265359ff00ff', /bzip2 -dc/],
  ['encode --from bson', '504b03041400000008', /zip archive/],
])('%s gives the true cause for %s', async (args, hex, message) =>
  expectFailure(await bed(args, fromHex(hex)), 1, message),
);

test.skipIf('createZstdDecompress' in zlib)('zstd is named where Node cannot read it', async () => {
  for (const args of ['encode', 'encode --from bson', 'decode'])
    expectFailure(await bed(args, fromHex('28b52ffd2001090000 81')), 1, /compressed by zstd.*zstd -dc/);
});
