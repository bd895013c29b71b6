// Runs each contender in a process of its own. In one process they would pay for each other's garbage,
// and two modes of one library would spoil each other's compiled code.
//
// A suite exports `contenders`: for each name, a function from a data set to `{ facts, ...works }`.
// Those that it lists in `ours` each get a twin, which runs the last release.
import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { buildRelease, LAST } from '../scripts/releases.js';
import { MAIN_SETS, setNamed } from './data.js';
import { geometricMean, IS_QUICK, interleave, mapValues, takeTurn } from './measure.js';

export const twinOf = (name) => `${name}, last release`;

/** A row of the table that holds today's code to the speed of the last release. */
export function againstRelease(results, work, figure, name) {
  const ratios = results.map((result) => result[figure][twinOf(name)] / result[figure][name]);
  return { work, against: 'the last release', min: 0.95, ratios };
}

function start(suiteUrl, name, isTwin, execPath) {
  const env = { ...process.env, BENCH_RELEASE: isTwin ? 'yes' : '' };
  const child = fork(new URL(import.meta.url), [suiteUrl, name], {
    env,
    execPath,
  });
  child.on('exit', (code) => {
    if (code) throw new Error(`${name} failed`);
  });
  return child;
}

/**
 * On a virtual machine one core can be slower than another for seconds on end, and a process tends to stay
 * where it is. So, where there is `taskset`, all main threads share a core. Helper threads stay free.
 */
function moveToFirstCore(child) {
  spawnSync('taskset', ['--pid', '--cpu-list', '0', child.pid]);
}

async function ask(child, request) {
  child.send(request);
  return (await once(child, 'message'))[0];
}

/**
 * Returns, for each set, `result[work or fact][contender]`. How a process's code was compiled and where its
 * memory lies can sway all its turns, so each figure is the mean of several heats with new processes.
 */
export async function race(suiteUrl, sets = MAIN_SETS, { heatCount = IS_QUICK ? 1 : 2, execPath } = {}) {
  if (!IS_QUICK) buildRelease(LAST);
  const heats = [];
  while (heats.length < heatCount) heats.push(await heat(suiteUrl, sets, execPath));
  return heats[0].map((result, index) =>
    mapValues(result, (figures, work) =>
      mapValues(figures, (_, name) => geometricMean(heats.map((results) => results[index][work][name]))),
    ),
  );
}

/** One process serves all the sets, as in an application. */
async function heat(suiteUrl, sets, execPath) {
  const { contenders, ours = [] } = await import(suiteUrl);
  const children = mapValues(contenders, (_, name) => start(suiteUrl, name, false, execPath));
  for (const name of IS_QUICK ? [] : ours) children[twinOf(name)] = start(suiteUrl, name, true, execPath);
  const results = [];
  for (const set of sets) {
    const result = {};
    const entrants = new Map();
    for (const [name, child] of Object.entries(children)) {
      const { facts, works } = await ask(child, { set: set.name });
      moveToFirstCore(child);
      for (const [fact, value] of Object.entries(facts)) result[fact] = { ...result[fact], [name]: value };
      for (const work of works) entrants.set(work, [...(entrants.get(work) ?? []), name]);
    }
    for (const [work, names] of entrants)
      result[work] = await interleave(names, (name) => ask(children[name], { work }));
    results.push(result);
  }
  for (const child of Object.values(children)) child.disconnect();
  return results;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [suiteUrl, name] = process.argv.slice(2);
  let works;
  process.on('message', async (request) => {
    if (request.work) return process.send(await takeTurn(works[request.work]));
    const set = setNamed(request.set);
    const { facts = {}, ...prepared } = await (await import(suiteUrl)).contenders[name](set);
    works = prepared;
    process.send({ facts, works: Object.keys(works) });
  });
}
