// MessagePack, CBOR and BSON, through the command's own conversions. `convert.test.js` runs the command itself.
import * as msgpack from '@msgpack/msgpack';
import { BedDate, BedDecimal, BedExtension, BedFloat, BedLink, decode, decodeAll, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { BedTag, BedUuid, rich } from 'bed-codec/rich';
import * as bson from 'bson';
import * as cborX from 'cbor-x';
import * as cbor2 from 'cbor2';
import fc from 'fast-check';
import * as msgpackr from 'msgpackr';
import { describe, expect, test } from 'vitest';
import { fromFormatPump, toFormatPump } from '../../../src/cli/formats/convert.js';
import { loadFormat } from '../../../src/cli/formats/load.js';
import { likelyFormats } from '../../../src/cli/formats/recognise.js';
import { check, checkAllCases, cuts, edits, mutate, richValue } from '../../support/arbitraries.js';
import { bytewise, cutAt, errorOf, fromHex, join, toHex, tokensOf } from '../../support/helpers.js';
import { outcomeOf } from '../../support/outcome.js';
import { describeValue } from '../../support/typed.js';

const NAMES = ['msgpack', 'cbor', 'bson'];
const FORMATS = Object.fromEntries(
  await Promise.all(NAMES.map(async (name) => [name, await loadFormat(name)])),
);
const RICH = { profile: rich };

function pumped(createPump, name, chunks, options) {
  const pieces = [];
  const pump = createPump(FORMATS[name], (bytes) => pieces.push(bytes), options, { warn() {} });
  for (const chunk of chunks) {
    pump.feed(chunk);
    while (pump.work?.() === 'more');
  }
  pump.finish();
  return join(pieces);
}
const from = (name, bytes, options = RICH, chunks = [bytes]) => pumped(fromFormatPump, name, chunks, options);
const to = (name, bytes, options = RICH) => pumped(toFormatPump, name, [bytes], options);

const tag = (name, value) => new BedTag(name, value);
const float = (value) => new BedFloat(value);
const date = (text) => BedDate.from(text);
const UUID = '00112233445566778899aabbccddeeff';
const uuid = new BedUuid(fromHex(UUID));
const ID = '507f1f77bcf86cd799439011';

/** A BSON document with the one element `a`. */
function element(type, hex = '') {
  const size = Buffer.alloc(4);
  size.writeInt32LE(8 + fromHex(hex).length);
  return `${toHex(size)}${type}6100${hex}00`;
}

/** Bytes in the preferred encoding, and the value that they are in BED. Many of CBOR's are from RFC 8949, appendix A. */
const MAPPINGS = {
  msgpack: [
    ['c0', null],
    ['cb3ff0000000000000', float(1)],
    ['cb8000000000000000', float(-0)],
    ['cbfff8000000000000', tag('msgpack.nan', fromHex('fff8000000000000'))],
    ['cfffffffffffffffff', 2n ** 64n - 1n],
    ['d38000000000000000', -(2n ** 63n)],
    ['d0df', -33],
    ['a3efbbbf', '\ufeff'],
    ['c401ff', Uint8Array.of(255)],
    [
      '8201c2c401ffc3',
      new Map([
        [1, false],
        [Uint8Array.of(255), true],
      ]),
    ],
    ['d6ff00000001', new Date(1000)],
    ['d7ff0000000400000001', date('1970-01-01T00:00:01.000000001Z')],
    ['c70cff1dcd6500ffffffffffffffff', new Date(-500)],
    ['c70cff000000000000003afff44180', tag('msgpack.timestamp', [253_402_300_800, 0])],
    ['d40507', tag('msgpack.ext', [5, Uint8Array.of(7)])],
    ['c700fe', tag('msgpack.ext', [-2, new Uint8Array()])],
  ],
  cbor: [
    ['3b001fffffffffffff', -(2n ** 53n)],
    ['3bffffffffffffffff', -(2n ** 64n)],
    ['c249010000000000000000', 2n ** 64n],
    ['c349010000000000000000', -(2n ** 64n) - 1n],
    [`c2590100${'01'.repeat(256)}`, tag('cbor.2', new Uint8Array(256).fill(1))],
    ['f93c00', float(1)],
    ['f98000', float(-0)],
    ['fa47c35000', float(100_000)],
    ['f90001', 2 ** -24],
    ['fb7e37e43c8800759c', 1e300],
    ['f97e00', NaN],
    ['f97e01', tag('cbor.nan', fromHex('7e01'))],
    ['f7', tag('cbor.simple', 23)],
    ['f8ff', tag('cbor.simple', 255)],
    ['c074323031332d30332d32315432303a30343a30305a', new Date('2013-03-21T20:04:00Z')],
    [
      toHex(cbor2.encode(new cbor2.Tag(0, '2016-12-31T18:59:60.123456789-05:00'))),
      date('2016-12-31T18:59:60.123456789-05:00'),
    ],
    [
      toHex(cbor2.encode(new cbor2.Tag(0, '2013-03-21T20:04:00+00:00'))),
      tag('cbor.0', '2013-03-21T20:04:00+00:00'),
    ],
    [
      toHex(cbor2.encode(new cbor2.Tag(0, '1970-01-01T00:00:00.000000000Z'))),
      tag('cbor.0', '1970-01-01T00:00:00.000000000Z'),
    ],
    ['c11a514b67b0', date('2013-03-21T20:04:00.000000000Z')],
    ['c1fb41d452d9ec200000', date('2013-03-21T20:04:00.500000000Z')],
    ['c1f9b400', date('1969-12-31T23:59:59.750000000Z')],
    ['c1f93c00', tag('cbor.1', float(1))],
    ['c11b0000003afff44180', tag('cbor.1', 253_402_300_800)],
    ['c48221196ab3', new BedDecimal('273.15')],
    ['c482001b002386f26fc10001', tag('cbor.4', [0, 10n ** 16n + 1n])],
    ['d820612f', new BedLink('/')],
    [`d82550${UUID}`, uuid],
    ['d90102820102', new Set([1, 2])],
    ['d901028201f93c00', tag('cbor.258', [1, float(1)])],
    ['d84d420180', Int16Array.of(-32_767)],
    ['d818456449455446', tag('cbor.24', fromHex('6449455446'))],
    ['dbffffffffffffffff00', tag('cbor.18446744073709551615', 0)],
    [
      'a201020304',
      new Map([
        [1, 2],
        [3, 4],
      ]),
    ],
    [
      'a1a2613200613100f6',
      new Map([
        [
          new Map([
            ['2', 0],
            ['1', 0],
          ]),
          null,
        ],
      ]),
    ],
  ],
  bson: [
    ['01', '000000000000f03f', float(1)],
    ['01', '010000000000f87f', tag('bson.nan', fromHex('010000000000f87f'))],
    ['02', '020000000000', '\0'],
    ['04', '080000000a300000', [null]],
    ['05', '0100000000ff', Uint8Array.of(255)],
    ['05', `1000000004${UUID}`, uuid],
    ['05', `1000000003${UUID}`, tag('bson.binary', [3, fromHex(UUID)])],
    ['05', '060000000202000000ffff', tag('bson.oldBinary', fromHex('ffff'))],
    ['05', '040000000200000000', tag('bson.oldBinary', fromHex(''))],
    ['06', '', tag('bson.undefined', null)],
    ['07', ID, tag('bson.objectId', ID)],
    ['09', 'ffffffffffffffff', new Date(-1)],
    ['09', 'ffffffffffffff7f', tag('bson.date', 2n ** 63n - 1n)],
    ['0b', '612b00786900', tag('bson.regex', ['a+', 'xi'])],
    ['0c', `020000006300${ID}`, tag('bson.dbPointer', ['c', ID])],
    ['0d', '020000006600', tag('bson.code', 'f')],
    ['0e', '020000007300', tag('bson.symbol', 's')],
    ['0f', '0f0000000200000066000500000000', tag('bson.codeWithScope', ['f', {}])],
    ['10', 'ffffffff', -1],
    ['11', '01000000ffffffff', tag('bson.timestamp', [2 ** 32 - 1, 1])],
    ['12', '0700000000000000', tag('bson.int64', 7)],
    ['12', '0000008000000000', 2 ** 31],
    ['13', toHex(bson.Decimal128.fromString('1.10').bytes), tag('bson.decimal128', '1.10')],
    ['13', `01${'00'.repeat(14)}7c`, tag('bson.decimal128', fromHex(`01${'00'.repeat(14)}7c`))],
    ['7f', '', tag('bson.maxKey', null)],
    ['ff', '', tag('bson.minKey', null)],
  ].map(([type, hex, a]) => [element(type, hex), { a }]),
};

describe.each(NAMES)('%s', (name) => {
  test.each(MAPPINGS[name])('%s is its value in BED, and comes back the same', (hex, value) => {
    const exactly = (bytes) => describeValue(decode(bytes, { ...RICH, exact: true }));
    const bytes = fromHex(hex);
    expect(exactly(from(name, bytes))).toBe(exactly(encode(value, RICH)));
    expect(toHex(to(name, from(name, bytes, RICH, bytewise(bytes))))).toBe(hex);
    for (let length = 1; length < Math.min(bytes.length, 20); length++)
      expect(errorOf(() => from(name, bytes.subarray(0, length))).code).toBe('truncated');
  });

  test('what a BED value converts to converts back to it, and the rest is refused', () => {
    let converted = 0;
    checkAllCases(500, richValue, (a) => {
      const { outputs, error } = outcomeOf((files) => files.push(to(name, encode({ a }, RICH))));
      if (error) {
        expect(error[0]).toBe('unsupported-value');
        return;
      }
      converted++;
      const back = from(name, outputs[0]);
      expect(toHex(to(name, back))).toBe(toHex(outputs[0]));
      // Only these change: a `Map` is a map, a decimal is wider in BSON, and a set of containers is tagged in CBOR.
      if (!/Map|Set|Decimal|-00:00/.test(describeValue(a)))
        expect(describeValue(decode(back, RICH))).toBe(describeValue({ a }));
    });
    expect(converted).toBeGreaterThan(150);
  });

  test('damaged input gives a value or a BedError, wherever it is cut', () => {
    const sample = fc.array(fc.constantFrom(...MAPPINGS[name].map(([hex]) => fromHex(hex))), {
      maxLength: 3,
    });
    check(2000, sample, edits, cuts, fc.constantFrom('$', '$[*]'), (values, changes, places, select) => {
      const bytes = mutate(join(values), changes);
      const outcome = (chunks) =>
        outcomeOf((outputs) => outputs.push(toHex(from(name, bytes, { ...RICH, select }, chunks))));
      expect(outcome(cutAt(bytes, places))).toEqual(outcome([bytes]));
    });
  });
});

describe('files that the libraries write', () => {
  const key = fc.oneof(fc.constantFrom('a', 'b', '2', '10', 'toJSON'), fc.stringMatching(/^[a-zé]{0,40}$/));
  const anyDate = fc.date({ min: new Date(-6e13), max: new Date(2e14), noInvalidDate: true });
  const valuesOf = (...more) =>
    fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(
          fc.constantFrom(null, true, false),
          fc.maxSafeInteger(),
          fc.integer({ min: -300, max: 300 }),
        ),
        fc.oneof(
          fc.double({ noNaN: true }).filter((number) => number !== 0),
          fc.string({ unit: 'binary', maxLength: 80 }),
        ),
        fc.oneof(fc.uint8Array({ maxLength: 300 }), anyDate, ...more),
        fc.array(tie('value'), { maxLength: 18, depthIdentifier: 'value' }),
        tie('map'),
      ),
      map: fc
        .array(fc.tuple(key, tie('value')), { maxLength: 18, depthIdentifier: 'value' })
        .map(Object.fromEntries),
    })).map;
  const LIBRARIES = [
    [
      'msgpack',
      '@msgpack/msgpack',
      (value) => msgpack.encode(value),
      valuesOf(fc.uint8Array().map((data) => new msgpack.ExtData(3, data))),
    ],
    [
      'cbor',
      'cbor2',
      (value) => cbor2.encode(value),
      valuesOf(fc.bigInt(), fc.float32Array({ noNaN: true }), fc.constant(undefined)),
    ],
    [
      'bson',
      'bson',
      (value) => bson.serialize(value),
      valuesOf(
        fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
        fc.constantFrom(new bson.ObjectId(ID), new bson.Double(2), /a/i, new bson.UUID(UUID)),
      ),
    ],
  ];

  test.each(LIBRARIES)('%s from %s comes back byte for byte', (name, _, write, value) => {
    check(
      200,
      fc.array(value, { maxLength: 3 }),
      cuts,
      fc.constantFrom(rich, columns),
      (values, places, profile) => {
        const file = join(values.map(write));
        expect(toHex(to(name, from(name, file, { profile }, cutAt(file, places)), { profile }))).toBe(
          toHex(file),
        );
      },
    );
  });

  const rows = Array.from({ length: 300 }, (_, id) => ({
    id,
    name: `row ${id}`,
    at: new Date(id * 1001),
    share: id / 7,
  }));
  test.each([
    ['msgpack', msgpackr.pack, msgpackr.unpack],
    ['cbor', cborX.encode, cborX.decode],
    ['bson', bson.serialize, bson.deserialize],
  ])('%s has the same values for another library, and is recognised', (name, write, read) => {
    const file = new Uint8Array(write({ rows }));
    for (const profile of [undefined, columns]) {
      expect(decode(from(name, file, { profile }), { profile })).toStrictEqual({ rows });
      expect(read(Buffer.from(to(name, encode({ rows }, { profile }), { profile })))).toEqual({ rows });
    }
    for (const head of [file, file.subarray(0, 5000), write(rows[1])])
      expect(likelyFormats(head)).toEqual([name]);
  });

  test.each([
    ['msgpack', '83a16201a2313002a13203'],
    ['cbor', 'a361620162313002613203'],
    [
      'bson',
      toHex(
        bson.serialize(
          new Map([
            ['b', 1],
            ['10', 2],
            ['2', 3],
          ]),
        ),
      ),
    ],
  ])('%s keeps the order of keys that look like numbers', (name, hex) => {
    for (const options of [{}, RICH]) {
      const bytes = from(name, fromHex(hex), options);
      const keys = tokensOf(bytes, options).filter(({ type }) => type === 'key');
      expect(keys.map(({ value }) => value)).toEqual(['b', '10', '2']);
      expect([decode(bytes, options), toHex(to(name, bytes, options))]).toStrictEqual([
        { b: 1, 10: 2, 2: 3 },
        hex,
      ]);
    }
  });
});

