// Tells whether a source is still the one that was read before, by the bytes just before a place in it.
import { BedError } from '../../core/model/errors.js';
import { concat, NO_BYTES } from '../../core/wire/bytes.js';

const GUARDED_BYTES = 256;
/** A row may be seen to end only in the next chunk, but then by less than the longest atom. */
const KEPT_BYTES = 1024;

/** A place, and the hash of the bytes just before it. */
export interface Guard {
  offset: number;
  hash: number;
}

const enum Fnv {
  Start = 0x811c9dc5,
  Prime = 0x01000193,
}

/** 32-bit FNV-1a. Given the hash of some earlier bytes, it goes on from there. */
export function hashOf(bytes: Uint8Array, earlier: number = Fnv.Start): number {
  let hash = earlier | 0;
  for (let index = 0; index < bytes.length; index++) hash = Math.imul(hash ^ bytes[index], Fnv.Prime);
  return hash >>> 0;
}

export function hashOfAscii(text: string, earlier: number = Fnv.Start): number {
  let hash = earlier | 0;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), Fnv.Prime);
  return hash >>> 0;
}

/** Where reading must start, to check a guard at `offset`. */
export const guardStart = (offset: number) => Math.max(0, offset - GUARDED_BYTES);

export function refuseChange(offset: number, cause?: unknown): never {
  const reason = 'The source has changed since it was first read; start again from its beginning';
  throw new BedError('source-changed', reason, cause ? { offset, cause } : { offset });
}

/** The latest chunk of a source, and a copy of the bytes just before it. */
export class RecentBytes {
  private earlier: Uint8Array = NO_BYTES;
  private chunk: Uint8Array = NO_BYTES;
  private latest: Uint8Array = NO_BYTES;

  /** `end` is the offset of the next chunk. */
  constructor(public end: number) {}

  /** The offset of the latest chunk. */
  get start(): number {
    return this.end - this.chunk.length;
  }

  add(chunk: Uint8Array): void {
    this.earlier = this.latest;
    this.chunk = chunk;
    this.latest = concat([this.earlier, chunk.subarray(-KEPT_BYTES)]).subarray(-KEPT_BYTES);
    this.end += chunk.length;
  }

  /** The latest chunk must not have been reused yet. */
  hashBefore(offset: number): number {
    const { earlier, chunk, start } = this;
    const within = (bytes: Uint8Array, base: number) =>
      bytes.subarray(Math.max(0, guardStart(offset) - base), Math.max(0, offset - base));
    return hashOf(within(chunk, start), hashOf(within(earlier, start - earlier.length)));
  }

  /** Checks a guard, if its place is in the latest chunk. */
  check({ offset, hash }: Guard): void {
    if (offset > this.start && offset <= this.end && this.hashBefore(offset) !== hash) refuseChange(offset);
  }

  /** What the latest chunk has from an offset on. */
  from(offset: number): Uint8Array {
    return this.chunk.subarray(Math.max(0, offset - this.start));
  }
}
