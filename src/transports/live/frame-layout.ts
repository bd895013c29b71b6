// What the writer and the reader of live responses agree on. "Live responses" in docs/format.md specifies it.
import { Lead } from '../../core/wire/lead.js';

export const LIVE_TYPE = 'application/x-bed-live';

export const enum Kind {
  /** The profile and the list of parts. */
  Contents,
  /** The value around the parts, or the result of a promise. */
  Value,
  Rows,
  Bytes,
  End,
  Failure,
}

/** A part is known by the kind of frame that carries its content. */
export type PartKind = Kind.Value | Kind.Rows | Kind.Bytes;

/** The number under which the contents and the value itself are sent. Parts count from 1. */
export const ROOT = 0;
export const MAX_PARTS = 10_000;

/** A header is the message `[part, kind, size]`, in forms of fixed width. These are its offsets. */
export const enum Header {
  Part = 2,
  Kind = 6,
  Size = 8,
  End = 12,
}

export function headerOf(part: number, kind: Kind, size: number): Uint8Array {
  const int32 = (value: number) => [Lead.Int32, value >> 24, value >> 16, value >> 8, value];
  return Uint8Array.of(Lead.ShortArray | 3, ...int32(part), Lead.SmallInt | kind, ...int32(size));
}