test.each([
  ['msgpack', 'ca3fc00000', 1.5],
  ['msgpack', 'dc0001d30000000000000001', [1]],
  ['cbor', '9f018202039f0405ffff', [1, [2, 3], [4, 5]]],
  ['cbor', 'bf61617f626162616360ffff', { a: 'abc' }],
  ['cbor', '5f42010243030405ff', Uint8Array.of(1, 2, 3, 4, 5)],
  ['cbor', 'c2420001', 1],
  ['bson', element('04', '0b00000010000a00000000'), { a: [10] }],
  ['bson', element('04', '0d0000000a3000086162000100'), { a: [null, true] }],
])('%s: %s is not in the preferred encoding, and keeps its value', (name, hex, value) => {
  expect(decode(from(name, fromHex(hex), {}, bytewise(fromHex(hex))))).toStrictEqual(value);
});

test.each([
  ['msgpack', '9201c1', 'malformed', 2, [1]],
  ['msgpack', '81a161a1ff', 'invalid-utf8', 3, ['a']],
  ['msgpack', '82a16101a16102', 'duplicate-key', 4, []],
  ['msgpack', '00 820101cb3ff000000000000002', 'duplicate-key', 1, [expect.anything()]],
  ['msgpack', 'd5ff0000', 'malformed', 0, []],
  ['msgpack', 'd7ffffffffff00000000', 'invalid-date', 0, []],
  ['msgpack', '91dbffffffff', 'limit', 1, [0]],
  ['msgpack', '00ddffffffff', 'limit', 1, []],
  ['msgpack', '91c600ffffff00', 'truncated', 1, [0]],
  ['msgpack', '91'.repeat(1001), 'limit', 1000, expect.any(Array)],
  ['cbor', '811c', 'malformed', 1, []],
  ['cbor', 'ff', 'malformed', 0, []],
  ['cbor', '8201ff', 'malformed', 2, []],
  ['cbor', 'bf01ff', 'malformed', 2, [1]],
  ['cbor', '7f4161ff', 'malformed', 1, []],
  ['cbor', 'f818', 'malformed', 0, []],
  ['cbor', 'a1616161ff', 'invalid-utf8', 3, ['a']],
  ['cbor', '815bffffffffffffffff', 'limit', 1, []],
  ['cbor', '009b7fffffffffffffff', 'limit', 1, []],
  ['cbor', 'c1'.repeat(5000), 'limit', 1003, []],
  ['bson', '04000000', 'malformed', 0, []],
  ['bson', '0500000000 ffffff7f', 'limit', 5, []],
  ['bson', '0500000001', 'malformed', 0, []],
  ['bson', '060000000000', 'malformed', 4, []],
  ['bson', element('02', 'ffffff7f00'), 'malformed', 4, ['a']],
  ['bson', element('03', '0600000000'), 'malformed', 4, ['a']],
  ['bson', element('05', '060000000203000000ffff'), 'malformed', 4, ['a']],
  ['bson', element('05', '060000000201000000ffff'), 'malformed', 4, ['a']],
  ['bson', element('05', '0600000002ffffffffffff'), 'malformed', 4, ['a']],
  ['bson', element('05', '0300000002000000'), 'malformed', 4, ['a']],
  ['bson', element('08', '02'), 'malformed', 4, ['a']],
  ['bson', element('14'), 'malformed', 4, ['a']],
])('bad %s input is refused, in case %#', (name, hex, code, offset, path) => {
  expect(errorOf(() => from(name, fromHex(hex)))).toMatchObject({ code, offset, path });
});

