// Each row, or each document, as a small message of its own.
import { deepStrictEqual } from 'node:assert';
import { CODECS, checkedBytes } from '../codecs.js';
import { ALL_SETS } from '../data.js';
import { BedDecoder, BedEncoder, encode, encodeInto } from '../library.js';
import { againstRelease, race } from '../race.js';

const rowsOf = (set) => (set.isDocuments ? set.load() : set.rows(set.load()));

function perCall(name) {
  const codec = CODECS[name];
  return (set) => {
    const rows = rowsOf(set);
    const messages = rows.map((row) => checkedBytes(name, row));
    return {
      encode() {
        for (const row of rows) codec.encode(row);
      },
      decode() {
        for (const bytes of messages) codec.decode(bytes);
      },
    };
  };
}

function sharingTable(set) {
  const rows = rowsOf(set);
  const sender = new BedEncoder();
  const receiver = new BedDecoder();
  const messages = rows.map((row) => Buffer.from(sender.encode(row)));
  deepStrictEqual(
    messages.map((bytes) => receiver.decode(bytes)),
    rows,
  );
  return {
    encode() {
      const encoder = new BedEncoder();
      for (const row of rows) encoder.encode(row);
    },
    decode() {
      const decoder = new BedDecoder();
      for (const bytes of messages) decoder.decode(bytes);
    },
  };
}

function writingInto(set) {
  const rows = rowsOf(set);
  const target = new Uint8Array(2 ** 20);
  for (const row of rows) deepStrictEqual(target.slice(0, encodeInto(row, target)), encode(row));
  return {
    encode() {
      for (const row of rows) encodeInto(row, target);
    },
  };
}

export const contenders = {
  single: perCall('BED'),
  shared: sharingTable,
  into: writingInto,
  msgpackr: perCall('msgpackr'),
};

export const ours = ['single', 'shared'];

export default async function messages() {
  const results = await race(import.meta.url, ALL_SETS);
  const row = (api, min, work, name) => ({
    work: `a row per call, \`${api}\``,
    against: 'plain msgpackr',
    min,
    ratios: results.map((result) => result[work].msgpackr / result[work][name]),
  });
  return {
    releaseRows: [
      againstRelease(results, 'a row per call, `decode`', 'decode', 'single'),
      againstRelease(results, 'a row per call, `encode`', 'encode', 'single'),
      againstRelease(results, 'a row per call, `BedDecoder`', 'decode', 'shared'),
      againstRelease(results, 'a row per call, `BedEncoder`', 'encode', 'shared'),
    ],
    rows: [
      row('decode', 1, 'decode', 'single'),
      row('encode', undefined, 'encode', 'single'),
      row('BedDecoder', 1.5, 'decode', 'shared'),
      row('BedEncoder', undefined, 'encode', 'shared'),
      row('encodeInto', 1.3, 'encode', 'into'),
    ],
  };
}
