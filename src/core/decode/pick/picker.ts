import type { Settings } from '../../model/options.js';
import { NO_BYTES } from '../../wire/bytes.js';
import { Input } from '../input/input.js';
import type { Path } from '../select/json-path.js';
import { GAVE_UP, type ItemReader } from '../whole/attempt.js';
import { ValueReader } from '../whole/value-reader.js';
import { Locator, type Search } from './locator.js';
import { Stepper } from './stepper.js';

/** The quick way to pick from one message: find the matches, and then read each whole. */
export class Picker implements ItemReader {
  private readonly input: Input;
  private readonly reader: ValueReader;
  private readonly stepper: Stepper;
  private readonly locator: Locator;

  constructor(settings: Settings) {
    this.input = new Input(settings);
    this.reader = new ValueReader(this.input);
    this.stepper = new Stepper(this.reader);
    this.locator = new Locator(this.reader, this.stepper);
  }

  /** Gives the value for each path, or `GAVE_UP` where the tokenizer must find it. The profile must be its own. */
  pick(bytes: Uint8Array, paths: Path[], settings: Settings): unknown[] {
    const { input, reader, locator } = this;
    reader.configure(settings);
    input.load(bytes, 0, bytes.length);
    reader.plugin?.beginMessage();
    this.stepper.restart();
    locator.searches = paths.map(({ steps }): Search => ({ steps, place: undefined }));
    const hasAll = reader.attempt.run(locator, 0);
    // Another message may have a match that the first has not.
    const absent = input.pos === bytes.length ? undefined : GAVE_UP;
    // An attempt that gives up can leave the table half filled in, so none may follow it.
    let hasGivenUp = hasAll === GAVE_UP;
    const values = locator.searches.map(({ steps, place }) => {
      if (hasGivenUp || !place) return hasGivenUp ? GAVE_UP : absent;
      const value = this.read(place.pos, place.symbolCount, steps.length);
      hasGivenUp = value === GAVE_UP;
      return value;
    });
    reader.attempt.unfinished.clear();
    input.load(NO_BYTES, 0, 0);
    input.restart();
    return values;
  }

  private read(pos: number, symbolCount: number, level: number): unknown {
    const { ledger } = this.input;
    this.stepper.seek(pos, symbolCount);
    ledger.beginMessage(pos);
    ledger.beginValue();
    return this.reader.attempt.run(this, level);
  }

  value(depth: number): unknown {
    this.stepper.prepare(depth);
    return this.reader.value(depth);
  }
}
