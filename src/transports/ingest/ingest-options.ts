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
  /** Lets a container on the way to the rows, or a part itself, be missing or `null`. By default that is an error. */
  optional?: boolean;
  /** Reads a source that is gzip, BGZF or zstd. False by default, since a small upload could then stand for a huge one. */
  decompress?: boolean;
  /** Downloads a `URL` or `Request`. The default is the global `fetch`. */
  fetch?: (input: URL | Request, init: RequestInit) => Promise<Response>;
  /** For how many milliseconds a download keeps trying without progress. A minute by default. */
  retryFor?: number;
  /**
   * After this many milliseconds of waiting with no byte, a download counts as dropped. The default is 30 seconds
   * where the download can be resumed, and no limit elsewhere.
   */
  stallTimeout?: number;
  /** Releases the source, and errors the stream with its reason. By default there is none. */
  signal?: AbortSignal;
}

/** The options of `readRows`, for one set of rows. */
export interface RowOptions<Row = unknown> extends PartOptions, SchemaOption<Row> {
  /** The most rows in a batch. 1,000 by default. Unlike the `batch` of the streams, this is a number. */
  batch?: number;
  /** Gives each batch the `paths` of its rows. False by default. */
  withPath?: boolean;
  /** Names for values anywhere outside the rows, by paths with no wildcard. By default there are none. */
  trailers?: Record<string, NamedPath>;
  /**
   * Is called with each row that `schema` refuses, and that row is then left out. The reader awaits the result. By
   * default such a row ends the stream with an error.
   */
  onInvalid?: (error: BedError, row: unknown) => unknown;
  /** A checkpoint to carry on from. By default, or if it is null, reading starts with the first row. */
  from?: string | null;
  /** A checkpoint to end at. By default, or if it is null, all the input is read. */
  to?: string | null;
}

/** One of several sets of rows, with the options that are its own. */
export interface RowSet<Row = unknown> extends Pick<RowOptions<Row>, 'context' | 'optional' | 'schema'> {
  /** The JSONPath of its rows, such as `'$.orders[*]'`. */
  path: string;
}

/** Several sets of rows by their names. Each is a path, or a path with options. */
export type RowSets = Record<string, string | RowSet>;

/** The options of `readRows`, for several sets of rows. `context` is added to that of each set, and has no wildcard. */
export interface RowSetsOptions<Sets extends RowSets = RowSets>
  extends Omit<RowOptions, 'select' | 'optional' | 'schema'> {
  /** The sets to read in one pass. Their paths must not overlap. */
  select: Sets;
}

/** The options of `findCheckpoints`. */
export interface CheckpointOptions extends Omit<PartOptions, 'select'>, Pick<RowOptions, 'trailers'> {
  /** As for `readRows`: one path, or several sets of rows. The default is `'$'`, each message. */
  select?: string | RowSets;
  /** How many rows lie between two checkpoints. */
  every: number;
}

/** What the parts of an import take, whichever function was called. */
export type ImportOptions = Omit<RowOptions, 'select'> & Pick<CheckpointOptions, 'select'>;

export type SourceOptions = Omit<PartOptions, 'select'>;

export function checkCount(name: string, count: number): void {
  if (!(typeof count === 'number' && count >= 1 && Math.floor(count) === count))
    fail('invalid-option', `${name} must be a number of rows, from 1`);
}

export function checkType(name: string, given: unknown, type: 'function' | 'boolean'): void {
  if (given !== undefined && typeof given !== type) fail('invalid-option', `${name} must be a ${type}`);
}

export function checkTime(name: string, given: unknown, min: number): void {
  if (given !== undefined && !(typeof given === 'number' && given >= min))
    fail('invalid-option', `${name} must be a number of milliseconds, from ${min}`);
}
