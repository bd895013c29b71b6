import type { BedPath } from '../model/errors.js';

/** What `withPath` gives. */
export interface BedMatch<Value = unknown> {
  path: BedPath;
  value: Value;
}

/** The options that change what a stream of values has for chunks. */
export interface ChunkShape {
  batch?: boolean;
  withPath?: boolean;
}

type Item<Value, Shape> = Shape extends { withPath: true } ? BedMatch<Value> : Value;

/** The chunks of a stream of `Value`s, under options of this shape. */
export type BedChunk<Value, Shape extends ChunkShape> = Shape extends { batch: true }
  ? Item<Value, Shape>[]
  : Item<Value, Shape>;

/**
 * Options that must agree with a shape that was given as a type argument. The shape is never inferred from
 * them, so a lone type argument is always the type of a whole chunk.
 */
export type Stated<Shape> = [Shape][Shape extends unknown ? 0 : never];
