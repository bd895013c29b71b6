// Finds where the first match of each path starts, and steps over all else. It works only within an `Attempt`.
import type { Name } from '../../caches/names.js';
import { isArrayLead, isMapLead, isScalarLead, isStringLead, isSymbolLead, Lead } from '../../wire/lead.js';
import type { Input } from '../input/input.js';
import { type Step, stepOf } from '../select/json-path.js';
import {
  checkAtom,
  GAVE_UP,
  type ItemReader,
  take,
  takeHeader,
  takeListEnd,
  takeString,
} from '../whole/attempt.js';
import type { ValueReader } from '../whole/value-reader.js';
import type { Stepper } from './stepper.js';

/** A path, and once it has been found, the state of the reader at its match. */
export interface Search {
  readonly steps: Step[];
  place: { pos: number; symbolCount: number } | undefined;
}

const NONE: Search[] = [];

/** Those that go on through a key or index of a container at this level. */
function through(searches: Search[], level: number, key: unknown): Search[] {
  let found = NONE;
  for (const search of searches) {
    const step = search.steps[level];
    if (search.place === undefined && (step === null || step === key)) found = [...found, search];
  }
  return found;
}

/** The first index from `start` on that any of them goes through. */
function nextIndex(searches: Search[], level: number, start: number): number {
  let next = Infinity;
  for (const { steps, place } of searches) {
    const step = steps[level] ?? start;
    if (place === undefined && typeof step === 'number' && step >= start) next = Math.min(next, step);
  }
  return next;
}

export class Locator implements ItemReader {
  searches = NONE;
  private unfound = 0;
  private readonly input: Input;

  constructor(
    private readonly reader: ValueReader,
    private readonly stepper: Stepper,
  ) {
    this.input = reader.attempt.input;
  }

  /** Returns whether all were found. It stops as soon as they are. */
  value(depth: number): boolean {
    this.unfound = this.searches.length;
    this.visit(this.searches, 0, depth);
    return this.unfound === 0;
  }

  /** `level` is how many steps of each search lead to the value that is next. */
  private visit(searches: Search[], level: number, depth: number): void {
    const { input } = this;
    let goesDeeper = false;
    for (const search of searches) {
      if (search.steps.length > level) goesDeeper = true;
      else {
        search.place = { pos: input.pos, symbolCount: input.symbols.count };
        this.unfound--;
      }
    }
    if (this.unfound === 0) return;
    if (goesDeeper) this.enter(searches, level, depth);
    else this.stepper.skip(1, depth);
  }

  private enter(searches: Search[], level: number, depth: number): void {
    const { input, stepper } = this;
    const lead = input.bytes[input.pos];
    if (depth < 1) throw GAVE_UP;
    if (isMapLead(lead)) this.pairs(takeHeader(input, isMapLead), searches, level, depth - 1);
    else if (isArrayLead(lead)) this.array(takeHeader(input, isArrayLead), searches, level, depth);
    else if (lead === Lead.List) this.list(searches, level, depth - 1);
    // The id of a cached value may stand for a container.
    else if (stepper.isAtMarkedId()) throw GAVE_UP;
    else stepper.skip(1, depth);
  }

  private array(size: number, searches: Search[], level: number, depth: number): void {
    const opened = this.reader.plugin?.open(size, depth, () => this.stepper.prepare(depth)) ?? 'array';
    if (opened === 'array') this.items(size, searches, level, depth - 1);
    else if (opened === 'map') this.pairs(takeHeader(this.input, isMapLead), searches, level, depth - 1);
    else this.fields(opened, searches, level, depth - 1);
  }

  private items(size: number, searches: Search[], level: number, depth: number): void {
    for (let index = 0; index < size && this.unfound > 0; index++) {
      const next = Math.min(nextIndex(searches, level, index), size);
      this.stepper.skip(next - index, depth);
      index = next;
      if (index < size) this.visit(through(searches, level, index), level + 1, depth);
    }
  }

  private list(searches: Search[], level: number, depth: number): void {
    take(this.input, 1);
    for (let index = 0; this.unfound > 0 && !takeListEnd(this.input); index++)
      this.visit(through(searches, level, index), level + 1, depth);
  }

  private pairs(size: number, searches: Search[], level: number, depth: number): void {
    for (let left = size; left > 0 && this.unfound > 0; left--)
      this.visit(through(searches, level, this.key()), level + 1, depth);
  }

  private fields(keys: readonly Name[], searches: Search[], level: number, depth: number): void {
    for (let index = 0; index < keys.length && this.unfound > 0; index++)
      this.visit(through(searches, level, keys[index].text), level + 1, depth);
  }

  private key(): unknown {
    const { input } = this;
    const lead = input.bytes[input.pos];
    if (isSymbolLead(lead)) {
      const { kind, value } = this.stepper.name();
      if (kind === 'other') throw GAVE_UP;
      return value;
    }
    if (isStringLead(lead)) return takeString(input, Infinity);
    if (!isScalarLead(lead)) throw GAVE_UP;
    take(input, 1);
    checkAtom(input);
    return stepOf(input.scalar(lead));
  }
}
