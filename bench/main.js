// npm run bench [-- suite…] [--quick] [--chart]
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { ALL_SETS } from './data.js';
import { NODES } from './engines.js';
import { geometricMean, judged, printTable, times } from './measure.js';

const SUITES = [
  'streaming',
  'ingest',
  'exports',
  'live',
  'peer-memory',
  'whole',
  'writer',
  'columns',
  'awkward-rows',
  'dictionaries',
  'lite',
  'engines',
  'first-call',
  'api',
  'typed-api',
  'pick',
  'messages',
  'options',
  'streams',
  'other-data',
  'websocket',
  'broadcast',
  'contract',
];
const QUICK_SUITES = ['whole'];
const { values: flags, positionals } = parseArgs({
  options: { chart: { type: 'boolean' }, quick: { type: 'boolean' } },
  allowPositionals: true,
});

if (!process.env.BENCH_MODE) {
  const env = { ...process.env, BENCH_MODE: flags.quick ? 'quick' : 'full' };
  process.exit(spawnSync(NODES.newest, process.argv.slice(1), { env, stdio: 'inherit' }).status ?? 1);
}

/** A row that was measured on the five sets alone has no figures for the documents. */
function summaryRow({ work, against, ratios, ...target }) {
  const mean = geometricMean(ratios);
  const cells = ALL_SETS.map((_, index) => (index < ratios.length ? times(ratios[index]) : ''));
  return [work, against, ...cells, `**${times(mean)}**`, judged(mean, target, ratios)];
}

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
const rows = [];
const releaseRows = [];
for (const suite of positionals.length ? positionals : flags.quick ? QUICK_SUITES : SUITES) {
  if (!SUITES.includes(suite)) throw new Error(`No suite ${suite}; there are ${SUITES.join(', ')}`);
  const { default: run } = await import(`./suites/${suite}.js`);
  const result = (await run()) ?? {};
  rows.push(...(result.rows ?? []));
  if (!flags.quick) releaseRows.push(...(result.releaseRows ?? []));
  if (flags.chart && result.chart) (await import('./chart.js')).drawChart(result.chart);
}
const header = ['Work', 'Against', ...ALL_SETS.map((set) => set.name), 'Mean', 'Target'];
if (rows.length) printTable('Ratios', header, rows.map(summaryRow));
if (releaseRows.length) printTable('Against the last release', header, releaseRows.map(summaryRow));
