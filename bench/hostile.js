// npm run bench:hostile: the largest input that each default limit lets through, and a quarter of it.
import { equal } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { defaultLimits, publicLimits } from 'bed-codec';
import { attack, HOSTILE } from '../test/support/hostile.js';
import { printTable, times } from './measure.js';

/** An endless message has to be cut somewhere. */
const DEFAULT = { ...defaultLimits, maxMessageBytes: 2 ** 28 };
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
    const [full, tight] = [at(DEFAULT[option]), at(publicLimits[option])];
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
