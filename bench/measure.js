export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

export const geometricMean = (numbers) =>
  Math.exp(numbers.reduce((sum, n) => sum + Math.log(n), 0) / numbers.length);

export const IS_QUICK = globalThis.process?.env.BENCH_MODE === 'quick';

/** A turn spans many collections, so that a step in the growth of the heap is small beside it. */
const TURN_MILLISECONDS = IS_QUICK ? 50 : 150;
const WARM_UP_ROUNDS = 2;
const ROUNDS = 4;

/** Calls `work` for one turn, and returns the time per call in milliseconds. */
export async function takeTurn(work) {
  const start = performance.now();
  let calls = 0;
  do {
    await work();
    calls++;
  } while (performance.now() - start < TURN_MILLISECONDS);
  return (performance.now() - start) / calls;
}

/**
 * Contenders take turns in a rotating order, so that drift falls on all alike. Returns their geometric means,
 * in whose ratios a slow spell cancels out. A median would jump between the machine's fast and slow speeds.
 */
export async function interleave(names, turnOf) {
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(turn + round) % names.length];
      samples[name].push(await turnOf(name));
    }
  }
  return Object.fromEntries(names.map((name) => [name, geometricMean(samples[name].slice(WARM_UP_ROUNDS))]));
}

/** Prints a Markdown table. */
export function printTable(title, header, rows) {
  const cells = [header, ...rows].map((row) => row.map(String));
  const widths = header.map((_, column) => Math.max(3, ...cells.map((row) => (row[column] ?? '').length)));
  const line = (row) => `| ${widths.map((width, column) => (row[column] ?? '').padEnd(width)).join(' | ')} |`;
  console.log(`\n### ${title}\n`);
  console.log(
    [line(cells[0]), line(widths.map((width) => '-'.repeat(width))), ...cells.slice(1).map(line)].join('\n'),
  );
}

export const times = (ratio) => `${ratio.toFixed(2)}×`;
export const min = (figures, names) => Math.min(...names.map((name) => figures[name]));
export const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

/** A target, and whether it was missed. `maxEach` applies to each of the `ratios` that `mean` was made from. */
export function judged(mean, { min, max, maxEach }, ratios = []) {
  if (maxEach) return `≤ ${maxEach}× on each${Math.max(...ratios) <= maxEach ? '' : ', missed'}`;
  if (!min && !max) return '';
  const isMet = mean >= (min ?? 0) && mean <= (max ?? Infinity);
  return `${min ? `≥ ${min}` : `≤ ${max}`}×${isMet ? '' : ', missed'}`;
}

/** Each row is a job, what it is set against, a ratio for each of the sets, and perhaps a target for their mean. */
export function printComparison(title, sets, rows) {
  const cellsOf = ([job, against, ratios, target = {}]) => {
    const mean = geometricMean(ratios);
    return [job, against, ...ratios.map(times), times(mean), judged(mean, target, ratios)];
  };
  printTable(title, ['', 'Against', ...sets.map(({ name }) => name), 'Mean', 'Target'], rows.map(cellsOf));
}
