// npm run bench [-- suite…] [--chart]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { MAIN_SETS } from './data.js';
import { geometricMean, printTable, times } from './measure.js';

const SUITES = [
  'whole',
  'messages',
  'streams',
  'options',
  'browser',
  'first-call',
  'other-data',
  'websocket',
];
const { values: flags, positionals } = parseArgs({
  options: { chart: { type: 'boolean' } },
  allowPositionals: true,
});

function summaryRow({ work, against, least, leastEach = 0, most, ratios }) {
  const mean = geometricMean(ratios);
  const isMet = mean >= (least ?? 0) && mean <= (most ?? Infinity) && Math.min(...ratios) >= leastEach;
  const target = least ? `≥ ${least}×` : most && `≤ ${most}×`;
  return [
    work,
    against,
    ...ratios.map(times),
    `**${times(mean)}**`,
    target ? `${target}${isMet ? '' : ', missed'}` : '',
  ];
}

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
const rows = [];
const releaseRows = [];
for (const suite of positionals.length ? positionals : SUITES) {
  if (!SUITES.includes(suite)) throw new Error(`No suite ${suite}; there are ${SUITES.join(', ')}`);
  const { default: run } = await import(`./suites/${suite}.js`);
  const result = (await run()) ?? {};
  rows.push(...(result.rows ?? []));
  releaseRows.push(...(result.releaseRows ?? []));
  if (flags.chart && result.chart) (await import('./chart.js')).drawChart(result.chart);
}
const header = ['Work', 'Against', ...MAIN_SETS.map((set) => set.name), 'Mean', 'Target'];
if (rows.length) printTable('Ratios', header, rows.map(summaryRow));
if (releaseRows.length) printTable('Against the first release', header, releaseRows.map(summaryRow));
