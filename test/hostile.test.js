import { describe, expect, test } from 'vitest';
import { HOSTILE } from './support/hostile.js';
import { runModule } from './support/processes.js';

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

const measuring = (body) =>
  runModule(
    `import * as bed from 'bed-codec';
    import { rich } from 'bed-codec/rich';
    const live = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().external);
    ${body}`,
    ['--expose-gc', '--max-old-space-size=128'],
  ).then(Number);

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

test('lying headers take little memory', async () => {
  const peak = await measuring(`
    const before = process.resourceUsage().maxRSS;
    for (const hex of ['1500900000', '14ffff'.repeat(100), '040f000000', '080f000000', '13003fffff']) {
      try { bed.decode(Buffer.from(hex, 'hex')); } catch (error) { if (error.code !== 'truncated') throw error; }
    }
    console.log((process.resourceUsage().maxRSS - before) * 1024);`);
  expect(peak).toBeLessThan(16 * 2 ** 20);
});
