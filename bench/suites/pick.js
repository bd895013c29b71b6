// `pick` of the very last field, which is its worst case, against `decode` of it all.
import { deepStrictEqual } from 'node:assert';
import { ALL_SETS, valuesOf } from '../data.js';
import { decode, encode, pick, rich } from '../library.js';
import { race } from '../race.js';

function lastField(root) {
  let [path, value] = ['$', root];
  while (typeof value === 'object' && value !== null && Object.keys(value).length) {
    const key = Array.isArray(value) ? value.length - 1 : Object.keys(value).at(-1);
    [path, value] = [`${path}[${JSON.stringify(key)}]`, value[key]];
  }
  return { path, value };
}

const reading = (options, isPicking) => (set) => {
  const messages = valuesOf(set).map((root) => ({
    bytes: Buffer.from(encode(root, options)),
    ...lastField(root),
  }));
  for (const { bytes, path, value } of messages) deepStrictEqual(pick(bytes, path, options), value);
  const read = isPicking
    ? ({ bytes, path }) => pick(bytes, path, options)
    : ({ bytes }) => decode(bytes, options);
  return { read: () => messages.forEach(read) };
};

export const contenders = {
  decode: reading(undefined, false),
  pick: reading(undefined, true),
  richDecode: reading({ profile: rich }, false),
  richPick: reading({ profile: rich }, true),
};

export default async function picking() {
  const results = await race(import.meta.url, ALL_SETS);
  const speed = (name, other) => results.map(({ read }) => read[other] / read[name]);
  return {
    rows: [
      {
        work: '`pick` of the last field',
        against: 'our `decode`',
        min: 3,
        ratios: speed('pick', 'decode'),
      },
      {
        work: 'rich `pick` of it',
        against: 'rich `decode`',
        min: 2,
        ratios: speed('richPick', 'richDecode'),
      },
    ],
  };
}
