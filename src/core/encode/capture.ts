import { BedDate } from '../model/date.js';
import { fail } from '../model/errors.js';
import { isTextKind, type KeyKind, type VectorType } from '../model/tokens.js';
import { typeOf } from '../model/type-of.js';
import { BedExtension } from '../model/value-classes.js';
import { Collector, copyOf } from '../wire/bytes.js';
import { vectorOf } from '../wire/vectors.js';

/** Stands in for the rich profile's `BedTag`, which the core does not import. */
class CapturedTag {
  readonly [Symbol.toStringTag] = 'BedTag';

  constructor(
    readonly name: string,
    readonly value: unknown,
  ) {}
}

/** The sender of a token may reuse its buffer or its date as soon as the token is handled. */
function unchanging(item: unknown): unknown {
  const type = typeOf(item);
  if (type === 'Date') return new Date(item as Date);
  if (type === 'BedDate') return BedDate.from(item as Date);
  if (ArrayBuffer.isView(item))
    return type === 'Uint8Array' ? copyOf(item as Uint8Array) : (item as Int8Array).slice();
  const data = type === 'BedExtension' && (item as BedExtension).data;
  return data ? new BedExtension((item as BedExtension).type, copyOf(data)) : item;
}

function refuseRepeat(): never {
  fail('duplicate-key', 'A key or member repeats');
}

interface Open {
  add(item: unknown, kind?: KeyKind): void;
  finish(): unknown;
}

/**
 * Holds tokens back as a value, for the two things that cannot be written in token order: the canonical
 * form, whose pairs are sorted, and a set, whose members are compared.
 */
export class Capture {
  private readonly stack: Open[] = [];

  constructor(private readonly onValue: (value: unknown) => void) {}

  get isOpen(): boolean {
    return this.stack.length > 0;
  }

  add(item: unknown, kind?: KeyKind): void {
    if (this.isOpen) this.stack[this.stack.length - 1].add(item, kind);
    else this.onValue(item);
  }

  /** Takes the value of a token. `kind` is set for a key. */
  addToken(value: unknown, kind?: KeyKind): void {
    this.add(this.isOpen ? unchanging(value) : value, kind);
  }

  end(): void {
    this.add(this.stack.pop()?.finish());
  }

  private items(finish: (items: unknown[]) => unknown): void {
    const items: unknown[] = [];
    this.stack.push({ add: (item) => items.push(item), finish: () => finish(items) });
  }

  array(): void {
    this.items((items) => items);
  }

  set(): void {
    this.items((items) => {
      const set = new Set(items);
      return set.size === items.length ? set : refuseRepeat();
    });
  }

  tag(name: string): void {
    this.items(([value]) => new CapturedTag(name, value));
  }

  map(asMap: boolean | undefined): void {
    const map = new Map();
    let key: unknown;
    let isObject = !asMap;
    const add = (item: unknown, kind?: KeyKind) => {
      if (kind) {
        key = isTextKind(kind) ? String(item) : item;
        isObject &&= isTextKind(kind);
        if (map.has(key)) refuseRepeat();
      } else map.set(key, item);
    };
    this.stack.push({ add, finish: () => (isObject ? Object.fromEntries(map) : map) });
  }

  content(isText: boolean, type?: number | VectorType): void {
    const collector = new Collector(isText);
    const finish = () => {
      const whole = collector.finish(fail) as Uint8Array;
      if (type === undefined) return whole;
      return typeof type === 'number' ? new BedExtension(type, whole) : vectorOf(type, whole);
    };
    this.stack.push({ add: (piece) => collector.add(piece as Uint8Array), finish });
  }
}
