// Follows a path through a value that has been built, as `select` follows it through the tokens.
import { BedFloat, BedSymbol } from '../../model/value-classes.js';
import { type Step, stepOf } from '../select/json-path.js';

function entriesOf(value: unknown): Iterable<[unknown, unknown]> {
  if (value instanceof Map || Array.isArray(value)) return value.entries();
  if (value instanceof Set) return [...value].entries();
  return value && Object.getPrototypeOf(value) === Object.prototype ? Object.entries(value) : [];
}

function stepOfBuilt(key: unknown): unknown {
  if (key instanceof BedSymbol) return key.name;
  return stepOf(key instanceof BedFloat ? key.value : key);
}

export function* matchesIn(value: unknown, steps: readonly Step[], level = 0): Generator<unknown, void> {
  if (level === steps.length) yield value;
  else
    for (const [key, child] of entriesOf(value))
      if (steps[level] === null || steps[level] === stepOfBuilt(key))
        yield* matchesIn(child, steps, level + 1);
}

/** An array of the first match, or an empty one. */
export function firstMatchIn(value: unknown, steps: readonly Step[]): unknown[] {
  for (const match of matchesIn(value, steps)) return [match];
  return [];
}
