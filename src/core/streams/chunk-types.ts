import type { BedPath } from '../model/errors.js';

/** A selected value together with its path, as the option `withPath` gives it. */
export interface BedMatch<Value = unknown> {
  path: BedPath;
  value: Value;
}

/** The options that change what a stream of values has for chunks. */
export interface ChunkShape {
  batch?: boolean;
  withPath?: boolean;
}

type Item<Value, Shape> = Shape extends { withPath: true } ? BedMatch<Stated<Value>> : Value;

/** The type of one chunk in a stream of `Value`s. It depends on the options `batch` and `withPath`. */
export type BedChunk<Value, Shape extends ChunkShape> = Shape extends { batch: true }
  ? Item<Stated<Value>, Shape>[]
  : Item<Value, Shape>;

/**
 * The type itself, but never inferred from where this stands, as with `NoInfer` in later compilers. So with
 * no shape given, the first type argument is the type of a whole chunk, whatever the options say.
 */
export type Stated<Type> = [Type][Type extends unknown ? 0 : never];
