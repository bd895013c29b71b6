// What `readRows` gives.
import type { BedPath } from '../../core/model/errors.js';
import type { StandardSchema } from '../../core/model/schema.js';
import type { RowSets } from './ingest-options.js';

/** Some rows, with all that is needed to save them and to carry on after them. */
export interface RowBatch<Row = unknown> {
  rows: Row[];
  /** With `withPath`, the keys and indexes that lead to each row. */
  paths?: BedPath[];
  /**
   * The values that `context` names, which hold for all these rows. This object is the batch's own, but a value in it
   * may be shared with other batches, so do not change one that is an object.
   */
  context: Record<string, unknown>;
  /** How many bytes of BED are done, after any inflating. */
  offset: number;
  /** How many bytes of the source, as it is stored, have been read. */
  bytesRead: number;
  /** The size of the source as it is stored, or undefined if that is not known. */
  totalBytes: number | undefined;
  /**
   * Text that marks the place after these rows. Save it with them, and pass it as `from` to carry on, or as `to` to
   * stop there.
   */
  readonly checkpoint: string;
  /** True on the last batch, which comes once all of the input has been checked. */
  isLast?: true;
  /** On the last batch, the values that `trailers` names. */
  trailers?: Record<string, unknown>;
}

type RowOf<Given> = Given extends { schema: StandardSchema<infer Row> } ? Row : unknown;

/** A batch of one of several sets of rows. Its `name` says which. A last batch with no rows has no name. */
export type NamedRowBatch<Sets extends RowSets = RowSets> =
  | {
      [Name in keyof Sets & (string | number)]: RowBatch<RowOf<Sets[Name]>> & { name: `${Name}` };
    }[keyof Sets & (string | number)]
  | (RowBatch<never> & { name?: undefined });

export type WithPaths<Batch> = Batch & { paths: BedPath[] };
