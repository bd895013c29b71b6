// What each option costs, against the same work without it.
import { deepStrictEqual, equal } from 'node:assert';
import { BedParser, decode, decodeAll, encode, rich } from '../library.js';
import { race } from '../race.js';
import { chunksOf, countTokens, tokensIn } from '../tokens.js';

function coding(options, works) {
  return (set) => {
    const value = set.load();
    const bytes = Buffer.from(encode(value, options));
    deepStrictEqual(encode(decode(bytes, options), options), new Uint8Array(bytes));
    const all = { decode: () => decode(bytes, options), encode: () => encode(value, options) };
    return Object.fromEntries(works.map((work) => [work, all[work]]));
  };
}

function symbolsIn(value) {
  const names = [];
  new BedParser({ symbolDef: (_id, name) => names.push(name) }).write(encode(value));
  return names;
}

const tokenizing = (profile) => (set) => {
  const value = set.load();
  const chunks = chunksOf(Buffer.from(encode(value, { profile })));
  equal(countTokens(chunks, { profile }), tokensIn(value));
  return { tokens: () => countTokens(chunks, { profile }) };
};

/** The first field of the first row, or of each. */
const selecting = (profile, isEachRow) => (set) => {
  const value = set.load();
  const rows = set.rows(value);
  const [key] = Object.keys(rows[0]);
  const select = `${isEachRow ? set.select : set.select.replaceAll('*', '0')}[${JSON.stringify(key)}]`;
  const bytes = Buffer.from(encode(value, { profile }));
  const matches = () => [...decodeAll(bytes, { profile, select })];
  const expected = rows.slice(0, isEachRow ? undefined : 1).filter((row) => key in row);
  deepStrictEqual(
    matches(),
    expected.map((row) => row[key]),
  );
  return { decode: matches };
};

const keyedBy = (keyOf) => (set) => {
  const rows = set.rows(set.load());
  const bytes = Buffer.from(
    encode(new Map(rows.map((row, index) => [keyOf(new Date(1.7e12 + index * 60_000)), row]))),
  );
  const decoded = decode(bytes);
  deepStrictEqual(decoded instanceof Map ? [...decoded.values()] : Object.values(decoded), rows);
  return { keyed: () => decode(bytes) };
};

export const contenders = {
  standard: coding(undefined, ['decode', 'encode']),
  rich: coding({ profile: rich }, ['decode']),
  exact: coding({ exact: true }, ['decode']),
  bigint: coding({ integers: 'bigint' }, ['decode']),
  canonical: coding({ canonical: true }, ['decode', 'encode']),
  replace: coding({ loneSurrogates: 'replace' }, ['encode']),
  intern: coding({ intern: true }, ['encode']),
  noCodegen: coding({ codegen: false }, ['decode']),
  lenient: coding({ validateUtf8: false, validateDates: false, duplicateKeys: 'last' }, ['decode']),
  skipping: coding({ lists: 'skip', unknownExtensions: 'skip' }, ['decode']),
  allowed: (set) => coding({ allowedSymbols: symbolsIn(set.load()) }, ['decode'])(set),
  standardTokens: tokenizing(undefined),
  richTokens: tokenizing(rich),
  standardField: selecting(undefined, false),
  richField: selecting(rich, false),
  standardColumn: selecting(undefined, true),
  richColumn: selecting(rich, true),
  textKeys: keyedBy((date) => date.toISOString()),
  dateKeys: keyedBy((date) => date),
};

const ROWS = [
  ['`decode` with `exact`', 'default `decode`', 0.6, 'decode', 'exact', 'standard'],
  ["`decode` with `integers: 'bigint'`", 'default `decode`', 0.6, 'decode', 'bigint', 'standard'],
  ['`decode` with `canonical`', 'default `decode`', 0.4, 'decode', 'canonical', 'standard'],
  ['`encode` with `canonical`', 'default `encode`', 0.4, 'encode', 'canonical', 'standard'],
  ["`encode` with `loneSurrogates: 'replace'`", 'default `encode`', 0.9, 'encode', 'replace', 'standard'],
  ['`encode` with `intern`', 'default `encode`', undefined, 'encode', 'intern', 'standard'],
  ['`decode` with `codegen: false`', 'default `decode`', undefined, 'decode', 'noCodegen', 'standard'],
  ['`decode` with `allowedSymbols`', 'default `decode`', undefined, 'decode', 'allowed', 'standard'],
  [
    '`decode` with no UTF-8, date or key checks',
    'default `decode`',
    undefined,
    'decode',
    'lenient',
    'standard',
  ],
  [
    '`decode` that skips lists and extensions',
    'default `decode`',
    undefined,
    'decode',
    'skipping',
    'standard',
  ],
  ['`BedParser` on rich data', 'on standard data', 0.5, 'tokens', 'richTokens', 'standardTokens'],
  ['`select` of one field', '`decode` of it all', 1, 'decode', 'standardField', 'standard'],
  ['rich `select` of one field', 'rich `decode` of it all', 1, 'decode', 'richField', 'rich'],
  [
    '`select` of a field of each row',
    '`decode` of it all',
    undefined,
    'decode',
    'standardColumn',
    'standard',
  ],
  [
    'rich `select` of a field of each row',
    'rich `decode` of it all',
    undefined,
    'decode',
    'richColumn',
    'rich',
  ],
  ['`decode` of rows keyed by dates', 'keyed by text', 0.25, 'keyed', 'dateKeys', 'textKeys'],
];

export default async function options() {
  const results = await race(import.meta.url);
  return {
    rows: ROWS.map(([work, against, min, figure, ours, other]) => ({
      work,
      against,
      min,
      ratios: results.map((result) => result[figure][other] / result[figure][ours]),
    })),
  };
}