describe.each(NAMES)('%s under options', (name) => {
  const value = { skipped: [{ deep: [1, 'x'.repeat(30)] }], rows: [{ id: 1 }, { id: 2, tags: ['a', 'b'] }] };
  const file = to(name, encode(value), {});
  const selected = (select, limits) => [
    ...decodeAll(from(name, file, { select, ...limits }, bytewise(file))),
  ];

  test.each(['$.rows[*]', '$.rows[1].tags[0]', '$.*', '$.none', ['$.skipped[0].deep', '$.rows[*].id']])(
    'select %s, both ways',
    (select) => {
      expect(selected(select)).toEqual([...decodeAll(encode(value), { select })]);
      expect([...decodeAll(from(name, to(name, encode(value), { select: '$.rows[*]' }), {}))]).toEqual(
        value.rows,
      );
    },
  );

  test.each([{ maxDepth: 3 }, { maxValueItems: 8 }, { maxValueBytes: 40 }, { maxKeyBytes: 80 }])(
    '%o applies, both ways',
    (limit) => {
      const reason = expect.stringContaining(Object.keys(limit)[0]);
      expect(errorOf(() => from(name, file, limit))).toMatchObject({ code: 'limit', reason });
      expect(errorOf(() => to(name, encode(value), limit))).toMatchObject({ code: 'limit', reason });
    },
  );

  test('the limits on a value apply to each match', () => {
    expect(selected('$.rows[*]', { maxValueItems: 4 })).toEqual(value.rows);
  });
});

