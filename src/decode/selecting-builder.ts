import type { Fail } from '../model/errors.js';
import type { SelectOptions, Settings } from '../model/options.js';
import { type Assembler, type Builder, createAssembler } from './assembler.js';
import { Selector } from './selector.js';

/** Builds the values that `select` names; without it, each message. */
export class SelectingBuilder extends Selector implements Builder {
  private readonly assembler: Assembler;

  constructor(onValue: (value: unknown) => void, settings: Settings, options: SelectOptions = {}) {
    const withPath = (value: unknown) => onValue({ path: this.path(), value });
    const assembler = createAssembler(options.withPath ? withPath : onValue, settings);
    super(options.select, assembler);
    this.assembler = assembler;
  }

  set fail(fail: Fail) {
    this.assembler.fail = fail;
  }

  wantsNext(): boolean {
    return this.passesNext() && this.assembler.wantsNext();
  }

  add(value: unknown): void {
    this.assembler.add(value);
    this.endValue(true);
  }
}
