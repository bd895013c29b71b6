// npm run bench:hostile [-- word]: the largest input that each default limit lets through, and a quarter of it.
// Then each kind of block under the public limits. A word chooses the rows whose names have it.
import { equal } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defaultLimits, publicLimits } from 'bed-codec';
import { CHEAP_BLOCKS } from '../test/support/blocks.js';
import { attack, HOSTILE } from '../test/support/hostile.js';
import { COUNTS, messageOf, readHostile, WAYS } from '../test/support/hostile-blocks.js';
import { printTable, times } from './measure.js';

/** An endless message has to be cut somewhere. */
const DEFAULT = { ...defaultLimits, maxMessageBytes: 2 ** 28 };
const SELF = fileURLToPath(import.meta.url);

const [command = '', task] = process.argv.slice(2);

function inProcess(work, given, input) {
  return JSON.parse(execFileSync(process.execPath, [SELF, work, JSON.stringify(given)], { input }));
}

const measure = (...given) => inProcess('--attack', given);

function printBlocks() {
  const rows = Object.keys(CHEAP_BLOCKS).map((kind) => {
    const messages = Object.keys(COUNTS).map((size) => messageOf(kind, size));
    const worst = (way) => Math.max(...messages.map((bytes) => inProcess('--block', way, bytes).peak));
    return [kind, ...Object.keys(WAYS).map((way) => Math.round(worst(way)))];
  });
  printTable('Blocks under publicLimits: MiB', ['Column', ...Object.keys(WAYS)], rows);
}

if (task) {
  const bytes = command === '--block' && readFileSync(0);
  // The runtime loads its fetch at first use.
  if (bytes) await new Response('').text();
  const before = process.resourceUsage().maxRSS;
  const start = performance.now();
  if (bytes) await readHostile(bytes, JSON.parse(task), 'stream');
  else equal(attack(...JSON.parse(task)), 'passed');
  console.log(
    JSON.stringify({
      seconds: (performance.now() - start) / 1000,
      peak: (process.resourceUsage().maxRSS - before) / 1024,
    }),
  );
} else {
  if ('blocks'.includes(command)) printBlocks();
  const chosen = Object.entries(HOSTILE).filter(([name]) => name.includes(command));
  const rows = chosen.map(([name, { limit: option, fits, small }]) => {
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
