import { overLimit } from '../core/limits/ledger.js';
import { defineOwn } from '../core/model/define-own.js';
import { fail } from '../core/model/errors.js';
import { MIB, type Settings } from '../core/model/options.js';
import type { BedHandler, ValueKind } from '../core/model/tokens.js';

/** What JSON's parts are to become. Each member may throw. */
export interface Interpretation {
  checkKey?(key: string): void;
  scalar(value: unknown, kind: ValueKind): unknown;
  object?(object: Record<string, unknown>): unknown;
}

/** Takes the containers of one value that are too large to build. `key` means something only within a map. */
export interface LargeContainers {
  open(key: string, isMap: boolean): void;
  add(key: string, value: unknown): void;
  close(): void;
}

/** A container is large once it has this much JSON, or this many items at all depths. */
const LARGE_BYTES = 4 * MIB;
const LARGE_ITEMS = 500_000;
/** Within a large one, this share of those sizes is enough. What is built then dies young, which keeps the heap small. */
const INNER_SHARE = 1 / 16;

interface Open {
  container: unknown[] | Record<string, unknown>;
  key: string;
  /** The offset of its start, and how many items the value had by then. */
  start: number;
  itemsBefore: number;
}

/** Builds each selected value, within the limits on one value. */
export class JsonValueBuilder implements BedHandler {
  /** Set to have large containers passed on, with their members, in place of being built. */
  startLargeValue: (() => LargeContainers) | undefined = undefined;
  private readonly stack: Open[] = [];
  private items = 0;
  /** What takes the large containers of this value. They are the first `largeCount` of the stack. */
  private large!: LargeContainers;
  private largeCount = 0;

  constructor(
    private readonly onValue: (value: unknown) => void,
    private readonly offset: () => number,
    private readonly settings: Settings,
    private readonly interpretation: Interpretation,
  ) {}

  private open(container: Open['container']): void {
    if (!this.stack.length) this.items = 0;
    this.stack.push({ container, key: '', start: this.offset(), itemsBefore: this.items });
  }

  private countItem(): void {
    const { settings } = this;
    if (++this.items > settings.maxValueItems) fail('limit', overLimit(settings, 'maxValueItems'));
    if (this.offset() - this.stack[0].start > settings.maxValueBytes)
      fail('limit', overLimit(settings, 'maxValueBytes'));
  }

  private add(value: unknown): void {
    const { stack } = this;
    if (!stack.length) {
      this.onValue(value);
      return;
    }
    this.countItem();
    const { container, key } = stack[stack.length - 1];
    if (stack.length === this.largeCount) this.large.add(key, value);
    else if (Array.isArray(container)) container.push(value);
    else if (key in container) defineOwn(container, key, value);
    else container[key] = value;
    if (this.startLargeValue) while (this.isLarge(stack[this.largeCount])) this.passOn(this.startLargeValue);
  }

  private isLarge(open: Open | undefined): boolean {
    if (open === undefined) return false;
    const share = this.largeCount > 0 ? INNER_SHARE : 1;
    return (
      this.offset() - open.start > LARGE_BYTES * share || this.items - open.itemsBefore > LARGE_ITEMS * share
    );
  }

  /** Passes on the outermost container that is being built, and the members that it has so far. */
  private passOn(startLargeValue: () => LargeContainers): void {
    const { stack } = this;
    const depth = this.largeCount++;
    const { container } = stack[depth];
    stack[depth].container = [];
    if (depth === 0) this.large = startLargeValue();
    this.large.open(stack[depth - 1]?.key, !Array.isArray(container));
    if (Array.isArray(container)) for (const item of container) this.large.add('', item);
    else for (const key of Object.keys(container)) this.large.add(key, container[key]);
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
    const { stack } = this;
    const { container } = stack.pop() as Open;
    const { object } = this.interpretation;
    if (stack.length >= this.largeCount)
      this.add(object && !Array.isArray(container) ? object(container) : container);
    else {
      this.largeCount--;
      if (stack.length) this.countItem();
      this.large.close();
    }
  }
}
