// Dictionaries for tests, and values that use their entries.
import fc from 'fast-check';
import { richValue, WORDS, word } from './arbitraries.js';
import { range } from './edges.js';

/** The id is worked out here as docs/format.md says, and not by the library. */
export function dictionaryOf({ shapes = [], texts = [], keys = [] }) {
  let hash = 14_695_981_039_346_656_037n;
  for (const byte of Buffer.from(JSON.stringify([shapes, texts, keys])))
    hash = ((hash ^ BigInt(byte)) * 1_099_511_628_211n) % 2n ** 64n;
  return { bedDictionary: 1, id: hash.toString(16).padStart(16, '0'), shapes, texts, keys };
}

export const order = (id) => ({
  id,
  state: ['waiting for payment', 'handed to the carrier'][id % 2],
  customer: { email: `buyer${id}@example.com`, country: 'New Zealand', newsletter: null },
  lines: range(1 + (id % 3), (line) => ({ article: id * 7 + line, quantity: 1, currency: 'NZD' })),
});
export const orders = (count, first = 0) => range(count, (index) => order(first + index));

/** It has the words that the generators use, with those that are special to BED or to JavaScript. */
export const COMMON = dictionaryOf({
  shapes: [['a'], ['a', 'b'], ['b', 'a'], ['null', '__proto__', ''], ['1', '0'], []],
  texts: [...WORDS, 'é'.repeat(200)],
  keys: WORDS.filter((key) => !['null', 'true', 'false'].includes(key) && Buffer.byteLength(key) <= 255),
});

const { part } = fc.letrec((tie) => ({
  part: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(null, ...COMMON.texts),
    richValue,
    fc
      .tuple(fc.constantFrom(...COMMON.shapes), fc.array(tie('part'), { minLength: 3, maxLength: 3 }))
      .map(([keys, values]) => Object.fromEntries(keys.map((key, index) => [key, values[index]]))),
    fc.array(tie('part'), { maxLength: 4 }),
    fc.tuple(word, tie('part')).map(([key, value]) => new Set([key, new Map([[key, value]])])),
    fc.tuple(word, tie('part')).map(([key, value]) => new Map([[{ a: key }, value]])),
  ),
}));
export const withCommonParts = part;
