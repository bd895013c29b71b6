// The quick readers give up just where the tokenizer would refuse.
import { decode, decodeAll, encode, pick } from 'bed-codec';
import { cached, rich } from 'bed-codec/rich';
import { expect, test } from 'vitest';
import { checkAgreement } from '../../support/agreement.js';
import { range } from '../../support/edges.js';
import { errorOf, fromHex } from '../../support/helpers.js';

test('pick steps over the last id that is defined, and not the one after it', () => {
  expect(pick(fromHex('e3 2161 42 87'), '$[2]')).toBe(7);
  expect(errorOf(() => pick(fromHex('e3 2161 43 87'), '$[2]')).code).toBe('unknown-symbol');
});

test.each([
  ['as symbols', 'c2 216180 4280'],
  ['as strings', 'c2 06016180 06016180'],
  ['as one of each', 'c3 216180 06016280 06016180'],
])('select finds a key that repeats %s, in what it does not build', (_, map) => {
  expect(errorOf(() => [...decodeAll(fromHex(`e2 ${map} 87`), { select: '$[1]' })]).code).toBe(
    'duplicate-key',
  );
});

test.each(['maxMessageBytes', 'maxValueBytes'])('what ids stand for meets %s to the byte', (name) => {
  const value = [cached('x'.repeat(30)), cached('x'.repeat(30)), 1];
  const bytes = encode(value, { profile: rich });
  // The id stands for a definition of 31 bytes.
  const size = bytes.length + 31;
  expect(decode(bytes, { profile: rich, [name]: size })).toEqual(['x'.repeat(30), 'x'.repeat(30), 1]);
  expect(errorOf(() => decode(bytes, { profile: rich, [name]: size - 1 }))).toMatchObject({
    code: 'limit',
    path: [2],
  });
  for (const limit of range(size)) checkAgreement(bytes, [bytes], { profile: rich, [name]: limit });
});
