import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BedEncoder, decode, encode } from 'bed-codec';
import { trainDictionary } from 'bed-codec/dictionary';
import { rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { check } from '../../support/arbitraries.js';
import { bed, expectFailure, folderWith } from '../../support/command.js';
import { dictionaryOf, order, orders, withCommonParts } from '../../support/dictionaries.js';
import { range } from '../../support/edges.js';
import { errorOf } from '../../support/helpers.js';
import { checkRoundTrip } from '../../support/round-trip.js';

const textsOf = (samples, options) => trainDictionary(samples, options).texts;
const among = (count, sharers) => range(count, (index) => (index < sharers ? 'shared' : index));

describe('trainDictionary', () => {
  test('gives plain data, whose id follows from its content, whatever the order of the samples', () => {
    const dictionary = trainDictionary(orders(20));
    expect(JSON.parse(JSON.stringify(dictionary))).toEqual(dictionaryOf(dictionary));
    expect(trainDictionary(orders(20).toReversed().values())).toEqual(dictionary);
    expect(dictionary.texts).toEqual(['NZD', 'New Zealand', 'handed to the carrier', 'waiting for payment']);
    expect(dictionary.shapes).toContainEqual(['email', 'country', 'newsletter']);
  });

  test('gives a usable dictionary for any samples', () =>
    check(200, fc.array(withCommonParts, { maxLength: 4 }), withCommonParts, (samples, other) => {
      const dictionaries = [trainDictionary(samples, { minSamples: 1 })];
      checkRoundTrip([samples, other], { profile: rich, dictionaries });
    }));

  test('takes what 3 samples share, and 1 in 50', () => {
    expect(
      [among(10, 2), among(10, 3), among(500, 9), among(500, 10)].map((samples) => textsOf(samples).length),
    ).toEqual([0, 1, 0, 1]);
    expect(textsOf(among(10, 2), { minSamples: 2 })).toEqual(['shared']);
  });

  test('takes nothing for being repeated within one sample, nor what toJSON hides', () => {
    const hiding = { password: 'hunter2', toJSON: () => 1 };
    const { shapes, texts, keys } = trainDictionary([
      Array(99).fill({ secret: 'secret' }),
      ...Array(9).fill(hiding),
    ]);
    expect([shapes, texts, keys]).toEqual([[], [], []]);
  });

  test('takes no text with keysOnly', () => {
    const all = trainDictionary(orders(20));
    expect(trainDictionary(orders(20), { keysOnly: true })).toEqual(dictionaryOf({ ...all, texts: [] }));
  });

  test('takes texts of 2 to 4,096 units, shapes of up to 128 keys, and up to 4,096 entries', () => {
    const once = (sample) => trainDictionary([sample], { minSamples: 1, maxBytes: Infinity });
    const wide = (count) => Object.fromEntries(range(count, (index) => [`k${index}`, 0]));
    expect(
      once([1, 2, 4096, 4097].map((length) => 'x'.repeat(length))).texts.map(({ length }) => length),
    ).toEqual([2, 4096]);
    expect(once([wide(128), wide(129)]).shapes.map(({ length }) => length)).toEqual([128]);
    for (const count of [4096, 4097])
      expect(once(range(count, (index) => `t${index}`)).texts).toHaveLength(4096);
  });

  test('stays within each budget, and keeps the commonest', () => {
    const samples = [...orders(20), ...Array(30).fill('語"語')];
    for (let maxBytes = 90; maxBytes < 500; maxBytes += 7) {
      const dictionary = trainDictionary(samples, { maxBytes });
      expect(Buffer.byteLength(JSON.stringify(dictionary))).toBeLessThanOrEqual(maxBytes);
      expect(dictionary.texts[0]).toBe('語"語');
    }
  });

  test('learns nothing from too few samples, or from JSON text, and the result shows it', () => {
    const samples = [1, 2, 3].map((id) => ({ id, state: 'open' }));
    const empty = { shapes: [], texts: [], keys: [] };
    expect(trainDictionary(samples)).toMatchObject({ texts: ['open'] });
    expect(trainDictionary(samples.slice(1))).toMatchObject(empty);
    expect(trainDictionary(samples.map((sample) => JSON.stringify(sample)))).toMatchObject(empty);
  });

  test.each([['text'], [{}], [[], { maxBytes: 10 }], [[], { minSamples: 0 }], [[], { keysOnly: 'no' }]])(
    'refuses %j, %j',
    (samples, options) =>
      expect(errorOf(() => trainDictionary(samples, options)).code).toBe('invalid-option'),
  );
});

describe('bed train', () => {
  const samples = orders(50);
  const lines = samples.map((sample) => `${JSON.stringify(sample)}\n`).join('');
  const dictionary = trainDictionary(samples);
  const encoder = new BedEncoder({ profile: rich });

  test.each([
    ['JSON Lines', lines, []],
    ['UTF-16', Buffer.from(`\ufeff${lines}`, 'utf16le'), []],
    ['an array', JSON.stringify(samples), ['--select', '$[*]']],
    ['BED', Buffer.concat(samples.map((sample) => encoder.encode(sample))), []],
  ])('trains on %s as the function does, and reports what it took and gained', async (_, content, flags) => {
    const cwd = folderWith({ samples: content });
    const { status, stderr } = await bed(['train', 'samples', '-o', 'out.json', ...flags], '', { cwd });
    expect([status, JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8'))]).toEqual([0, dictionary]);
    expect(stderr).toMatch(/from 50 samples.* 4 text values.*On 10 samples held out.* [2-5]\d% of JSON/s);
  });

  test('measures the gain without the samples that it measures on', async () => {
    const heldOut = range(50, (index) => ({ text: index % 5 === 4 ? order(0).state.repeat(3) : index }));
    const { stdout, stderr } = await bed('train', heldOut.map((sample) => JSON.stringify(sample)).join('\n'));
    expect(JSON.parse(stdout).texts).toHaveLength(1);
    expect(stderr).toMatch(/(9\d|1\d\d)% of rich with no dictionary/);
  });

  test('takes the options as flags', async () => {
    const { stdout } = await bed('train --keys-only --max-bytes 200 --min-samples 30', lines);
    expect(JSON.parse(stdout)).toEqual(
      trainDictionary(samples, { keysOnly: true, maxBytes: 200, minSamples: 30 }),
    );
  });

  test('needs five samples, and says how to take them from an array', async () => {
    expectFailure(await bed('train', '1 2 3 4'), 1, /has 4;.*--select/);
    expect((await bed('train', '1 2 3 4 5')).status).toBe(0);
  });

  test('the other commands take --dictionary, and name one that is missing or changed', async () => {
    const options = { profile: rich, dictionaries: [dictionary] };
    const cwd = folderWith({
      'good.json': JSON.stringify(dictionary),
      'changed.json': JSON.stringify({ ...dictionary, keys: [] }),
      'order.bed': encode(order(1), options),
    });
    const run = (command, input = '') => bed(`${command} --profile rich`, input, { cwd });
    await run('encode --dictionary good.json -o out.bed', JSON.stringify(order(2)));
    expect(decode(readFileSync(join(cwd, 'out.bed')), options)).toEqual(order(2));
    expect(JSON.parse((await run('decode order.bed --dictionary good.json')).stdout)).toEqual(order(1));
    expect((await run('inspect order.bed --dictionary good.json')).stdout).toContain('New Zealand');
    expect((await run('check order.bed --dictionary good.json')).status).toBe(0);
    expectFailure(await run('decode order.bed'), 1, new RegExp(`${dictionary.id}.*--dictionary`));
    expectFailure(
      await run('decode order.bed --dictionary changed.json'),
      2,
      /changed.json: .*has been changed/,
    );
  });
});
