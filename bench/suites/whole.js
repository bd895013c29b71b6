// Whole data sets, and documents one at a time, through `encode` and `decode`.
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import { BINARY_PEERS, CODECS, checkedBytes, RECORD_PEERS } from '../codecs.js';
import { ALL_SETS, MAIN_SETS, valuesOf } from '../data.js';
import { geometricMean, mapValues, min, printTable, times } from '../measure.js';
import { againstRelease, race } from '../race.js';

/** At the quality that servers use for what they compress on each request. */
const brotli = (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } });

export const contenders = mapValues(CODECS, (codec, name) => (set) => {
  if (set.without?.includes(name)) return {};
  const values = valuesOf(set);
  const messages = values.map((value) => checkedBytes(name, value));
  const sizeAfter = (compress) => messages.reduce((sum, bytes) => sum + compress(bytes).length, 0);
  return {
    facts: { bytes: sizeAfter((bytes) => bytes), gzip: sizeAfter(gzipSync), brotli: sizeAfter(brotli) },
    decode() {
      for (const bytes of messages) codec.decode(bytes);
    },
    encode() {
      for (const value of values) codec.encode(value);
    },
  };
});

export const ours = ['BED', 'BED rich', 'BED columns'];

export const releaseRowsOf = (results) => [
  againstRelease(results, '`decode`', 'decode', 'BED'),
  againstRelease(results, '`encode`', 'encode', 'BED'),
  againstRelease(results, 'rich `decode`', 'decode', 'BED rich'),
  againstRelease(results, 'rich `encode`', 'encode', 'BED rich'),
];

/** The mean for the five large sets, and the mean for the documents. */
export const byKind = (ratios) =>
  [ratios.slice(0, MAIN_SETS.length), ratios.slice(MAIN_SETS.length)]
    .map((part) => times(geometricMean(part)))
    .join(' / ');

const SPEEDS = [
  ['`decode`', 'JSON', 'decode', 'BED', ['JSON']],
  ['`encode`', 'JSON', 'encode', 'BED', ['JSON']],
  ['rich `decode`', 'JSON', 'decode', 'BED rich', ['JSON']],
  ['rich `encode`', 'JSON', 'encode', 'BED rich', ['JSON']],
  ['`encode`', 'the fastest binary peer', 'encode', 'BED', BINARY_PEERS],
  ['rich `decode`', 'the best record mode', 'decode', 'BED rich', RECORD_PEERS],
];

function worstAgainstRich(set) {
  const sizeOf = (value, name) => gzipSync(CODECS[name].encode(value)).length;
  return Math.max(...valuesOf(set).map((value) => sizeOf(value, 'BED columns') / sizeOf(value, 'BED rich')));
}

export default async function whole() {
  const results = await race(import.meta.url, ALL_SETS);
  const speed = (work, name, peers = ['JSON']) =>
    results.map((result) => min(result[work], peers) / result[work][name]);
  const size = (figure, name) => results.map((result) => result[figure][name] / result[figure].JSON);
  const SIZES = ['bytes', 'gzip', 'brotli'];
  printTable(
    'Against JSON: large values / documents',
    ['', 'Decoding speed', 'Encoding speed', 'Size', 'After gzip', 'After Brotli'],
    Object.keys(CODECS).map((name) => [
      name,
      ...[speed('decode', name), speed('encode', name), ...SIZES.map((figure) => size(figure, name))].map(
        byKind,
      ),
    ]),
  );
  printTable(
    'Encoding the documents, against standard `encode`',
    ['', 'Speed'],
    ['BED rich', 'BED columns'].map((name) => {
      const mean = geometricMean(speed('encode', name, ['BED']).slice(MAIN_SETS.length));
      return [name, times(mean)];
    }),
  );
  const againstJson = (work) => mapValues(CODECS, (_, name) => speed(work, name));
  const sizeRow = (name) => ({
    work: `${name}: bytes after gzip`,
    against: 'JSON',
    ratios: size('gzip', name),
  });
  return {
    chart: { decode: againstJson('decode'), encode: againstJson('encode') },
    releaseRows: [
      ...releaseRowsOf(results),
      againstRelease(results, 'columns `decode`', 'decode', 'BED columns'),
      againstRelease(results, 'columns `encode`', 'encode', 'BED columns'),
      againstRelease(results, 'rich: fewness of bytes after gzip', 'gzip', 'BED rich'),
      againstRelease(results, 'columns: fewness of bytes after gzip', 'gzip', 'BED columns'),
    ],
    rows: [
      ...SPEEDS.map(([work, against, figure, name, peers]) => ({
        work,
        against,
        ratios: speed(figure, name, peers),
      })),
      ...Object.keys(CODECS)
        .filter((name) => name.startsWith('BED'))
        .map(sizeRow),
      {
        work: 'BED columns: bytes after gzip, of the five sets',
        against: 'JSON',
        max: 0.65,
        ratios: size('gzip', 'BED columns').slice(0, MAIN_SETS.length),
      },
      {
        work: 'BED columns: the same, for the worst value',
        against: 'rich',
        maxEach: 1.03,
        ratios: ALL_SETS.map(worstAgainstRich),
      },
    ],
  };
}
