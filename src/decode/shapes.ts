// A tree of key sequences, shared by all readers. A shape is added only if its keys are distinct, so
// following the tree proves a map free of duplicates with one comparison per key.
import type { PairReader } from './codegen.js';
import type { Name } from './names.js';

const enum Most {
  Keys = 128,
  Shapes = 16_384,
  /** Requests refused by a full tree before it is replaced: input with endless shapes must not churn it. */
  Refusals = 250_000,
}

export class Shape {
  /** The child that was followed last. */
  private recent: Shape | undefined = undefined;
  private children: Map<string, Shape> | undefined = undefined;
  /** Whether assigning the key would reach `Object.prototype`. */
  readonly isInherited: boolean;
  uses = 0;
  /** On a first key: generated readers for the maps that start with it, by their size. */
  readers: (PairReader | undefined)[] | undefined = undefined;
  /** A generated reader for the rich profile's records, which have values alone. */
  recordReader: PairReader | undefined = undefined;
  recordUses = 0;

  constructor(
    readonly parent: Shape | undefined,
    readonly key: string,
    readonly generation: number,
    /** The length in bytes of all its keys. */
    readonly keyBytes = 0,
  ) {
    this.isInherited = key in Object.prototype;
  }

  /** Undefined if the key repeats, is not text, or does not fit the tree. */
  with(name: Name): Shape | undefined {
    const { recent } = this;
    return recent !== undefined && recent.key === name.text ? recent : this.find(name);
  }

  private find(name: Name): Shape | undefined {
    if (name.kind !== 'symbol') return undefined;
    const child = this.children?.get(name.text) ?? this.add(name);
    if (child) {
      this.recent = child;
      name.text = child.key;
    }
    return child;
  }

  private add({ text, size }: Name): Shape | undefined {
    if (this.generation !== root.generation) return undefined;
    if (requests >= Most.Shapes) {
      if (++requests > Most.Shapes + Most.Refusals) {
        root.dismantle();
        root = new Shape(undefined, '', root.generation + 1);
        requests = 0;
      }
      return undefined;
    }
    const keys = this.keys();
    if (keys.length >= Most.Keys || keys.includes(text)) return undefined;
    requests++;
    // Engines keep one copy of each property name, and compare those by address.
    const [key] = Object.keys({ __proto__: null, [text]: 0 });
    const child = new Shape(this, key, this.generation, this.keyBytes + size);
    this.children ??= new Map();
    this.children.set(key, child);
    return child;
  }

  /** Names in tables and in the name cache may still point into an old tree. They must not keep all of it. */
  private dismantle(): void {
    for (const child of this.children?.values() ?? []) child.dismantle();
    this.children = this.recent = this.readers = this.recordReader = undefined;
  }

  keys(): string[] {
    const keys = [];
    for (let shape: Shape = this; shape.parent; shape = shape.parent) keys.push(shape.key);
    return keys.reverse();
  }
}

let root = new Shape(undefined, '', 0);
let requests = 0;

export function firstShape(name: Name): Shape | undefined {
  if (name.shape?.generation !== root.generation) name.shape = root.with(name);
  return name.shape;
}
