// Bytes that a release wrote must open in every later one.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import * as core from 'bed-codec';
import { columns } from 'bed-codec/columns';
import * as json from 'bed-codec/json';
import * as lite from 'bed-codec/lite';
import * as rich from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { inPieces, through } from '../../support/helpers.js';
import { releasedSamples } from '../../support/released.js';
import { describeValue } from '../../support/typed.js';

const FOLDER = new URL('../../../fixtures/released/', import.meta.url);
const read = (name) => readFileSync(new URL(name, FOLDER));
const samples = releasedSamples({ ...core, ...json, ...rich, columns });

test('every file has a sample, and is as it was written', () => {
  const names = readdirSync(FOLDER).filter((name) => name !== 'SHA256SUMS');
  expect(names.sort()).toEqual(Object.keys(samples).sort());
  const sums = names.map((name) => `${createHash('sha256').update(read(name)).digest('hex')}  ${name}`);
  expect(String(read('SHA256SUMS')).trim().split('\n').sort()).toEqual(sums.sort());
});

describe.each(Object.entries(samples))('%s', (name, { options, values }) => {
  const bytes = name.endsWith('.json') ? json.jsonToBed(read(name), { ...options, typed: true }) : read(name);
  // The canonical form sorts keys.
  const describeAll = (found) => describeValue(found, options.canonical);

  test('opens whole', () => {
    const found = values.length > 1 ? [...core.decodeAll(bytes, options)] : [core.decode(bytes, options)];
    expect(describeAll(found)).toBe(describeAll(values));
  });

  // That reader takes one message, in a profile that is built in.
  test.runIf(values.length === 1 && !name.startsWith('custom'))('opens in bed-codec/lite', () => {
    expect(describeAll([lite.decode(bytes, { dictionaries: options.dictionaries })])).toBe(
      describeAll(values),
    );
  });

  test('opens in pieces, as values and as tokens', async () => {
    const pieces = inPieces(bytes, 61);
    const tokens = new core.BedDecoderStream({ ...options, batch: true });
    for (const streams of [
      [new core.BedValueDecoderStream(options)],
      [tokens, new core.BedTreeStream(options)],
    ])
      expect(describeAll(await through(pieces, ...streams))).toBe(describeAll(values));
  });
});

test('the canonical form of a value never changes, since people sign it', () => {
  expect(read('canonical.bed').equals(samples['canonical.bed'].write())).toBe(true);
});

test('the rich stream has resets, asked for and not', () => {
  const resets = read('rich-stream-with-resets.bed').toString('latin1').split('\x18\x00\x08').length - 1;
  expect(resets).toBeGreaterThanOrEqual(3);
});
