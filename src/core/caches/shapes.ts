// A tree of key sequences, shared by all readers. A shape is added only if its keys are distinct, so
// following the tree proves a map free of duplicates with one comparison per key.
//
// The tree and its generated code are bounded. Once either is full and has turned away enough work, the tree
// is replaced by an empty one, so no input can spoil it for the input that follows.

const enum TreeLimit {
  Keys = 128,
  Shapes = 16_384,
  /** The size of the keys in all generated code. */
  CodeBytes = 2 ** 19,
  /** Shapes refused by a full tree before it is replaced: input with endless shapes must not churn it. */
  Refusals = 250_000,
}

/** A placeholder for no text. No shape has `null` as a key, so a lookup by this text never finds one. */
export const NO_TEXT = 'null';

/** A key as the tree needs it. It remembers the shape of a map that starts with it. */
export interface ShapeKey {
  text: string;
  readonly size: number;
  readonly kind: string;
  shape: Shape | undefined;
}

/** Generated code that reads the rest of a map or record. */
export type ShapeReader = (source: object, depth: number) => object;

/** Where the next value of a key is, while rows are built from columns. */
export interface Cursor {
  readonly values: unknown[];
  index: number;
}

/** Fills `rows` from `start` to `end` with objects, taking from a cursor for each key. */
export type RowBuilder = (rows: unknown[], start: number, end: number, cursors: Cursor[]) => void;

export class Shape {
  /** The child that was followed last, and its key. */
  private recent: Shape | undefined = undefined;
  private recentKey = NO_TEXT;
  private children: Map<string, Shape> | undefined = undefined;
  /** Whether assigning the key would reach `Object.prototype`. */
  readonly isInherited: boolean;
  /** Whether the key sorts after the one before it in the canonical form, once that is known. */
  isInOrder: boolean | undefined = undefined;
  /** Maps and records of this shape that were read without generated code, and that code once there is some. */
  uses = 0;
  mapReader: ShapeReader | undefined = undefined;
  recordReader: ShapeReader | undefined = undefined;
  rowBuilder: RowBuilder | undefined = undefined;
  /** On a first key: the code to try for the maps that start with it, by their size. */
  expected: (ShapeReader | undefined)[] | undefined = undefined;

  constructor(
    readonly parent: Shape | undefined,
    readonly key: string,
    readonly generation: number,
  ) {
    this.isInherited = key in Object.prototype;
  }

  /** Undefined if the key repeats, is not text, or does not fit the tree. */
  with(name: ShapeKey): Shape | undefined {
    return this.recentKey === name.text ? this.recent : this.find(name);
  }

  /** The child that was followed last, if it has this key. */
  withRecent(text: string): Shape | undefined {
    return this.recentKey === text ? this.recent : undefined;
  }

  private find(name: ShapeKey): Shape | undefined {
    if (name.kind !== 'symbol') return undefined;
    const child = this.children?.get(name.text) ?? this.add(name.text);
    if (child) {
      this.recent = child;
      name.text = this.recentKey = child.key;
    }
    return child;
  }

  private add(text: string): Shape | undefined {
    if (this.generation !== root.generation) return undefined;
    if (shapeRequests >= TreeLimit.Shapes) {
      if (++shapeRequests > TreeLimit.Shapes + TreeLimit.Refusals) replaceTree();
      return undefined;
    }
    let count = 0;
    for (let shape: Shape = this; shape.parent; shape = shape.parent)
      if (shape.key === text || ++count >= TreeLimit.Keys) return undefined;
    shapeRequests++;
    // Engines keep one copy of each property name, and compare those by address.
    const [key] = Object.keys({ __proto__: null, [text]: 0 });
    const child = new Shape(this, key, this.generation);
    this.children ??= new Map();
    this.children.set(key, child);
    return child;
  }

  /** Names in tables and in the name cache may still point into an old tree. They must not keep all of it. */
  dismantle(): void {
    for (const child of this.children?.values() ?? []) child.dismantle();
    this.recentKey = NO_TEXT;
    this.children =
      this.recent =
      this.expected =
      this.mapReader =
      this.recordReader =
      this.rowBuilder =
        undefined;
  }

  keys(): string[] {
    const keys = [];
    for (let shape: Shape = this; shape.parent; shape = shape.parent) keys.push(shape.key);
    return keys.reverse();
  }
}

let root = new Shape(undefined, '', 0);
let shapeRequests = 0;
let codeBytes = 0;
let codeRefusals = 0;

function replaceTree(): void {
  root.dismantle();
  root = new Shape(undefined, '', root.generation + 1);
  shapeRequests = codeBytes = codeRefusals = 0;
}

export function firstShape(name: ShapeKey): Shape | undefined {
  if (name.shape?.generation !== root.generation) name.shape = root.with(name);
  return name.shape;
}

/**
 * Asks for room for code with keys of this size. The first refusal replaces the tree. Each later tree waits
 * for twice as many, up to 256, so that a program with very many shapes does not generate code for ever.
 */
export function reserveCode(shape: Shape, size: number): boolean {
  if (shape.generation !== root.generation) return false;
  if (codeBytes + size <= TreeLimit.CodeBytes) {
    codeBytes += size;
    return true;
  }
  if (++codeRefusals >= 2 ** Math.min(root.generation, 8)) replaceTree();
  return false;
}
