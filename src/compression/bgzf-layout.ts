// BGZF is section 4.1 of the SAM specification. It is a gzip file whose members each hold at most 64 KiB and have their
// own size in their header. An empty member marks the end.
import type { Bytes } from '../core/model/value-classes.js';

/** The most that a member may take in the file, and the most that it may hold. */
export const MAX_MEMBER_BYTES = 65_536;

/** Each takes a thread of zlib's, and Node has four by default. */
export const MEMBERS_IN_WORK = 4;

export const enum GzipFlag {
  HeaderCrc = 2,
  Extra = 4,
  Name = 8,
  Comment = 16,
  Reserved = 0xe0,
}

export const enum GzipBytes {
  Header = 10,
  Trailer = 8,
}

/** The name "BC", and the length 2, of the extra field that has a member's size less one. */
export const SIZE_FIELD = [0x42, 0x43, 2, 0];

/** The header of a member that takes `size` bytes in all. */
export const headerFor = (size: number): Bytes =>
  Uint8Array.of(
    0x1f,
    0x8b,
    8,
    GzipFlag.Extra,
    0,
    0,
    0,
    0,
    0,
    0xff,
    6,
    0,
    ...SIZE_FIELD,
    size - 1,
    (size - 1) >> 8,
  );

export const BGZF_HEADER_BYTES = 18;
