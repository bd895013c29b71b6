import type { Fail } from '../../model/errors.js';
import type { SelectOptions, Settings } from '../../model/options.js';
import { ValueBuilder } from '../build/value-builder.js';
import { Selector } from './selector.js';

/** A selector whose matches go to a builder. Without `select`, each message is a match. */
export class MatchCollector {
  /** The handler for all the tokens. */
  readonly selector: Selector;
  readonly builder: ValueBuilder;

  constructor(
    onValue: (value: unknown) => void,
    settings: Settings,
    fail: Fail,
    options: SelectOptions = {},
  ) {
    const withPath = (value: unknown) => onValue({ path: this.selector.path(), value });
    this.builder = new ValueBuilder(options.withPath ? withPath : onValue, settings, fail);
    this.selector = new Selector(options.select, this.builder);
  }

  /** Whether the next value is going to be built. */
  wantsNext(): boolean {
    return this.selector.passesNext() && this.builder.wantsNext();
  }

  /** Takes the next value ready made, in place of its tokens. */
  add(value: unknown): void {
    this.builder.add(value);
    this.selector.endValue();
  }
}
