import { type BedError, fail } from '../../core/model/errors.js';
import type { DecodeOptions } from '../../core/model/options.js';
import type { SchemaOption } from '../../core/model/schema.js';
import type { ProfileChoice } from '../http/media-types.js';

/** A path, whose value must be in the input unless it is `optional`. */
export type NamedPath = string | { path: string; optional?: boolean };

/** The options of `readParts`, which the other readers take too. `profiles` is for downloads. */
export interface PartOptions extends DecodeOptions, ProfileChoice {
  /** One JSONPath, such as `'$.days[*].orders[*]'`. The default is `'$'`, each message. */
  select?: string;
  /** Names for values that come before the rows. A wildcard stands for the same item as in `select`. By default there are none. */
  context?: Record<string, NamedPath>;
  /** Downloads a `URL` or `Request`. The default is the global `fetch`. */
  fetch?: (input: URL | Request, init: RequestInit) => Promise<Response>;
  /** Releases the source, and errors the stream with its reason. By default there is none. */
  signal?: AbortSignal;
}

/** The options of `readRows`. */
export interface RowOptions<Row = unknown> extends PartOptions, SchemaOption<Row> {
  /** The most rows in a batch. 1,000 by default. */
  batch?: number;
  /** Names for values anywhere outside the rows, by paths with no wildcard. By default there are none. */
  trailers?: Record<string, NamedPath>;
  /** Gets each row that `schema` refuses, which is then left out. It is awaited. By default such a row ends the stream. */
  onInvalid?: (error: BedError, row: unknown) => unknown;
  /** A checkpoint to carry on from. By default, or if it is null, reading starts with the first row. */
  from?: string | null;
  /** A checkpoint to end at. By default, or if it is null, all the input is read. */
  to?: string | null;
}

/** The options of `findCheckpoints`. */
export interface CheckpointOptions extends PartOptions, Pick<RowOptions, 'trailers'> {
  /** How many rows lie between two checkpoints. */
  every: number;
}

export function checkCount(name: string, count: number): void {
  if (!(typeof count === 'number' && count >= 1 && Math.floor(count) === count))
    fail('invalid-option', `${name} must be a number of rows, from 1`);
}

export function checkFunction(name: string, given: unknown): void {
  if (given !== undefined && typeof given !== 'function')
    fail('invalid-option', `${name} must be a function`);
}
