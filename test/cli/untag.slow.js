import * as msgpack from '@msgpack/msgpack';
import { BedDate, decode, decodeAll, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { BedTag, BedUuid, rich } from 'bed-codec/rich';
import * as bson from 'bson';
import * as cbor2 from 'cbor2';
import { describe, expect, test } from 'vitest';
import { bed, expectFailure } from '../support/command.js';
import { fromHex, toHex } from '../support/helpers.js';

const ID = '507f1f77bcf86cd799439011';
const UUID = '00112233-4455-6677-8899-aabbccddeeff';
const tag = (name, value) => new BedTag(name, value);
const decoded = (flags, value) =>
  bed(`decode --profile rich ${flags}`.trim(), encode(value, { profile: rich }));
const READERS = {
  json: (bytes) => JSON.parse(bytes),
  msgpack: (bytes) => msgpack.decode(new Uint8Array(bytes)),
  cbor: (bytes) => cbor2.decode(new Uint8Array(bytes)),
  bson: (bytes) => bson.deserialize(bytes),
};

describe('--untag', () => {
  const dump = bson.serialize({ _id: new bson.ObjectId(ID), count: 7n });

  test.each(Object.keys(READERS))(
    'takes a dump to %s, and each refusal on the way names it',
    async (name) => {
      expectFailure(await bed('encode --from bson', dump), 1, /--profile rich.*bed decode --untag/);
      const { bytes } = await bed('encode --from bson --profile rich', dump);
      expectFailure(await bed(`decode --to ${name}`, bytes), 1, /--profile rich.*--untag/);
      if (name !== 'bson')
        expectFailure(await bed(`decode --to ${name} --profile rich`, bytes), 1, /--untag/);
      const result = await bed(`decode --to ${name} --profile rich --untag`, bytes);
      expect([result.stderr, READERS[name](result.bytes)]).toEqual(['', { _id: ID, count: 7 }]);
    },
  );

  const value = {
    uuid: new BedUuid(UUID),
    set: new Set([tag('a', 1)]),
    halves: Float32Array.of(0.5, 2),
    long: new Int16Array(40_000),
  };
  const plain = { uuid: UUID, set: [1], halves: [0.5, 2], long: Array(40_000).fill(0) };
  test.each([
    ['json', plain],
    ['msgpack', plain],
    ['bson', { ...plain, uuid: new bson.UUID(UUID) }],
    ['cbor', { ...value, uuid: new cbor2.Tag(37, fromHex(UUID.replaceAll('-', ''))), set: new Set([1]) }],
  ])('gives the nearest type in %s', async (name, expected) => {
    const { bytes, stderr } = await decoded(`--untag --to ${name}`, value);
    expect([stderr, READERS[name](bytes)]).toEqual(['', expected]);
  });

  test('reaches tags within tags, keys, paths, content and columns', async () => {
    const nested = tag(
      'a',
      tag('b', new Map([[tag('c', 'key'), [tag('d', 'x'.repeat(70_000)), tag('e', {})]]])),
    );
    expect(JSON.parse((await decoded('--untag', nested)).stdout)).toEqual({ key: ['x'.repeat(70_000), {}] });
    expect((await decoded('--untag --select $.key[1]', nested)).stdout).toBe('{}\n');
    expect((await decoded('--untag --select $.key[0] --raw', nested)).stdout).toHaveLength(70_000);
    expect((await decoded('--untag --typed', tag('a', Uint8Array.of(255)))).stdout).toBe(
      '{"$binary":"/w=="}\n',
    );
    const rows = Array.from({ length: 300 }, (_, id) => ({ id }));
    const table = encode(tag('rows', rows), { profile: columns });
    expect(JSON.parse((await bed('decode --profile columns --untag', table)).stdout)).toEqual(rows);
  });

  test.each(['json', 'msgpack'])('refuses keys that it would make the same in %s', async (name) => {
    for (const key of [tag('a', UUID), new BedUuid(UUID)]) {
      const map = new Map([
        [UUID, 1],
        [key, 2],
      ]);
      expectFailure(await decoded(`--untag --to ${name}`, map), 1, /Two keys/);
    }
  });

  test('belongs to decode alone', async () => expectFailure(await bed('encode --untag', '1'), 2, /--untag/));
});

describe('a tag does not hide an ordinary value', () => {
  test.each(['d9d9f7820102', 'd90102820102', 'd9d9f79f0102ff'])('paths lead into %s', async (hex) => {
    for (const flags of ['', ' --profile rich']) {
      const { bytes, stderr } = await bed(`encode --from cbor --select $[*]${flags}`, fromHex(hex));
      expect([stderr, [...decodeAll(bytes)]]).toEqual(['', [1, 2]]);
    }
    expectFailure(await bed('encode --from cbor --select $[*]', fromHex('d9d9f7')), 1, /ends/);
  });

  test('decoding gives the ordinary value in place of such a tag', async () => {
    const described = tag('cbor.55799', [1, 2]);
    expect((await decoded('--select $[*]', described)).stdout).toBe('1\n2\n');
    expect(toHex((await decoded('--select $[*] --to cbor', described)).bytes)).toBe('0102');
  });

  const at = (text) => BedDate.from(text);
  test.each([
    ['c1fb41d954fc4007e6b7', at('2023-11-14T22:13:20.123457Z'), true],
    ['c1f93c00', new Date(1000), false],
    [
      toHex(cbor2.encode(new cbor2.Tag(0, '2013-03-21T20:04:00+00:00'))),
      new Date('2013-03-21T20:04:00Z'),
      false,
    ],
    ['d8404101', Uint8Array.of(1), false],
    ['d90103a1616101', { a: 1 }, false],
    ['f97e01', NaN, false],
  ])(
    'CBOR %s is its value in the standard profile and in MessagePack, and goes back as it was',
    async (hex, value, isRounded) => {
      const same = (bytes) =>
        expect(encode(decode(bytes), { canonical: true })).toEqual(encode(value, { canonical: true }));
      const standard = await bed('encode --from cbor', fromHex(hex));
      const { bytes, stderr } = await bed('encode --from cbor --profile rich', fromHex(hex));
      const other = await bed('decode --profile rich --to msgpack', bytes);
      same(standard.bytes);
      same((await bed('encode --from msgpack', other.bytes)).bytes);
      expect([stderr, /rounded/.test(standard.stderr), /rounded/.test(other.stderr)]).toEqual([
        '',
        isRounded,
        isRounded,
      ]);
      expect(toHex((await bed('decode --profile rich --to cbor', bytes)).bytes)).toBe(hex);
    },
  );

  test.each([
    [1_700_000_000.1234567, 123, /millisecond/],
    [1_700_000_000.9996, 1000, /millisecond/],
    [1_700_000_000.5, 500, /^$/],
  ])('%d seconds from CBOR are a date in BSON', async (seconds, milliseconds, warning) => {
    const { bytes } = await bed(
      'encode --from cbor --profile rich',
      cbor2.encode({ at: new cbor2.Tag(1, seconds) }),
    );
    const result = await bed('decode --profile rich --to bson', bytes);
    expect(bson.deserialize(result.bytes)).toEqual({ at: new Date(1.7e12 + milliseconds) });
    expect(result.stderr).toMatch(warning);
  });

  test('a tag that has no such value stays, and --typed shows every tag', async () => {
    expectFailure(await decoded('', tag('cbor.1', 1e15)), 1, /--untag/);
    expect((await decoded('--typed', tag('cbor.55799', 1))).stdout).toBe('{"$tag":"cbor.55799","value":1}\n');
  });

  test("BSON's old binary is its data, and the tag that version 0.1 wrote for it still goes back", async () => {
    const hex = '13000000057800060000000202000000ffff00';
    expect(decode((await bed('encode --from bson', fromHex(hex))).bytes)).toEqual({ x: fromHex('ffff') });
    const released = { x: tag('bson.binary', [2, fromHex('02000000ffff')]) };
    expect(toHex((await decoded('--to bson', released)).bytes)).toBe(hex);
  });
});
