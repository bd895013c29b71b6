// Builds values from the items of another format, within the limits. With `select` it builds only the matches.
//
// It never recurses, and a reader may stop between any two items. Readers throw errors with no place, and
// `placed` adds it.

import { DUPLICATE_KEY } from '../../core/decode/build/value-builder.js';
import type { Observer } from '../../core/decode/observer.js';
import { Selector } from '../../core/decode/select/selector.js';
import { KEY_OVERHEAD, type Ledger, newLedger } from '../../core/limits/ledger.js';
import { defineOwn } from '../../core/model/define-own.js';
import { BedError, fail, unsupported } from '../../core/model/errors.js';
import type { Settings } from '../../core/model/options.js';
import type { Members } from '../../core/model/type-of.js';
import { BedFloat } from '../../core/model/value-classes.js';
import { BedTag } from '../../profiles/rich/uuid-and-tag.js';
import { isWrapper, scalarFor } from './ordinary.js';

/** A map whose keys an object would reorder or turn into text. It is written as a plain map, and not as a `Map`. */
export class OrderedMap {
  constructor(private readonly pairs: Map<unknown, unknown>) {}

  /** Being iterable also keeps the columns profile from taking it for an object. */
  [Symbol.iterator](): Iterator<[unknown, unknown]> {
    return this.pairs.entries();
  }
}

interface Open {
  readonly type: 'array' | 'map' | 'tag';
  /** Items or pairs; `Infinity` if the reader will call `close`. */
  readonly count: number;
  readonly start: number;
  readonly keyBytesBefore: number;
  readonly isInKey: boolean;
  /** Undefined if it is not being built. */
  built: unknown[] | Members | Map<unknown, unknown> | undefined;
  index: number;
  atKey: boolean;
  key: unknown;
  /** For a tag: makes the value from its content. One that is not built may have none, and paths then lead into it. */
  readonly convert: ((content: unknown) => unknown) | undefined;
}

interface Listener extends Pick<Observer, 'match'> {
  value(value: unknown): void;
  warn(message: string): void;
}

/** Keys that look like array indexes, which JavaScript objects move to the front. */
function looksLikeIndex(key: string): boolean {
  return key.charCodeAt(0) <= 0x39 && /^\d+$/.test(key);
}

export class ItemBuilder {
  readonly ledger: Ledger;
  /** The offset of the item under way. */
  start = 0;
  private readonly stack: Open[] = [];
  private top: Open | undefined = undefined;
  private readonly selector: Selector;
  /** Where the value that is being built starts, and how many arrays and maps are open. */
  private valueStart = 0;
  private depth = 0;

  constructor(
    readonly settings: Settings,
    select: string | readonly string[] | undefined,
    readonly listener: Listener,
  ) {
    this.ledger = newLedger(settings);
    this.selector = new Selector(select, {}, listener.match);
  }

  /** Where the innermost open container starts. */
  get openStart(): number | undefined {
    return this.top?.start;
  }

  /** Whether the next item is, or is in, a match or a key. */
  get buildsNext(): boolean {
    const { top } = this;
    return (top !== undefined && (top.built !== undefined || top.atKey)) || this.selector.passesNext();
  }

  placed(error: unknown): unknown {
    if (!(error instanceof BedError)) return error;
    const end = this.stack.findIndex(({ atKey }) => atKey);
    const outer = this.stack.slice(0, end < 0 ? undefined : end).filter(({ type }) => type !== 'tag');
    const path = outer.map(({ type, key, index }) => (type === 'map' ? key : index));
    return new BedError(error.code, error.reason, { offset: this.start, path: [...path, ...error.path] });
  }

  /** Call as soon as an item's size is known, and before waiting for its bytes. It may be called again. */
  begin(offset: number, size: number): void {
    this.start = offset;
    if (this.top?.built === undefined) this.valueStart = offset;
    if (offset + size - this.valueStart > this.settings.maxValueBytes) this.ledger.refuse('maxValueBytes');
  }