test('a repeated key can keep its last value', () => {
  expect(decode(from('cbor', fromHex('a2616101616102'), { duplicateKeys: 'last' }))).toEqual({ a: 2 });
});

test('the standard profile refuses a tag, unless that is not selected', () => {
  const file = bson.serialize({ a: { _id: new bson.ObjectId(ID) }, b: 1 });
  expect(errorOf(() => from('bson', file, {}))).toMatchObject({
    path: ['a', '_id'],
    reason: expect.stringMatching(/--profile rich/),
  });
  expect(decode(from('bson', file, { select: '$.b' }))).toBe(1);
});

test.each([
  ['msgpack', 2n ** 64n, /integer.*--to cbor/],
  ['msgpack', new BedLink('/'), /link.*--to cbor/],
  ['msgpack', date('2024-01-01T00:00:00+01:00'), /offset.*--to cbor/],
  ['msgpack', date('2016-12-31T23:59:60Z'), /leap second/],
  ['msgpack', tag('bson.objectId', ID), /--to bson/],
  ['msgpack', tag('msgpack.ext', [200, new Uint8Array()]), /must hold a type/],
  ['cbor', new BedLink('/', 'self'), /relation.*--typed/],
  ['cbor', new BedDecimal('NaN'), /decimal.*--typed/],
  ['cbor', new BedExtension(40, 1), /extension.*--typed/],
  ['cbor', tag('mine', 1), /"mine".*--typed/],
  ['bson', 2n ** 63n, /integer/],
  ['bson', date('2024-01-01T00:00:00.0001Z'), /over 3 digits/],
  ['bson', new Set(), /set/],
  ['bson', tag('bson.objectId', 'x'), /24 hex digits/],
])('%s cannot hold %o, and says where and what would', (name, item, reason) => {
  const error = errorOf(() =>
    to(name, encode({ rows: [{ items: [0, item] }] }, RICH), { ...RICH, select: '$.rows[*]' }),
  );
  expect(error).toMatchObject({
    code: 'unsupported-value',
    path: ['rows', 0, 'items', 1],
    reason: expect.stringMatching(reason),
  });
});

test.each([
  [[1], /only maps/],
  [new Map([[1, 2]]), /must be text/],
  [{ 'a\0': 1 }, /U\+0000/],
])('BSON cannot hold the document %o', (value, reason) => {
  expect(errorOf(() => to('bson', encode(value, RICH))).reason).toMatch(reason);
});
