import { KeyNode } from '../../../core/encode/key-tree.js';
import { defineOwn } from '../../../core/model/define-own.js';
import { Kind } from '../layout.js';

/** The keys of an object, as a node in its column's tree. Each node has the column of its last key. */
export type DraftShape = KeyNode<DraftColumn>;

/** The kind of a value that no column takes. Its row must be removed before the block is written. */
export const MISFIT = Kind.Count;

const NO_NUMBERS = /* @__PURE__ */ new Float64Array(0);

/** A growing list of numbers, none of which is boxed. */
export class NumberList {
  private items = NO_NUMBERS;
  length = 0;

  push(number: number): void {
    if (this.length === this.items.length) this.grow();
    this.items[this.length++] = number;
  }

  pop(): number {
    return this.items[--this.length];
  }

  all(): Float64Array {
    return this.items.subarray(0, this.length);
  }

  private grow(): void {
    const { items } = this;
    // Engines make an array of up to 64 bytes far more cheaply than a longer one.
    this.items = new Float64Array(items.length < 512 ? items.length * 8 || 8 : items.length * 4);
    this.items.set(items);
  }
}

/** The values at one place in the rows, such as `$[*].price`, in the order in which they came. */
export class DraftColumn {
  count = 0;
  /** The kind of each value; or undefined while all are of `firstKind`. Any number is `Scaled` for now. */
  kinds: Kind[] | undefined = undefined;
  firstKind = Kind.Null;

  readonly numbers = new NumberList();
  readonly lengths = new NumberList();
  readonly instants = new NumberList();
  /** The other values that are not told by their kind alone, by kind. An object is there as its shape. */
  readonly others: unknown[][] = [];

  shapes: DraftShape | undefined = undefined;
  fields: Map<string, DraftColumn> | undefined = undefined;
  /** The items of all its arrays. */
  items: DraftColumn | undefined = undefined;

  pushKind(kind: Kind): void {
    if (this.kinds !== undefined) this.kinds.push(kind);
    else if (kind !== this.firstKind) this.changeKind(kind);
    this.count++;
  }

  private changeKind(kind: Kind): void {
    if (this.count === 0) this.firstKind = kind;
    else this.kinds = [...new Array(this.count).fill(this.firstKind), kind];
  }

  pushNumber(kind: Kind, list: NumberList, number: number): void {
    this.pushKind(kind);
    list.push(number);
  }

  push(kind: Kind, value: unknown): void {
    this.pushKind(kind);
    const values = this.others[kind];
    if (values === undefined) this.others[kind] = [value];
    else values.push(value);
  }

  emptyShape(): DraftShape {
    this.shapes ??= new KeyNode();
    return this.shapes;
  }

  /** Takes the last value out, as a copy of the one that was added. */
  pop(): unknown {
    const kind = this.kinds?.pop() ?? this.firstKind;
    this.count--;
    if (kind <= Kind.True) return kind === Kind.Null ? null : kind === Kind.True;
    if (kind === Kind.Scaled) return this.numbers.pop();
    if (kind === Kind.Date) return new Date(this.instants.pop());
    if (kind === Kind.Array) return DraftColumn.popMany(this.items, this.lengths.pop());
    const value = this.others[kind].pop();
    return kind === Kind.Object ? this.popFields(value as DraftShape) : value;
  }

  /** There need be no column if the count is 0. */
  static popMany(column: DraftColumn | undefined, count: number): unknown[] {
    const values = [];
    while (values.length < count) values.push(column?.pop());
    return values.reverse();
  }

  /** Takes the last value out of the column of each of these keys, and makes an object of them. */
  popFields(shape: DraftShape): Record<string, unknown> {
    const { parent, key } = shape;
    if (parent === undefined) return {};
    const object = this.popFields(parent);
    const value = (shape.data as DraftColumn).pop();
    if (key in object) defineOwn(object, key, value);
    else object[key] = value;
    return object;
  }
}

/** Takes out what an unfinished value has left in the columns within this one, as when one of its getters threw. */
export function dropUnfinished({ others, lengths, fields, items }: DraftColumn): void {
  const counts = new Map([[items, lengths.all().reduce((sum, length) => sum + length, 0)]]);
  for (const shape of (others[Kind.Object] ?? []) as DraftShape[])
    for (let key = shape; key.parent; key = key.parent) counts.set(key.data, (counts.get(key.data) ?? 0) + 1);
  for (const column of [...(fields?.values() ?? []), ...(items ? [items] : [])]) {
    dropUnfinished(column);
    while (column.count > (counts.get(column) ?? 0)) column.pop();
  }
}
