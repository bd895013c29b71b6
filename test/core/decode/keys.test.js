// Which keys are allowed, and which are the same.
import { BedLink, decode, decodeAll, encode } from 'bed-codec';
import { BedTag, cached, rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { checkAgreement } from '../../support/agreement.js';
import { check, richValue } from '../../support/arbitraries.js';
import { bytewise, errorOf, fromHex } from '../../support/helpers.js';
import { describeValue } from '../../support/typed.js';

const RICH = { profile: rich };

test('long keys that differ are told apart, whatever they spell', () => {
  const zeros = new Uint8Array(65 * 4096);
  const list = String(Array(65).fill(0));
  for (const other of [`#${list}`, list, `#1:${list}`, '1', '#2:1']) {
    const bytes = encode(
      new Map([
        [zeros, 1],
        [Buffer.from(other), 2],
        [other, 3],
      ]),
    );
    for (const duplicateKeys of ['error', 'last'])
      expect([...decode(bytes, { duplicateKeys }).values()]).toEqual([1, 2, 3]);
  }
});

describe('in the rich profile, allowedSymbols governs keys, relations and tag names', () => {
  const options = { ...RICH, allowedSymbols: ['name', 'up', 'point'] };
  const outcome = (bytes) => checkAgreement(bytes, bytewise(bytes), options);

  test('text values are not held to the list', () => {
    const value = [
      { name: 'Ann' },
      { name: 'Ann' },
      new Set(['Bob']),
      new BedLink('/', 'up'),
      new BedTag('point', 'up'),
    ];
    expect(outcome(encode(value, RICH))).toEqual({ outputs: [describeValue(value)] });
  });

  test.each([
    [{ other: 1 }],
    [new Map([['other', 1]])],
    [new BedLink('/', 'other')],
    [new BedTag('other', 1)],
  ])('%o is refused', (value) => expect(outcome(encode(value, RICH)).error[0]).toBe('unexpected-symbol'));

  test.each(['c1 42 81', 'e2 e318000720 e1 42 81', '01 0600 42', 'e3180000 42 81'])(
    'text that came as a value cannot be used as a name in %s',
    (hex) => {
      const bytes = fromHex(`e2 2178 ${hex}`);
      expect(outcome(bytes).error[0]).toBe('unexpected-symbol');
      for (const more of [{ select: '$[0]' }, { validateUtf8: false }])
        expect(errorOf(() => [...decodeAll(bytes, { ...options, ...more })]).code).toBe('unexpected-symbol');
    },
  );
});

test("a standard reader parses any rich message, with duplicateKeys: 'last'", () => {
  const keyedByRecords = encode(
    [
      { a: 0 },
      { b: 0 },
      new Map([
        [{ a: 1 }, 1],
        [{ b: 1 }, 2],
      ]),
    ],
    RICH,
  );
  expect(errorOf(() => decode(keyedByRecords)).code).toBe('duplicate-key');
  expect(decode(keyedByRecords, { duplicateKeys: 'last' })).toHaveLength(3);
  check(300, richValue, (value) => {
    expect(
      decode(encode([value, cached(value), cached(value)], RICH), { duplicateKeys: 'last' }),
    ).toHaveLength(3);
  });
});
