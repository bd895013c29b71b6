// What the writer and the reader of blocks agree on. docs/format.md specifies it.

import { Lead } from '../../core/wire/lead.js';
import { Form, Marker } from '../rich/forms.js';

/** Each head is followed by 32 bits: a table's count of rows, or a block's size. */
export const TABLE_HEAD = [Lead.ShortArray | 3, Marker.Lead, Marker.Type, Form.Table, Lead.Int32];
export const BLOCK_HEAD = [Lead.ShortArray | 2, Marker.Lead, Marker.Type, Form.Block, Lead.Binary32];
export const HEAD_BYTES = 9;

/** The count of a table that stands for a list. */
export const UNCOUNTED = -1;

/** The kinds of value in a column. Each has a bit in the column's mask, and a part of its own. */
export const enum Kind {
  Null,
  False,
  True,
  /** A number that a power of ten turns into an integer. */
  Scaled,
  Text,
  Object,
  Array,
  Float,
  Date,
  Link,
  LinkWithRel,
  /** Another scalar, in its usual bytes. */
  Atom,
  Count,
}

/** A block that breaks one of these is malformed. They bound what a reader holds, whatever its limits. */
export const enum BlockLimit {
  BlockBytes = 2 ** 22,
  Values = 2 ** 18,
  Columns = 4096,
  /** Containers within one another, in a row. */
  Depth = 32,
  ShapeKeys = 128,
  Lag = 3,
  /** In bits: of an integer's code, and of a tag or reference. */
  Width = 52,
  IndexWidth = 24,
  /** Ten to this is the largest power that a binary64 holds exactly. */
  Scale = 22,
}

/** Codes have whole bytes, and then 0, 1, 2 or 4 more bits. */
export function isWidth(bits: number): boolean {
  const rest = bits & 7;
  return (rest & (rest - 1)) === 0;
}

/** Some engines' `**` is not exact, whereas parsing must be. */
export function powerOfTen(scale: number): number {
  return Number(`1e${scale}`);
}

/** Numbers the integers 0, -1, 1, -2, 2 and so on from 0, so that a small one is small whatever its sign. */
export function zigzag(integer: number): number {
  return integer < 0 ? -2 * integer - 1 : 2 * integer;
}

export function unzigzag(code: number): number {
  return (code & 1) === 0 ? code / 2 : (code + 1) / -2;
}

export function kindsIn(mask: number): Kind[] {
  const kinds: Kind[] = [];
  for (let kind = 0; kind < Kind.Count; kind++) if (mask & (1 << kind)) kinds.push(kind);
  return kinds;
}
