// Values on both sides of each cut-over, in each profile and through each reader, compared with the input.
import { BedLink, encode } from 'bed-codec';
import { rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scalar } from '../../support/arbitraries.js';
import {
  around,
  ascii,
  EDGE_INTEGERS,
  LARGE_COUNTS,
  LONG_TEXT_LENGTHS,
  range,
  SHORT_TEXT_LENGTHS,
  SMALL_COUNTS,
  textsOf,
} from '../../support/edges.js';
import { fromHex, join } from '../../support/helpers.js';
import { checkInEachProfile, checkReadsAs, checkRoundTrip } from '../../support/round-trip.js';

test('the generators give integers of every length in bits, and of both signs', () => {
  const integers = fc.sample(scalar, { seed: 2014, numRuns: 10_000 }).filter(Number.isSafeInteger);
  const lengths = new Set(
    integers.map((integer) => Math.sign(integer) * Math.abs(integer).toString(2).length),
  );
  expect(range(107, (index) => index - 53).filter((length) => !lengths.has(length))).toEqual([]);
});

test('integers round each power of two, alone, as rows and as keys', () => {
  for (const integer of EDGE_INTEGERS) checkRoundTrip(integer);
  checkInEachProfile(EDGE_INTEGERS);
  checkInEachProfile(new Map(EDGE_INTEGERS.map((integer) => [integer, { integer }])));
  checkRoundTrip(EDGE_INTEGERS, { canonical: true });
});

test('each integer takes its shortest form', () => {
  const sizeOf = (integer) => {
    const fits = (bits) => BigInt.asIntN(bits, BigInt(integer)) === BigInt(integer);
    const width = [6, 8, 16, 32, 64].find(fits);
    const magnitude = BigInt(integer) * (integer < 0 ? -1n : 1n);
    return width ? 1 + (width >> 3) : 2 + Math.ceil(magnitude.toString(16).length / 2);
  };
  for (const type of [(integer) => integer, BigInt])
    expect(EDGE_INTEGERS.map((integer) => encode(type(integer)).length)).toEqual(EDGE_INTEGERS.map(sizeOf));
});

test.each(SHORT_TEXT_LENGTHS)('text of length %d, as a value, a key and a link', (length) => {
  const texts = [...new Set(textsOf(length))];
  const relations = texts.filter((text) => Buffer.byteLength(text) <= 255);
  checkInEachProfile([
    texts,
    texts.map((text) => [{ [text]: text }, { [text]: 1 }, new BedLink(text)]),
    relations.map((rel) => new BedLink('/', rel)),
  ]);
  checkRoundTrip([texts, texts], { intern: true });
  for (const text of texts) checkRoundTrip(text);
});

test.each(LONG_TEXT_LENGTHS)('text and binaries of length %d', (length) => {
  const texts = textsOf(length).filter((_, index) => index % 4 === 0);
  checkInEachProfile([...texts, texts[0], Uint8Array.from({ length }, (_, index) => index * 7)]);
});

test('short text at every place in the windows that it is sliced from', () => {
  for (const shift of range(24)) checkRoundTrip([ascii(shift), ...range(400, (seed) => ascii(21, seed))]);
});

test('names that differ in one byte, wherever it is', () => {
  for (const length of [...range(14), 31, 32, 40]) {
    const names = range(length, (index) => `${'a'.repeat(index)}b${'a'.repeat(length - index - 1)}`);
    checkInEachProfile(['a'.repeat(length), ...names].map((name) => ({ [name]: name })));
  }
});

test.each([...SMALL_COUNTS, ...LARGE_COUNTS])('an array of %d items round-trips', (count) =>
  checkInEachProfile(range(count)),
);

test.each([...SMALL_COUNTS, ...around(128, 256, 8000), 65_535, 65_536])(
  'a map of %d pairs round-trips',
  (count) => {
    const map = Object.fromEntries(range(count, (index) => [`k${index}`, index]));
    if (count > 256) checkRoundTrip([map, { k0: 0, [`k${count - 1}`]: 1 }]);
    else checkInEachProfile(range(70, () => map));
  },
);

test.each(around(32, 256, 8192))('the last id in a table of %d entries', (size) => {
  const id = size - 1;
  const names = range(size - 2, (index) => `n${index}`);
  const definitions = names.map((name) => Uint8Array.of(0x20 + name.length, ...Buffer.from(name)));
  const use = id < 32 ? [0x40 + id] : size <= 8192 ? [0x60 + (id >> 8), id] : [0x60, id >> 8, id];
  const bytes = join([fromHex('16'), ...definitions, Uint8Array.from(use), fromHex('17')]);
  for (const profile of [undefined, rich]) checkReadsAs(bytes, [...names, names.at(-1)], { profile });
});

test.each(around(64, 200))('containers nested %d deep round-trip', (depth) => {
  checkInEachProfile(
    range(depth).reduce((inner, level) => (level % 2 ? [level, inner, level] : { inner, level }), 0),
  );
});

test.each(around(1024, 2048))('a message of %d bytes round-trips', (size) => {
  expect(checkRoundTrip(ascii(size - 3))).toHaveLength(size);
});
