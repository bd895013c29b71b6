// Builds plain objects for the readers of whole values, whether those read bytes or tokens. Keys that follow the
// tree of shapes are known to be distinct, and a shape that recurs gets generated code.
import type { Name } from '../../caches/names.js';
import { firstShape, type Shape } from '../../caches/shapes.js';
import { defineOwn } from '../../model/define-own.js';
import { GAVE_UP, type ItemReader } from './attempt.js';
import { noteShape } from './generated.js';

export abstract class ObjectReader implements ItemReader {
  protected generatesCode = false;

  abstract value(depth: number): unknown;

  /** Reads the next key, or as much of it as tells whether it is a symbol. */
  abstract key(): Name;

  /** The text of the key that has just been read. It gives up on one that an object cannot have. */
  protected abstract textOf(key: Name): string;

  /** Reads the rest of a map whose first key has been read. */
  protected object(first: Name, size: number, depth: number): object {
    const shape = firstShape(first);
    const generatesCode = CAN_GENERATE_CODE && this.generatesCode === true;
    const generated = generatesCode ? shape?.expected?.[size] : undefined;
    if (generated) return generated(this, depth);
    const object = {};
    const whole = this.pairs(object, first, shape, size, depth);
    if (CAN_GENERATE_CODE && generatesCode && whole) noteShape(whole, shape as Shape, size);
    return object;
  }

  /**
   * Adds `count` pairs with text keys. The first key has been read, and `shapeWithFirst` has it and all before
   * it. Returns the shape of them all.
   */
  pairs(
    object: Record<string, unknown>,
    first: Name,
    shapeWithFirst: Shape | undefined,
    count: number,
    depth: number,
  ): Shape | undefined {
    let name = first;
    let shape = shapeWithFirst;
    for (let left = count; ; ) {
      if (shape !== undefined && !shape.isInherited) {
        object[shape.key] = this.value(depth);
      } else {
        const key = this.textOf(name);
        if (!(key in object)) object[key] = this.value(depth);
        else if (Object.hasOwn(object, key)) throw GAVE_UP;
        else defineOwn(object, key, this.value(depth));
      }
      if (--left === 0) return shape;
      name = this.key();
      shape = shape?.with(name);
    }
  }
}
