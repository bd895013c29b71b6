// A block that has been checked, as a tree of columns. Nothing here can fail, and nothing is built until asked for.
//
// A column has a *part* for each kind of value in it. A value's *index* is its place in the column, and its
// *rank* is its place in its part.
import { Name } from '../../../core/caches/names.js';
import { type Cursor, firstShape, type RowBuilder } from '../../../core/caches/shapes.js';
import { scalarValue } from '../../../core/decode/build/value-builder.js';
import type { Step } from '../../../core/decode/select/json-path.js';
import { rowBuilderFor } from '../../../core/decode/whole/generated.js';
import { defineOwn } from '../../../core/model/define-own.js';
import type { Settings } from '../../../core/model/options.js';
import type { KeyKind } from '../../../core/model/tokens.js';
import { Kind } from '../layout.js';

/** A part whose values are not containers. */
export interface Scalars {
  /** All its values, in the form that tokens hold them. */
  values(): unknown[];
  /** One value. For the kinds that are objects, this builds only that one. */
  valueAt?(rank: number): unknown;
  kindAt(rank: number): KeyKind;
  /** The bytes of a value's content, for the kinds that have some. */
  sizeAt?(rank: number): number;
  /** Set if some values differ from their tokens even under the default options. */
  needsConverting?: true;
}

export type Part = Scalars | Objects | Arrays;

export class Column {
  private ranks: Int32Array | undefined = undefined;
  private values: unknown[] | undefined = undefined;

  constructor(
    readonly count: number,
    readonly mask: number,
    readonly parts: Part[],
    /** For each value, the place of its part in `parts`. Undefined if there is only one. */
    private readonly tags: Int32Array | undefined,
    /** Its bytes in the block, with those of the columns within it. */
    readonly size: number,
    private readonly settings: Settings,
  ) {}

  partAt(index: number): Part {
    return this.parts[this.tags === undefined ? 0 : this.tags[index]];
  }

  rankAt(index: number): number {
    if (this.tags === undefined) return index;
    if (this.ranks === undefined) {
      const counts = this.parts.map(() => 0);
      this.ranks = this.tags.map((tag) => counts[tag]++);
    }
    return this.ranks[index];
  }

  /** Its values, as `decode` gives them. */
  built(): unknown[] {
    this.values ??= this.build();
    return this.values;
  }

  private build(): unknown[] {
    const { tags, parts, settings } = this;
    if (tags === undefined) return builtPart(parts[0], settings);
    const isNullable = parts.length === 2 && (this.mask & (1 << Kind.Null)) !== 0;
    if (isNullable) return withNulls(builtPart(parts[1], settings), tags);
    return merged(
      parts.map((part) => builtPart(part, settings)),
      tags,
    );
  }

  /** The column whose values are all the matches of these steps within its own, in order, if there is one. */
  columnAt(steps: readonly Step[]): Column | undefined {
    if (steps.length === 0) return this;
    const [step, ...rest] = steps;
    const objects = this.parts.find((part) => part instanceof Objects);
    if (step !== null) return objects?.fields.find(({ text }) => text === step)?.column.columnAt(rest);
    // A wildcard goes through an object's keys too, and those are in many columns.
    return objects ? undefined : this.parts.find((part) => part instanceof Arrays)?.items?.columnAt(rest);
  }
}

/**
 * Nulls and one other kind, which is the commonest mixture. The loop needs no branch, since tag 0 always selects the
 * null.
 */
function withNulls(part: unknown[], tags: Int32Array): unknown[] {
  const choices = [null as unknown].concat(part);
  const values = new Array(tags.length);
  for (let index = 0, rank = 0; index < values.length; index++) {
    const tag = tags[index];
    rank += tag;
    values[index] = choices[rank & -tag];
  }
  return values;
}

function merged(parts: unknown[][], tags: Int32Array): unknown[] {
  const ranks = new Int32Array(parts.length);
  const values = new Array(tags.length);
  for (let index = 0; index < values.length; index++)
    values[index] = parts[tags[index]][ranks[tags[index]]++];
  return values;
}

