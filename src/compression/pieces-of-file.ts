import { BedError } from '../core/model/errors.js';

export type Compression = 'gzip' | 'zstd';

/** Some of the content of a compressed file. */
export interface Piece {
  bytes: Uint8Array;
  /** Where its member starts in the file. Inflating can start again there. */
  memberOffset: number;
  /** How far into the file it reaches. */
  end: number;
}

export type Pieces = AsyncGenerator<Piece, undefined>;

export function refuseFile(name: Compression, offset: number, isCut: boolean, cause?: unknown): never {
  const reason = `The ${name} data is ${isCut ? 'cut short' : 'damaged'}`;
  throw new BedError(isCut ? 'truncated' : 'malformed', reason, cause ? { offset, cause } : { offset });
}
