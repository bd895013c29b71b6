import type { BedHandler, KeyKind } from '../model/tokens.js';
import type { KeyRange } from './canonical.js';
import type { IdentityPool } from './identity.js';

/** What a held key counts toward `maxKeyBytes` on top of its size. */
export const KEY_OVERHEAD = 32;

/** What is left of `maxValueBytes` and `maxValueItems` for one value being built. */
export interface Budget {
  bytes: number;
  items: number;
}

/** `message` holds one value. `parts` gathers the pieces of one item, such as a link's target and relation. */
export type FrameType = 'message' | 'parts' | 'map' | 'array' | 'list' | 'set' | 'tag';

export interface Parts {
  /** What the next part must be, if this lead byte will not do. */
  expects(lead: number, index: number): string | false;
  add(value: unknown, kind: KeyKind): void;
  finish(): void;
}

/** One level of the parser's stack. */
export class Frame {
  /** How many items, or pairs, are complete. */
  index = 0;
  atKey: boolean;
  key: unknown = undefined;
  readonly depth: number;
  /** The keys so far, by identity. Under `duplicateKeys: 'last'`, with the token that each first gave. */
  seen: Map<string, [unknown, KeyKind] | undefined> | undefined = undefined;
  /** The identities of the items so far, if this container must be compared: it is, or is in, a key. */
  identities: string[] | undefined;
  /** The outermost frame whose keys these identities end up in. It owns their pool. */
  readonly owner: Frame;
  pool: IdentityPool | undefined = undefined;
  /** If this container is a key: the handler to go back to once it has been built. */
  outerHandler: BedHandler | undefined = undefined;
  parts: Parts | undefined = undefined;
  /** The keys of a rich record, which are not in the input. */
  recordKeys: readonly unknown[] | undefined = undefined;
  previousKey: KeyRange | undefined = undefined;

  constructor(
    readonly parent: Frame | undefined,
    readonly type: FrameType,
    /** -1 until the end of a list. */
    public size: number,
    readonly offset: number,
    readonly heldBefore: number,
    readonly budget: Budget | undefined,
  ) {
    this.atKey = type === 'map';
    this.depth = parent ? parent.depth + (type === 'parts' ? 0 : 1) : 0;
    const isCompared = parent?.comparesNext();
    this.identities = isCompared ? [] : undefined;
    this.owner = parent && isCompared ? parent.owner : this;
  }

  /** Whether the next item is held for a duplicate check. */
  comparesNext(): boolean {
    return this.atKey || this.identities !== undefined;
  }
}
