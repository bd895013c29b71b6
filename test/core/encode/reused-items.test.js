// A source may give one object again and again, changed each time. Each item is written as it was when given.
import {
  BedDate,
  BedEncoder,
  BedExtension,
  BedWriter,
  decode,
  encode,
  encodeBlob,
  encodeInto,
  encodeStream,
} from 'bed-codec';
import { describe, expect, test } from 'vitest';
import { around, range } from '../../support/edges.js';
import { collect, errorOf, join, toHex } from '../../support/helpers.js';
import { PROFILES } from '../../support/round-trip.js';

const canonical = { canonical: true };
const rowAt = (id) => ({ at: new Date(id), id, bytes: Uint8Array.of(id) });

function* reusing(count) {
  const row = rowAt(0);
  for (let id = 0; id < count; id++) {
    row.at.setTime(id);
    row.bytes[0] = row.id = id;
    yield row;
  }
}

async function* awaited(items) {
  for (const item of items) yield item;
}

describe.each([
  ['canonical', canonical],
  ...Object.entries(PROFILES).map(([name, profile]) => [name, { profile }]),
])('%s', (_, options) => {
  const streamed = async (value) => join(await collect(encodeStream(value, { ...options, chunkSize: 16 })));

  test.each([0, 3, ...around(32), 300])('%d items', async (count) => {
    const within = (items) => ['before', { rows: [items(), 'next'] }, [items(), items()].values()];
    const rows = range(count, rowAt);
    for (const bytes of [
      encode(
        within(() => reusing(count)),
        options,
      ),
      await streamed(within(() => reusing(count))),
      await streamed(within(() => awaited(reusing(count)))),
    ])
      expect(decode(bytes, options)).toEqual(['before', { rows: [rows, 'next'] }, [rows, rows]]);
  });
});

describe('the canonical form holds its output until it has the count', () => {
  test.each(around(32, 65_536))('a count of %d takes its shortest form', (count) => {
    expect(toHex(encode(range(count).values(), canonical))).toBe(toHex(encode(range(count))));
  });

  test('blobs keep their places when the count is put before them', async () => {
    const valueWith = (wrap, list) => [wrap(1), list([wrap(2), list(range(40, wrap)), wrap(3)]), wrap(4)];
    const blob = encodeBlob(
      valueWith(
        (byte) => new Blob([Uint8Array.of(byte)]),
        (items) => items.values(),
      ),
      canonical,
    );
    expect(decode(await blob.arrayBuffer(), canonical)).toEqual(
      valueWith(
        (byte) => Uint8Array.of(byte),
        (items) => items,
      ),
    );
  });

  test('output is not held after a failure, or for ever', () => {
    const encoder = new BedEncoder({ ...canonical, symbolScope: 'message' });
    expect(errorOf(() => encoder.encode([1, [2, () => {}].values()])).path).toEqual([1, 1]);
    expect(decode(encoder.encode([1, 2, 3]))).toEqual([1, 2, 3]);
    expect(errorOf(() => encodeInto(reusing(Infinity), new Uint8Array(1000), canonical)).code).toBe('limit');
  });
});

test('tokens that are held for sorting are copied', () => {
  const pieces = [];
  const writer = new BedWriter((piece) => pieces.push(piece), canonical);
  const [bytes, date, zoned] = [Buffer.of(1), new Date(1), BedDate.from('2020-01-01T00:00:00+01:00')];
  writer.arrayStart(4);
  writer.value(bytes, 'binary');
  writer.value(new BedExtension(40, bytes), 'extension');
  writer.value(date, 'date');
  writer.value(zoned, 'date');
  bytes[0] = date.setTime(2) + zoned.setTime(0);
  writer.end();
  const expected = [
    Uint8Array.of(1),
    new BedExtension(40, Uint8Array.of(1)),
    new Date(1),
    BedDate.from('2020-01-01T00:00:00+01:00'),
  ];
  expect(toHex(join(pieces))).toBe(toHex(encode(expected)));
});
