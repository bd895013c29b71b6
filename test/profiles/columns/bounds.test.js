// Each bound on a block, from both sides: what the readers take, and that the writer makes nothing else.
import { BedDecimal, BedLink, decode, decodeAll, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import * as lite from 'bed-codec/lite';
import { BedUuid } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { Input } from '../../../src/core/decode/input/input.js';
import { resolveOptions } from '../../../src/core/model/options.js';
import { readBlock } from '../../../src/profiles/columns/read/read-block.js';
import {
  block,
  blocksIn,
  codes,
  column,
  integers,
  KINDS,
  listTable,
  mapColumn,
  sameText,
  strings,
  varint,
  WIDTHS,
} from '../../support/blocks.js';
import { around, ascii, LONG_TEXT_LENGTHS, range, SHORT_TEXT_LENGTHS, textsOf } from '../../support/edges.js';
import { errorOf } from '../../support/helpers.js';
import { checkReadsAs, checkRoundTrip } from '../../support/round-trip.js';
import { blockOf } from '../../support/tables.js';

const options = { profile: columns };
const keysOf = (count, prefix = 'k') => range(count, (index) => prefix + index);
const objectOf = (keys, value = null) => Object.fromEntries(keys.map((key) => [key, value]));
const nest = (depth, wrap, inner) => range(depth).reduce(wrap, inner);
const one = integers({ seeds: [1] });
const FIRST_INSTANT = Date.parse('0000-01-01T00:00:00Z');
const LAST_INSTANT = Date.parse('9999-12-31T23:59:59.999Z');

/** One row that takes `count` columns: a map of maps of nulls. */
function wideRow(count) {
  const groups = range(32, (group) => keysOf(group < 31 ? 127 : count - 33 - 31 * 127));
  const value = Object.fromEntries(groups.map((keys, group) => [`k${group}`, objectOf(keys)]));
  return [
    block(
      1,
      mapColumn(
        keysOf(32),
        groups.map((keys) => mapColumn(keys)),
      ),
    ),
    [value],
  ];
}

describe('a reader takes a block at its bound, and refuses one past it', () => {
  const dateAt = (instant) => [block(1, column('date', integers({ seeds: [instant] }))), [new Date(instant)]];

  test.each([
    ['values', 2 ** 18, (count) => [block(count, column('true')), Array(count).fill(true)]],
    [
      'values in arrays',
      2 ** 18 - 1,
      (count) => [
        block(1, column('array', integers({ seeds: [count] }), column('null'))),
        [Array(count).fill(null)],
      ],
    ],
    ['values in maps', 2 ** 17, (count) => [block(count, mapColumn(['a'])), Array(count).fill({ a: null })]],
    [
      'bytes',
      2 ** 22 - 8,
      (size) => [block(1, column('string', strings(['a'.repeat(size)]), [0])), ['a'.repeat(size)]],
    ],
    ['columns', 4096, wideRow],
    [
      'arrays within arrays',
      32,
      (depth) => [
        block(
          1,
          nest(depth, (inner) => column('array', one, inner), column('null')),
        ),
        [nest(depth, (inner) => [inner], null)],
      ],
    ],
    [
      'maps within maps',
      32,
      (depth) => [
        block(
          1,
          nest(depth, (inner) => mapColumn(['a'], [inner]), column('null')),
        ),
        [nest(depth, (a) => ({ a }), null)],
      ],
    ],
    ['keys in a shape', 128, (count) => [block(1, mapColumn(keysOf(count))), [objectOf(keysOf(count))]]],
    [
      'bytes of a key',
      255,
      (size) =>
        ['語'.repeat(84) + ascii(size - 252)].flatMap((key) => [
          block(1, mapColumn([key])),
          [{ [key]: null }],
        ]),
    ],
    [
      'bytes of a relation',
      255,
      (size) =>
        ['語'.repeat(84) + ascii(size - 252)].flatMap((rel) => [
          block(1, column('relation', sameText('/', 1), sameText(rel, 1))),
          [new BedLink('/', rel)],
        ]),
    ],
    [
      'wide characters of a key',
      85,
      (length) => [block(1, mapColumn(['語'.repeat(length)])), [{ ['語'.repeat(length)]: null }]],
    ],
    ['a scale', 22, (scale) => [block(1, column('scaled', [scale], one)), [Number(`1e-${scale}`)]]],
    [
      'a lag',
      3,
      (lag) => [
        block(5, column('scaled', [0], integers({ lag, seeds: Array(lag).fill(4) }))),
        Array(5).fill(4),
      ],
    ],
    [
      'a lag for two values',
      1,
      (lag) => [block(2, column('scaled', [0], integers({ lag, seeds: Array(lag).fill(4) }))), [4, 4]],
    ],
    [
      "an integer's width",
      27,
      (index) => [
        block(1, column('scaled', [0], integers({ step: 1, width: WIDTHS[index] ?? 56, numbers: [9] }))),
        [9],
      ],
    ],
    [
      "a reference's width",
      24,
      (width) => [block(1, column('string', strings(['a']), codes([0], width))), ['a']],
    ],
    [
      'a varint',
      2 ** 53 - 1,
      (step) => [block(1, column('scaled', [0], integers({ step, width: 1, numbers: [1] }))), [step]],
    ],
    [
      'the bytes of a varint',
      8,
      (size) => [block(1, Uint8Array.of(0x81, ...Array(size - 2).fill(0x80), 0)), [null]],
    ],
    [
      'a mask',
      2 ** 11,
      (mask) => [block(1, Uint8Array.of(...varint(mask > 2 ** 11 ? 2 ** 12 : mask), 0x85)), [5]],
    ],
    ['a tag', 1, (tag) => [block(3, Uint8Array.of(3, ...codes([0, 1, tag], 2))), [null, false, false]]],
    [
      'a reference',
      1,
      (code) => [block(3, column('string', strings(['a', 'b']), codes([0, code, 0], 2))), ['a', 'a', 'b']],
    ],
    [
      "a key's place",
      0,
      (place) => [block(1, column('map', strings(['a']), [1, 1, place], column('null'))), [{ a: null }]],
    ],
    ["an array's length", 0, (below) => [block(1, column('array', integers({ seeds: [-below] }))), [[]]]],
    ['the last date', LAST_INSTANT, dateAt],
    ['the first date', -FIRST_INSTANT, (before) => dateAt(-before)],
  ])('%s: %d', (_, bound, make) => {
    const [good, rows] = make(bound);
    checkReadsAs(listTable(good), rows, options);
    const bad = listTable(make(bound + 1)[0]);
    expect([errorOf(() => decode(bad, options)).code, errorOf(() => lite.decode(bad)).code]).toEqual([
      'malformed',
      'malformed',
    ]);
  });
});

describe('the writer makes only what the readers take', () => {
  const rowsOf = (row, count = 40) => range(count, () => row);

  test('every kind of column is reached, alone and mixed', () => {
    const samples = [
      null,
      false,
      true,
      1.5,
      'a',
      { a: 1 },
      [1],
      Math.PI,
      new Date(5),
      new BedLink('/'),
      new BedLink('/', 'up'),
      new BedDecimal('1.0'),
    ];
    const maskOf = (rows) => {
      const bytes = checkRoundTrip(rows, options);
      return readBlock(bytes.subarray(19, -1), new Input(resolveOptions(options))).rows.mask;
    };
    expect(samples.map((sample) => maskOf(rowsOf(sample, 300)))).toEqual(KINDS.map((_, bit) => 2 ** bit));
    expect(maskOf(range(300, (index) => samples[(index * 5) % 12]))).toBe(2 ** KINDS.length - 1);
  });

  test('arrays within arrays, which together have more values than a block may', () => {
    const row = nest(17, (inner) => [inner, ...Array(16_000).fill(0)], 0);
    checkRoundTrip([...Array(31).fill(0), row], options);
  });

  test.each([
    ['rows', around(32, 1024, 8192), (count) => range(count, (id) => ({ id, odd: [id % 2, 1, 2, 3, 4, 5] }))],
    ['values', around(256), (count) => range(count)],
    ['values in a row', around(16_383), (count) => [...range(300), range(count)]],
    [
      'levels',
      around(32),
      (depth) => rowsOf(nest(depth, (inner, level) => (level % 2 ? [inner] : { inner }), 1)),
    ],
    ['keys', around(128), (count) => rowsOf(objectOf(keysOf(count), 1))],
    [
      'bytes of a key',
      around(255),
      (size) => range(300, (id) => ({ [`${'é'.repeat(127)}${ascii(size - 254)}`]: id })),
    ],
    [
      'bytes of a relation',
      around(254),
      (size) => rowsOf(new BedLink('/', 'é'.repeat(126) + ascii(size - 252)), 300),
    ],
    ['distinct strings', around(2, 4, 16, 256, 512), (count) => range(1100, (id) => `s${id % count}`)],
    [
      'shapes',
      around(2, 4, 16, 256),
      (count) =>
        range(2000, (id) =>
          objectOf(
            keysOf(9).filter((_, bit) => (id % count) & (1 << bit)),
            id,
          ),
        ),
    ],
    [
      'bytes of a binary',
      around(1, 65_536),
      (size) => [...range(300), new Uint8Array(size).fill(7), new BedUuid(new Uint8Array(16))],
    ],
  ])('%s: %j', (_, counts, make) => {
    const blocks = counts.map((count) => blocksIn(checkRoundTrip(make(count), options)));
    expect(Math.max(...blocks)).toBeGreaterThan(0);
  });

  test.each(around(4096))('%d columns, nearly all from one row', (count) => {
    const row = wideRow(count)[1][0];
    expect(blockOf([row]) !== undefined).toBe(count <= 4096);
    checkRoundTrip([...rowsOf(range(100), 640), row], options);
  });

  test.each([85, 86])('a key and a relation of %d characters of three bytes', (length) => {
    const name = '語'.repeat(length);
    expect(blocksIn(checkRoundTrip(rowsOf({ [name]: 1 }, 300), options))).toBe(length === 85 ? 1 : 0);
    expect(blockOf([new BedLink('/', name)]) !== undefined).toBe(length === 85);
  });

  test('text of every length, across the windows in which it is read', () => {
    checkRoundTrip(SHORT_TEXT_LENGTHS.flatMap(textsOf), options);
    for (const length of LONG_TEXT_LENGTHS)
      expect(
        blocksIn(
          checkRoundTrip([...range(300, String), ascii(length), `é${ascii(length - 2)}`, 'z'], options),
        ),
      ).toBeGreaterThan(0);
  });

  test('the first and last dates', () => {
    const dates = range(300, (index) => new Date(index % 2 ? FIRST_INSTANT : LAST_INSTANT));
    expect(blocksIn(checkRoundTrip(dates, options))).toBe(1);
    for (const instant of [FIRST_INSTANT - 1, LAST_INSTANT + 1])
      expect(errorOf(() => encode([...dates, new Date(instant)], options)).code).toBe('invalid-date');
  });
});

test.each([
  ['maxValueItems', 100],
  ['maxValueBytes', 101],
])('rows are built unchecked only where the whole block is within %s', (name, needed) => {
  const bytes = listTable(block(1, column('array', integers({ seeds: [100] }), column('null'))));
  const rowsUnder = (limit) => [...decodeAll(bytes, { ...options, select: '$[*]', [name]: limit })];
  for (const limit of [needed, needed + 1]) expect(rowsUnder(limit)).toEqual([Array(100).fill(null)]);
  expect(errorOf(() => rowsUnder(needed - 1)).reason).toContain(name);
});
