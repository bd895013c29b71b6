import { overLimit } from '../core/limits/ledger.js';
import { defineOwn } from '../core/model/define-own.js';
import { fail } from '../core/model/errors.js';
import type { Settings } from '../core/model/options.js';
import type { BedHandler, ValueKind } from '../core/model/tokens.js';

/** What JSON's parts are to become. Each member may throw. */
export interface Interpretation {
  checkKey?(key: string): void;
  scalar(value: unknown, kind: ValueKind): unknown;
  object?(object: Record<string, unknown>): unknown;
}

/** Builds each selected value, within the limits on one value. */
export class JsonValueBuilder implements BedHandler {
  private readonly stack: { container: unknown[] | Record<string, unknown>; key: string }[] = [];
  private start = 0;
  private items = 0;

  constructor(
    private readonly onValue: (value: unknown) => void,
    private readonly offset: () => number,
    private readonly settings: Settings,
    private readonly interpretation: Interpretation,
  ) {}

  private open(container: unknown[] | Record<string, unknown>): void {
    if (!this.stack.length) {
      this.start = this.offset();
      this.items = 0;
    }
    this.stack.push({ container, key: '' });
  }

  private add(value: unknown): void {
    const { settings } = this;
    if (!this.stack.length) {
      this.onValue(value);
      return;
    }
    if (++this.items > settings.maxValueItems) fail('limit', overLimit(settings, 'maxValueItems'));
    if (this.offset() - this.start > settings.maxValueBytes)
      fail('limit', overLimit(settings, 'maxValueBytes'));
    const { container, key } = this.stack[this.stack.length - 1];
    if (Array.isArray(container)) container.push(value);
    else if (key in container) defineOwn(container, key, value);
    else container[key] = value;
  }

  mapStart(): void {
    this.open({});
  }

  arrayStart(): void {
    this.open([]);
  }

  key(key: unknown): void {
    this.interpretation.checkKey?.(key as string);
    this.stack[this.stack.length - 1].key = key as string;
  }

  value(value: unknown, kind: ValueKind): void {
    this.add(this.interpretation.scalar(value, kind));
  }

  end(): void {
    const { container } = this.stack.pop() as (typeof this.stack)[number];
    const { object } = this.interpretation;
    this.add(object && !Array.isArray(container) ? object(container) : container);
  }
}
