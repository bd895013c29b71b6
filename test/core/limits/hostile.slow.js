import { encode, publicLimits } from 'bed-codec';
import { describe, expect, test } from 'vitest';
import { bed } from '../../support/command.js';
import { HOSTILE } from '../../support/hostile.js';
import { measuring, runModule } from '../../support/processes.js';

describe.each(Object.entries(HOSTILE))('%s', (name, { limit: option, small, fits, isEndless, builds }) => {
  test(`passes just under ${option}, and is refused just over it, in a capped heap`, async () => {
    const heap = builds && option === 'maxValueItems' ? 320 : 128;
    // A byte at a time is slow, so that gets a smaller limit where the count follows the limit.
    const smaller = option === 'maxExpansion' ? small : Math.floor(small / 8);
    const runs = [
      [fits(small), { limit: small }],
      [fits(smaller), { limit: smaller, isBytewise: true }],
      [fits(small) + 1, { limit: small }],
      [fits(smaller) + 1, { limit: smaller, isBytewise: true }],
      ...(isEndless ? [[2 ** 50, { limit: small }]] : []),
    ];
    const output = await runModule(
      `import { attack } from './test/support/hostile.js';
      for (const run of ${JSON.stringify(runs)}) console.log(attack(${JSON.stringify(name)}, ...run));`,
      [`--max-old-space-size=${heap}`],
    );
    const refused = expect.stringMatching(`^limit: Over ${option} `);
    expect(output.split('\n')).toEqual(['passed', 'passed', ...runs.slice(2).map(() => refused)]);
  });
});

test.each(['undefined', 'rich'])('a million new keys leave memory level (profile: %s)', async (profile) => {
  const growth = await measuring(`
    const encoder = new bed.BedEncoder({ profile: ${profile} });
    const decoder = new bed.BedDecoder({ profile: ${profile} });
    let before;
    for (let index = 0; index < 1e6; index++) {
      if (decoder.decode(encoder.encode({ ['key' + index]: index }))['key' + index] !== index) throw new Error('lost');
      if (index === 1e5) before = live();
    }
    console.log(live() - before + encoder.encode(0).length + decoder.decode(encoder.encode(0)));`);
  expect(growth).toBeLessThan(12 * 2 ** 20);
});

test('endless shapes leave the caches between calls bounded', async () => {
  const held = await measuring(`
    const before = live();
    for (let index = 0; index < 30000; index++) {
      const row = Object.fromEntries(Array.from({ length: 20 }, (_, key) => [index + ':' + key, key]));
      if (bed.decode(bed.encode(Array(index % 5 ? 1 : 70).fill(row)))[0][index + ':19'] !== 19) throw new Error('lost');
    }
    console.log(live() - before);`);
  expect(held).toBeLessThan(24 * 2 ** 20);
});

test('a short string does not keep its chunk alive', async () => {
  const held = await measuring(`
    const before = live();
    const kept = [];
    for (let index = 0; index < 1000; index++) {
      kept.push(bed.decode(bed.encode([String(index).padEnd(40, 'x'), 'y'.repeat(65000)]))[0]);
    }
    console.log(live() - before + kept.length);`);
  expect(held).toBeLessThan(8 * 2 ** 20);
});

test.each([
  [
    'rich rows with a cached date',
    `const due = bed.BedDate.from('2024-01-01T00:00:00+01:00');
    const options = { profile: rich };
    const make = () => Array.from({ length: 100_000 }, (_, id) => ({ id: String(id).padStart(16), due }));`,
  ],
  [
    'maps that are given up and read again',
    `const options = ${JSON.stringify(publicLimits)};
    const make = () => Array(25_000).fill(new Map([[[], 'thirteen char']]));`,
  ],
  [
    'values that are given up after their text',
    `const options = {};
    const make = () => Array(25_000).fill(['thirteen char', new Map([[[], 'thirteen char']])]);`,
  ],
  [
    'cached values with text',
    `const options = { profile: rich };
    const shared = cached(['a'.repeat(20), Array(200).fill(0)]);
    const make = () => Array.from({ length: 5000 }, (_, id) => [String(id).padStart(16), shared]);`,
  ],
])('the text in %s keeps no more alive than about the input', async (_, setup) => {
  const ratio = await measuring(
    `${setup}
    const bytes = bed.encode(make(), options);
    const textsIn = (value) => typeof value === 'string' ? [value] : [...(value.values?.() ?? Object.values(value))].flatMap(textsIn);
    const read = () => textsIn(bed.decode(bytes, options));
    read();
    const before = live();
    const texts = read();
    // Each string takes some 48 bytes of its own, slice or not.
    console.log((live() - before - texts.length * 48) / bytes.length);`,
    512,
  );
  expect(ratio).toBeLessThan(2);
});

