// npm run bench:hostile: the largest input that each default limit lets through, and a quarter of it.
import { equal } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { attack, HOSTILE } from '../test/support/hostile.js';
import { printTable, times } from './measure.js';

const MIB = 2 ** 20;
/** The default limits, and those that docs/limits.md suggests for a public server. */
const DEFAULT = {
  maxDepth: 1000,
  maxSymbols: 65_536,
  maxValueBytes: 256 * MIB,
  maxValueItems: 1e7,
  maxKeyBytes: 128 * MIB,
  maxLinkBytes: MIB,
  maxMessageBytes: 256 * MIB,
  maxCacheBytes: 16 * MIB,
  maxExpansion: 1000,
};
const TIGHT = {
  maxDepth: 64,
  maxSymbols: 8192,
  maxValueBytes: MIB,
  maxValueItems: 50_000,
  maxKeyBytes: MIB,
  maxLinkBytes: 8192,
  maxMessageBytes: MIB,
  maxCacheBytes: MIB,
  maxExpansion: 100,
};
const SELF = fileURLToPath(import.meta.url);

function measure(name, count, options) {
  return JSON.parse(execFileSync(process.execPath, [SELF, JSON.stringify([name, count, options])]));
}

if (process.argv[2]) {
  const before = process.resourceUsage().maxRSS;
  const start = performance.now();
  equal(attack(...JSON.parse(process.argv[2])), 'passed');
  console.log(
    JSON.stringify({
      seconds: (performance.now() - start) / 1000,
      peak: (process.resourceUsage().maxRSS - before) / 1024,
    }),
  );
} else {
  const rows = Object.entries(HOSTILE).map(([name, { limit: option, fits, small }]) => {
    const at = (limit, more) => measure(name, fits(limit), { limit, ...more });
    const [full, tight] = [at(DEFAULT[option]), at(TIGHT[option])];
    // Time is compared at limits large enough to be timed, whole and a byte at a time.
    const large = Math.max(DEFAULT[option], small);
    const growth = (limit, more) =>
      option === 'maxExpansion'
        ? ''
        : times(at(limit, more).seconds / at(Math.floor(limit / 4), more).seconds);
    return [
      name,
      `\`${option}\``,
      Math.round(full.peak),
      full.seconds.toFixed(1),
      Math.round(tight.peak),
      growth(large),
      growth(small, { isBytewise: true }),
    ];
  });
  printTable(
    'Hostile input',
    [
      'Input',
      'Limit',
      'Default: MiB',
      'Seconds',
      'Tight: MiB',
      'Time for 4× the input',
      'The same, bytewise',
    ],
    rows,
  );
}
