import type { TextPair } from '../encode/pairs.js';
import { Entry } from '../wire/symbol-output.js';

/** How well the values under one key have repeated lately. Looking up those that never do is wasted time. */
export class Field {
  credit = 0;
  /** The table that `credit` belongs to. */
  epoch = -1;
}

/** A sequence of keys that the writer has met, as a node in a tree of them. */
export class RecordShape {
  /** The nameless symbol that stands for these keys. */
  readonly entry = new Entry('');
  /** Set once it has been written. */
  keys: string[] = [];
  fields: Field[] = [];
  /** The child that was followed last. */
  private recent: RecordShape | undefined = undefined;
  private children: Map<string, RecordShape> | undefined = undefined;

  constructor(
    readonly parent: RecordShape | undefined,
    readonly key: string,
  ) {}

  find(key: string): RecordShape | undefined {
    const { recent } = this;
    if (recent !== undefined && recent.key === key) return recent;
    this.recent = this.children?.get(key);
    return this.recent;
  }

  with(key: string): RecordShape {
    const known = this.find(key);
    if (known) return known;
    const child = new RecordShape(this, key);
    this.children ??= new Map();
    this.children.set(key, child);
    return child;
  }

  /** Its keys, with the values from `start` on. */
  pairsWith(values: unknown[], start: number): TextPair[] {
    if (!this.parent) return [];
    const pairs = this.parent.pairsWith(values, start);
    pairs.push([this.key, values[start + pairs.length]]);
    return pairs;
  }
}