test("a result's retained heap is in proportion to the value", async () => {
  const worst = await measuring(
    `
    import fc from 'fast-check';
    import { richValue } from './test/support/arbitraries.js';
    const ROWS = 1500;
    const retainedBy = (read) => {
      const before = live();
      const kept = read();
      return (live() - before) * Math.sign(kept.length);
    };
    let worst = 0;
    const mode = fc.record({ isCached: fc.boolean(), exact: fc.boolean(), chunk: fc.constantFrom(700, 65_536, Infinity) });
    fc.assert(fc.property(richValue, mode, (value, { isCached, exact, chunk }) => {
      const options = { profile: rich, exact };
      const rowAt = (id) => [String(id).padStart(16), isCached ? cached(value) : value];
      const bytes = bed.encode(Array.from({ length: ROWS }, (_, id) => rowAt(id)), options);
      const together = retainedBy(() => {
        const values = [];
        const parser = new bed.BedParser(new bed.TreeBuilder((built) => values.push(built), options));
        for (let start = 0; start < bytes.length; start += chunk) parser.write(bytes.subarray(start, start + chunk));
        return values;
      });
      // A row that is read alone can keep nothing alive but its own bytes.
      const apart = retainedBy(() => Array.from({ length: ROWS }, (_, id) => bed.decode(bed.encode(rowAt(id), options), options)));
      worst = Math.max(worst, together / (apart + 2 ** 19));
    }), { seed: 2014, numRuns: 40 });
    console.log(worst);`,
    512,
  );
  expect(worst).toBeGreaterThan(0.1);
  expect(worst).toBeLessThan(2);
});

test.each([
  ["a rich Map's key", 'bed.encode(new Map([[slice, 1]]), { profile: rich })'],
  [
    'a symbol, a relation and a canonical key',
    "bed.encode([new bed.BedSymbol(slice), new bed.BedLink('/', slice + 1), new Map([[slice, 1]])], { canonical: true })",
  ],
  ['interned text', 'bed.encode([slice, slice], { intern: true })'],
  ['rich text', 'bed.encode([slice, whole.slice(5, 500), cached(slice)], { profile: rich })'],
  [
    "an encoder's table",
    'globalThis.encoder = new bed.BedEncoder({ profile: rich }); encoder.encode([slice, whole.slice(5, 500)])',
  ],
  [
    "an encoder's interned text",
    'globalThis.encoder = new bed.BedEncoder({ intern: true }); encoder.encode([slice, slice])',
  ],
  [
    'input',
    'bed.decode(bed.encode([cached([slice]), whole], { profile: rich }), { profile: rich }); bed.encode(0, { profile: rich })',
  ],
])('%s keeps nothing of a large string alive', async (_, use) => {
  const held = await measuring(
    `
    const before = live();
    (() => {
      const whole = Buffer.alloc(50e6, 'abcdefg').toString();
      const slice = whole.slice(1, 41);
      ${use};
    })();
    console.log(live() - before);`,
    512,
  );
  expect(held).toBeLessThan(4 * 2 ** 20);
});

test('lying headers take little memory', async () => {
  const peak = await measuring(`
    const before = process.resourceUsage().maxRSS;
    for (const hex of ['1500900000', '14ffff'.repeat(100), '040f000000', '080f000000', '13003fffff']) {
      try { bed.decode(Buffer.from(hex, 'hex')); } catch (error) { if (error.code !== 'truncated') throw error; }
    }
    console.log((process.resourceUsage().maxRSS - before) * 1024);`);
  expect(peak).toBeLessThan(16 * 2 ** 20);
});

test('the command needs no memory for a huge string or a huge selection', async () => {
  const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=32' };
  expect((await bed('decode', encode('é'.repeat(40e6)), { env })).bytes).toHaveLength(80e6 + 3);
  expect((await bed('encode --select $[*]', `[${'[[],{}],'.repeat(1e6)}0]`, { env })).bytes).toHaveLength(
    3e6 + 1,
  );
});

test('trainDictionary reads 200 MB of unlike samples in a heap of 64 MiB', async () => {
  const source = `
      import { trainDictionary } from 'bed-codec/dictionary';
      function* samples() {
        for (let index = 0; index < 50_000; index++) yield ['shared', String(index).padEnd(4000, '.')];
      }
      console.log(trainDictionary(samples()).texts.join());`;
  expect(await runModule(source, ['--max-old-space-size=64'])).toBe('shared');
});