  open(type: Open['type'], count: number, convert?: Open['convert']): void {
    const { ledger, top, selector } = this;
    const isBuilt = this.buildsNext;
    if (type !== 'tag') ledger.checkDepth(this.depth++);
    if (top?.built === undefined) ledger.useBudget(undefined);
    if (isBuilt) ledger.beginValue();
    if (count < Infinity) ledger.chargeItems(count);
    if (!isBuilt && type === 'map') selector.mapStart(count);
    else if (!isBuilt && type === 'array') selector.listStart();
    else if (!isBuilt && convert) selector.tagStart('');
    const isInKey = top !== undefined && (top.atKey || top.isInKey);
    const built = !isBuilt ? undefined : type === 'map' ? {} : [];
    const { start } = this;
    const atKey = type === 'map';
    this.top = {
      type,
      count,
      start,
      keyBytesBefore: ledger.keyBytes,
      isInKey,
      built,
      index: 0,
      atKey,
      key: undefined,
      convert,
    };
    this.stack.push(this.top);
    if (count === 0) this.close();
  }

  /** Ends a container that has no count. */
  close(): void {
    const { top } = this;
    const isEmpty = top?.count === 0;
    if (!top || (!isEmpty && top.count < Infinity) || (top.type === 'map' && !top.atKey))
      fail('malformed', 'Expected a value, not the end of a container');
    this.add(this.pop(top), top.built === undefined);
  }

  /** Takes an item that has no parts. */
  value(value: unknown): void {
    this.add(value, false);
  }

  float(float: number): void {
    this.value(Number.isInteger(float) ? new BedFloat(float) : float);
  }

  /** Gives the value if the profile has the rich types. Otherwise it gives `plain()`, if that is worth the same. */
  richOr(value: unknown, what: string, plain?: () => unknown): unknown {
    if (this.settings.profile.hasRichTypes || !this.buildsNext) return value;
    const simpler = plain?.();
    if (simpler === undefined)
      unsupported(
        `The standard profile cannot hold ${what}; add --profile rich, and for plain values use bed decode --untag --profile rich`,
      );
    this.listener.warn(
      `Each ${what} becomes a plain value, and may not convert back to the same bytes; for that, add --profile rich`,
    );
    return simpler;
  }

  tagged(name: string, content: unknown): unknown {
    const plain = () =>
      isWrapper(name) || name === 'bson.int64' ? content : scalarFor(name, content, this.listener.warn);
    return this.richOr(new BedTag(name, content), name, plain);
  }

  /** Passes a complete item up through the containers that it completes. */
  private add(item: unknown, hasEndedInSelector: boolean): void {
    for (let value = item, isEnded = hasEndedInSelector; ; ) {
      const { top } = this;
      if (top?.atKey) {
        this.takeKey(top, value);
        return;
      }
      if (top?.built !== undefined) this.addTo(top, value);
      else if (!isEnded) {
        if (this.selector.passesNext()) this.listener.value(value);
        this.selector.endValue();
      }
      if (top === undefined) return;
      top.atKey = top.type === 'map';
      if (++top.index < top.count) return;
      isEnded = top.built === undefined;
      value = this.pop(top);
    }
  }

  private takeKey(map: Open, key: unknown): void {
    const { built } = map;
    map.key = key;
    if (built === undefined) this.selector.key(key, 'string');
    else {
      const isMember = typeof key === 'string' && !looksLikeIndex(key);
      if (!isMember && !(built instanceof Map)) map.built = new Map(Object.entries(built));
      const repeats = map.built instanceof Map ? map.built.has(key) : Object.hasOwn(built, key as string);
      if (repeats && this.settings.duplicateKeys === 'error') fail('duplicate-key', DUPLICATE_KEY);
      this.ledger.chargeKeys(KEY_OVERHEAD + (typeof key === 'string' ? key.length : 0));
    }
    map.atKey = false;
  }

  private addTo({ built, key, count }: Open, value: unknown): void {
    if (count === Infinity) this.ledger.chargeItems(1);
    if (Array.isArray(built)) built.push(value);
    else if (built instanceof Map) built.set(key, value);
    else if ((key as string) in (built as Members)) defineOwn(built as Members, key as string, value);
    else (built as Members)[key as string] = value;
  }

  private pop({ type, built, start, keyBytesBefore, isInKey, convert }: Open): unknown {
    this.stack.pop();
    this.top = this.stack.at(-1);
    this.start = start;
    this.ledger.releaseKeys(keyBytesBefore);
    if (type !== 'tag') this.depth--;
    if (built === undefined) return type === 'tag' && !convert ? undefined : this.selector.end();
    if (convert) return convert((built as unknown[])[0]);
    // A reader gives a key whole, and keeps the order within it only if it is a `Map`.
    return built instanceof Map && !isInKey ? new OrderedMap(built) : built;
  }
}
