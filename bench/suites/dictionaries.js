// Small responses. Each dictionary is trained on the first half of a family, and measured on the second.
import { deepStrictEqual } from 'node:assert';
import { gzipSync, zstdCompressSync } from 'node:zlib';
import { trainDictionary } from 'bed-codec/dictionary';
import { Packr } from 'msgpackr';
import { CODECS } from '../codecs.js';
import { FAMILIES } from '../data.js';
import { decode, encode, rich } from '../library.js';
import { geometricMean, judged, mapValues, printTable, times } from '../measure.js';
import { race } from '../race.js';

function halvesOf(family) {
  const values = family.load();
  return [values.slice(0, values.length >> 1), values.slice(values.length >> 1)];
}

function withDictionary(samples, training) {
  const options = { profile: rich, dictionaries: [trainDictionary(samples, training)] };
  return { encode: (value) => encode(value, options), decode: (bytes) => decode(bytes, options) };
}

function withSharedStructures(samples) {
  const packr = new Packr({ structures: [], maxSharedStructures: 8160 });
  for (const sample of samples) packr.pack(sample);
  return { encode: (value) => packr.pack(value), decode: (bytes) => packr.unpack(bytes) };
}

const TRAINED = { JSON: () => CODECS.JSON, dictionary: withDictionary, msgpackr: withSharedStructures };

export const contenders = mapValues(TRAINED, (train) => (family) => {
  const [samples, values] = halvesOf(family);
  const codec = train(samples);
  const messages = values.map((value) => Buffer.from(codec.encode(value)));
  deepStrictEqual(
    messages.map((bytes) => codec.decode(bytes)),
    values,
  );
  return {
    decode() {
      for (const bytes of messages) codec.decode(bytes);
    },
    encode() {
      for (const value of values) codec.encode(value);
    },
  };
});

function sizesOf(family, index) {
  const [samples, values] = halvesOf(family);
  const [strangers] = halvesOf(FAMILIES.at(index - 1));
  const total = (codec, compress = gzipSync) =>
    values.reduce((sum, value) => sum + compress(codec.encode(value)).length, 0);
  // As RFC 9842 allows: the latest 64 kB of earlier responses.
  const dictionary = Buffer.from(samples.map((sample) => JSON.stringify(sample)).join('')).subarray(-65_536);
  return {
    JSON: total(CODECS.JSON),
    rich: total(CODECS['BED rich']),
    dictionary: total(withDictionary(samples)),
    keysOnly: total(withDictionary(samples, { keysOnly: true })),
    foreign: total(withDictionary(strangers)),
    zstd: total(CODECS.JSON, (bytes) => zstdCompressSync(bytes, { dictionary })),
  };
}

export default async function dictionaries() {
  const sizes = FAMILIES.map(sizesOf);
  const results = await race(import.meta.url, FAMILIES);
  const size = (name, peer) => sizes.map((each) => each[name] / each[peer]);
  const speed = (work, name, peer) => results.map((result) => result[work][peer] / result[work][name]);
  const rows = [
    ['bytes after gzip', 'gzipped JSON', size('dictionary', 'JSON')],
    ['the same, with keys only', 'gzipped JSON', size('keysOnly', 'JSON')],
    ['the same, with no dictionary', 'gzipped JSON', size('rich', 'JSON')],
    ["the same, with another family's", 'no dictionary', size('foreign', 'rich'), { max: 1.05 }],
    ['JSON with a Zstandard dictionary', 'gzipped JSON', size('zstd', 'JSON')],
    ['`decode`', 'JSON', speed('decode', 'dictionary', 'JSON')],
    ['`decode`', 'msgpackr with shared structures', speed('decode', 'dictionary', 'msgpackr')],
    ['`encode`', 'JSON', speed('encode', 'dictionary', 'JSON')],
  ];
  printTable(
    'Dictionaries',
    ['Work', 'Against', ...FAMILIES.map(({ name }) => name), 'Mean', 'Target'],
    rows.map(([work, against, ratios, target = {}]) => {
      const mean = geometricMean(ratios);
      return [work, against, ...ratios.map(times), `**${times(mean)}**`, judged(mean, target)];
    }),
  );
}