function builtPart(part: Part, settings: Settings): unknown[] {
  if (part instanceof Objects) return part.build(settings);
  if (part instanceof Arrays) return part.build();
  const isAsTokens = !part.needsConverting && !settings.exact && settings.integers === 'auto';
  return isAsTokens
    ? part.values()
    : part.values().map((value, rank) => scalarValue(value, part.kindAt(rank), settings));
}

export class Arrays {
  constructor(
    /** Where each array starts in `items`, and then where the last ends. */
    readonly starts: Int32Array,
    /** Undefined if all the arrays are empty. */
    readonly items: Column | undefined,
  ) {}

  build(): unknown[] {
    const { starts } = this;
    const items = this.items?.built() ?? [];
    const arrays = new Array(starts.length - 1);
    for (let rank = 0; rank < arrays.length; rank++)
      arrays[rank] = items.slice(starts[rank], starts[rank + 1]);
    return arrays;
  }
}

/** A key and its column, which is read after all the keys are. */
export class Field extends Name {
  column!: Column;
  /** While shapes are read: how many objects have this key so far, and the last shape that had it. */
  valueCount = 0;
  latestShape = -1;
  /** Set when objects are built. */
  cursor!: Cursor;
  /** The index in the column of this key's value in the current object. */
  index = -1;
}

/** A block may have as many shapes as values, so each is no more than an array. */
export type ObjectShape = readonly Field[];

export class Objects {
  private currentRank = -1;

  constructor(
    private readonly count: number,
    readonly fields: Field[],
    private readonly shapes: ObjectShape[],
    /** How many objects have each shape. */
    private readonly uses: number[],
    /** For each object, the place of its shape in `shapes`. Undefined if there is only one. */
    private readonly shapeOfEach: Int32Array | undefined,
  ) {}

  private shapeAt(rank: number): ObjectShape {
    return this.shapes[this.shapeOfEach === undefined ? 0 : this.shapeOfEach[rank]];
  }

  /** Makes an object the current one. It cannot go back. */
  moveTo(rank: number): ObjectShape {
    while (this.currentRank < rank) for (const field of this.shapeAt(++this.currentRank)) field.index++;
    return this.shapeAt(rank);
  }

  build(settings: Settings): unknown[] {
    const { count, shapeOfEach } = this;
    for (const field of this.fields) field.cursor = { values: field.column.built(), index: 0 };
    const cursors = this.shapes.map((fields) => fields.map(({ cursor }) => cursor));
    const builders = this.shapes.map((shape, index) => builderFor(shape, this.uses[index], settings));
    const objects = new Array(count);
    for (let start = 0, end = 0; start < count; start = end) {
      const shape = shapeOfEach === undefined ? 0 : shapeOfEach[start];
      if (shapeOfEach === undefined) end = count;
      else while (end < count && shapeOfEach[end] === shape) end++;
      builders[shape](objects, start, end, cursors[shape]);
    }
    return objects;
  }
}

function builderFor(names: ObjectShape, uses: number, settings: Settings): RowBuilder {
  if (CAN_GENERATE_CODE && settings.codegen && names.length > 0) {
    let shape = firstShape(names[0]);
    for (let place = 1; place < names.length; place++) shape = shape?.with(names[place]);
    const generated = shape && rowBuilderFor(shape, uses);
    if (generated) return generated;
  }
  const keys = names.map(({ text }) => text);
  const hasInheritedKey = keys.some((key) => key in Object.prototype);
  return (objects, start, end, cursors) => {
    for (let rank = start; rank < end; rank++) {
      const object: Record<string, unknown> = {};
      for (let position = 0; position < keys.length; position++) {
        const cursor = cursors[position];
        if (hasInheritedKey) defineOwn(object, keys[position], cursor.values[cursor.index++]);
        else object[keys[position]] = cursor.values[cursor.index++];
      }
      objects[rank] = object;
    }
  };
}
