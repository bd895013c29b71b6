import type { PairReader } from '../decode/codegen.js';
import { Name } from '../decode/names.js';
import type { Shape } from '../decode/shapes.js';

export interface RecordKey {
  name: Name;
  kind: 'symbol' | 'string';
}

/** A place in the symbol table that stands for a cached value or a shape. */
export class Binding extends Name {
  /** What one use stands for, in bytes. */
  expandedSize = 0;

  /** A cached value is kept as its bytes and read again at each use, so that no two uses share anything. */
  bytes: Uint8Array | undefined = undefined;
  /** What those bytes decode as, if that is cheap to copy: a string, a date or a link. */
  leaf: unknown = undefined;

  keys: RecordKey[] | undefined = undefined;
  /** Set once the direct reader has found the keys fit for it. */
  plainKeys: string[] | undefined = undefined;
  recordShape: Shape | undefined = undefined;
  read: PairReader | undefined = undefined;

  /** `firstId` is the table's size just after this place was taken. */
  constructor(readonly firstId: number) {
    super('null', -1);
  }
}

/** What a key of a record would take in a plain map: an id, or its text. */
export function keyCost({ name, kind }: RecordKey): number {
  return kind === 'symbol' ? 1 : name.size + 1;
}
