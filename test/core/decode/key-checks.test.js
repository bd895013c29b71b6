// Repeated keys and the canonical form, at the places where the parser changes how it checks them.
import { BedParser, decode, decodeAll, encode } from 'bed-codec';
import { expect, test } from 'vitest';
import { range } from '../../support/edges.js';
import { errorOf, fromHex, join } from '../../support/helpers.js';

test('a symbol repeats a key that came as a string', () => {
  expect(errorOf(() => new BedParser({}).write(fromHex('c2 060161 81 2161 82'))).code).toBe('duplicate-key');
});

test.each(['e28182', 'c1 e18181', 'e1 c1 e28182 81'])(
  'under canonical, the key %s cannot come twice',
  (key) => {
    for (const hex of [`c2 ${key} 81 ${key} 82`, `c1 c3 80 81 ${key} 81 ${key} 82 81`])
      expect(errorOf(() => decode(fromHex(hex), { canonical: true })).code).toBe('duplicate-key');
  },
);

test.each([
  ['14', 2, 32, (size) => Buffer.alloc(size, 0x81)],
  ['07', 2, 256, (size) => Buffer.alloc(size, 0x61)],
  ['04', 4, 65_536, (size) => Buffer.alloc(size)],
])('under canonical, the header %s is too wide just below its least size', (lead, width, least, content) => {
  const read = (size) =>
    decode(join([fromHex(lead + size.toString(16).padStart(width * 2, '0')), content(size)]), {
      canonical: true,
    });
  expect([read(least).length, errorOf(() => read(least - 1)).code]).toEqual([least, 'not-canonical']);
});

test("under duplicateKeys: 'last', keys that have several spellings are still held", () => {
  const bytes = encode(new Map(range(200, (index) => [new Date(index), index])));
  const options = { select: '$.*', duplicateKeys: 'last', maxKeyBytes: 2000 };
  expect(errorOf(() => [...decodeAll(bytes, options)]).reason).toBe('Over maxKeyBytes (2000); raise it');
});
