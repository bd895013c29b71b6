// Holds `pick` to `select`. Shared by the property tests and the fuzzer.
import { deepStrictEqual } from 'node:assert';
import { BedParser, pick, TreeBuilder } from 'bed-codec';
import { outcomeOf } from './outcome.js';
import { describeValue } from './typed.js';

const WILD_PATHS = ['$', '$[*]', '$[*][*]', '$[*][*][*]', '$[*][*][*][*]'];

function matchesOf(bytes, select, options) {
  return outcomeOf((matches) => {
    const parser = new BedParser(
      new TreeBuilder((match) => matches.push(match), { ...options, select, withPath: true }),
    );
    parser.write(bytes);
    parser.end();
  });
}

const stepText = (step) =>
  typeof step === 'string' || (Number.isSafeInteger(step) && step >= 0) ? JSON.stringify(step) : '*';

/** Paths that lead to the last value at each depth, and to one in the middle; and some that may lead nowhere. */
function pathsInto(bytes, options) {
  const exact = WILD_PATHS.flatMap((select) => {
    const { outputs } = matchesOf(bytes, select, options);
    return [outputs.at(-1), outputs[outputs.length >> 1]].filter(Boolean);
  }).map(({ path }) => `$${path.map((step) => `[${stepText(step)}]`).join('')}`);
  return [...new Set([...exact, '$[*][*]', '$[*].a', '$[1][0]', '$.true'])];
}

/** On any input `pick` gives a value or a `BedError`, and on valid input the first match. */
export function checkPickAgreement(bytes, { select: _select, withPath: _withPath, ...options } = {}) {
  const paths = pathsInto(bytes, options);
  const picked = (path) => outcomeOf((outputs) => outputs.push(describeValue(pick(bytes, path, options))));
  const selected = paths.map((path) => matchesOf(bytes, path, options));
  const isValid = bytes.length > 0 && selected.every(({ error }) => !error);
  // `select` cannot take back a match that a later key replaces, and `pick` does.
  const hasRepeats =
    options.duplicateKeys === 'last' &&
    matchesOf(bytes, '$.true', { ...options, duplicateKeys: 'error' }).error;
  const firsts = selected.map(({ outputs }) => outputs[0]?.value);
  for (const [path, expected] of [...paths.map((path, index) => [path, firsts[index]]), [paths, firsts]]) {
    const outcome = picked(path);
    if (isValid && !hasRepeats)
      deepStrictEqual(outcome, { outputs: [describeValue(expected)] }, `pick disagrees at ${path}`);
  }
}
