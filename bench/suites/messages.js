// Each row as a small message of its own.
import { deepStrictEqual } from 'node:assert';
import { CODECS, checkedBytes } from '../codecs.js';
import { BedDecoder, BedEncoder } from '../library.js';
import { againstRelease, race } from '../race.js';

function perCall(name) {
  const codec = CODECS[name];
  return (set) => {
    const rows = set.rows(set.load());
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
  const rows = set.rows(set.load());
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

/** No encoding at all: what it costs to give each message a buffer of its own. */
function copying(set) {
  const messages = set.rows(set.load()).map((row) => CODECS.BED.encode(row));
  return {
    encode() {
      for (const bytes of messages) bytes.slice();
    },
  };
}

export const contenders = {
  single: perCall('BED'),
  shared: sharingTable,
  copying,
  msgpackr: perCall('msgpackr'),
};

export const ours = ['single', 'shared'];

export default async function messages() {
  const results = await race(import.meta.url);
  const row = (api, least, work, name) => ({
    work: `a row per call, \`${api}\``,
    against: 'plain msgpackr',
    least,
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
      row('slice', undefined, 'encode', 'copying'),
    ],
  };
}
