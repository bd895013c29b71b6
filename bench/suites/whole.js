// Whole data sets through `encode` and `decode`.
import { gzipSync } from 'node:zlib';
import { CODECS, checkedBytes, PEERS, RECORD_PEERS } from '../codecs.js';
import { MAIN_SETS } from '../data.js';
import { least, mapValues, printTable } from '../measure.js';
import { againstRelease, race } from '../race.js';

export const contenders = mapValues(CODECS, (codec, name) => (set) => {
  if (set.without?.includes(name)) return {};
  const value = set.load();
  const bytes = checkedBytes(name, value);
  return {
    facts: { bytes: bytes.length, gzipped: gzipSync(bytes).length },
    decode: () => codec.decode(bytes),
    encode: () => codec.encode(value),
  };
});

export const ours = ['BED', 'BED rich'];

export const releaseRowsOf = (results) => [
  againstRelease(results, '`decode`', 'decode', 'BED'),
  againstRelease(results, '`encode`', 'encode', 'BED'),
  againstRelease(results, 'rich `decode`', 'decode', 'BED rich'),
  againstRelease(results, 'rich `encode`', 'encode', 'BED rich'),
];

export default async function whole() {
  const results = await race(import.meta.url);
  const kilobytes = (size) => Math.round(size / 1000);
  const milliseconds = (time) => time.toFixed(2);
  for (const [title, figure, format] of [
    ['Size, kB', 'bytes', kilobytes],
    ['Size after gzip, kB', 'gzipped', kilobytes],
    ['Decoding, ms', 'decode', milliseconds],
    ['Encoding, ms', 'encode', milliseconds],
  ]) {
    const rows = Object.keys(CODECS).map((name) => [
      name,
      ...results.map((result) => format(result[figure][name])),
    ]);
    printTable(title, ['', ...MAIN_SETS.map((set) => set.name)], rows);
  }

  const speed = (work, name, peers) =>
    results.map((result) => least(result[work], peers) / result[work][name]);
  const size = (figure) =>
    results.map((result) => result[figure]['BED rich'] / least(result[figure], RECORD_PEERS));
  const againstJson = (work) => mapValues(CODECS, (_, name) => speed(work, name, ['JSON']));
  return {
    chart: { decode: againstJson('decode'), encode: againstJson('encode') },
    releaseRows: releaseRowsOf(results),
    rows: [
      {
        work: '`decode`',
        against: 'plain msgpackr',
        least: 1.8,
        ratios: speed('decode', 'BED', ['msgpackr']),
      },
      {
        work: '`decode`',
        against: 'JSON',
        least: 2,
        leastEach: 1.2,
        ratios: speed('decode', 'BED', ['JSON']),
      },
      {
        work: '`encode`',
        against: 'plain msgpackr',
        least: 1.3,
        ratios: speed('encode', 'BED', ['msgpackr']),
      },
      { work: '`encode`', against: 'the fastest peer', least: 1.4, ratios: speed('encode', 'BED', PEERS) },
      {
        work: 'rich `decode`',
        against: 'the best record mode',
        least: 1.2,
        ratios: speed('decode', 'BED rich', RECORD_PEERS),
      },
      {
        work: 'rich `encode`',
        against: 'the best record mode',
        least: 1.2,
        ratios: speed('encode', 'BED rich', RECORD_PEERS),
      },
      { work: 'rich size', against: 'the best record mode', most: 0.95, ratios: size('bytes') },
      { work: 'rich size after gzip', against: 'the best record mode', ratios: size('gzipped') },
    ],
  };
}
