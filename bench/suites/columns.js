// The columns profile on the four sets of rows, beside rich, JSON and, where the rows are flat, Arrow.
import { deepStrictEqual } from 'node:assert';
import { gunzipSync, gzipSync } from 'node:zlib';
import { tableFromArrays, tableFromIPC, tableToIPC } from '@uwdata/flechette';
import { CODECS, checkedBytes } from '../codecs.js';
import { MAIN_SETS, UNTUNED_SETS, valuesOf } from '../data.js';
import { columns, decodeAll } from '../library.js';
import { geometricMean, judged, printTable, times } from '../measure.js';
import { race } from '../race.js';

const ROW_SETS = MAIN_SETS.filter(({ name }) => name !== 'webhooks');
const ONE_COLUMN = {
  movies: "$[*]['IMDB Rating']",
  earthquakes: '$.features[*].properties.mag',
  flights: '$[*].delay',
  'emoji-ja': '$[*].label',
};
const FLAT_SETS = ['movies', 'flights'];

function worksOf({ encode, decode }, value, bytes) {
  return {
    facts: { bytes: bytes.length, gzip: gzipSync(bytes).length },
    encode: () => encode(value),
    decode: () => decode(bytes),
    zipped: () => decode(gunzipSync(gzipSync(encode(value)))),
  };
}

const racing = (name) => (set) => worksOf(CODECS[name], set.load(), checkedBytes(name, set.load()));

const ARROW = {
  encode(rows) {
    const arrays = Object.keys(rows[0]).map((key) => [key, rows.map((row) => row[key])]);
    return tableToIPC(tableFromArrays(Object.fromEntries(arrays)));
  },
  decode: (bytes) => tableFromIPC(bytes).toArray(),
};

export const contenders = {
  JSON: racing('JSON'),
  rich: racing('BED rich'),
  columns: racing('BED columns'),
  select(set) {
    const bytes = checkedBytes('BED columns', set.load());
    const options = { profile: columns, select: ONE_COLUMN[set.name] };
    const decode = () => {
      const matches = [];
      for (const match of decodeAll(bytes, options)) matches.push(match);
      return matches;
    };
    deepStrictEqual(decode().length, set.rows(set.load()).length);
    return { decode };
  },
  Arrow(set) {
    if (!FLAT_SETS.includes(set.name)) return {};
    // An Arrow column has one type, and a few titles are numbers.
    const rows = set
      .load()
      .map((row) => (typeof row.Title === 'number' ? { ...row, Title: `${row.Title}` } : row));
    const bytes = ARROW.encode(rows);
    deepStrictEqual(JSON.stringify(ARROW.decode(bytes)), JSON.stringify(rows));
    return worksOf(ARROW, rows, bytes);
  },
};

function printUntuned() {
  const rows = UNTUNED_SETS.map((set) => {
    const sizeIn = (name) =>
      valuesOf(set).reduce((sum, value) => sum + gzipSync(checkedBytes(name, value)).length, 0);
    return [set.name, ...['JSON', 'BED rich'].map((name) => times(sizeIn('BED columns') / sizeIn(name)))];
  });
  printTable('Columns on other sets: bytes after gzip', ['', 'Of JSON', 'Of rich'], rows);
}

export default async function columnsSuite() {
  const results = await race(import.meta.url, ROW_SETS);
  const row = (label, figure, over, under, target) => {
    const ratios = results.map((result) => result[figure][over] / result[figure][under]);
    const mean = geometricMean(ratios.filter(Number.isFinite));
    const cells = ratios.map((ratio) => (Number.isFinite(ratio) ? times(ratio) : ''));
    return [label, ...cells, `**${times(mean)}**`, judged(mean, target ?? {})];
  };
  printTable(
    'Columns',
    ['', ...ROW_SETS.map(({ name }) => name), 'Mean', 'Target'],
    [
      row('`decode` speed, against rich', 'decode', 'rich', 'columns', { min: 1.2 }),
      row('`encode` speed, against rich', 'encode', 'rich', 'columns', { min: 0.8 }),
      row('`encode` speed, against JSON', 'encode', 'JSON', 'columns'),
      row('Encode, gzip, gunzip and decode, against JSON', 'zipped', 'JSON', 'columns'),
      row('`select` of one column, against `decode`', 'decode', 'columns', 'select'),
      row('Bytes, of Arrow', 'bytes', 'columns', 'Arrow'),
      row('Bytes after gzip, of Arrow', 'gzip', 'columns', 'Arrow'),
      row('Speed to row objects, against Arrow', 'decode', 'Arrow', 'columns'),
    ],
  );
  printUntuned();
}
