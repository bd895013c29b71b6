import type { Name } from '../../caches/names.js';
import type { Shape } from '../../caches/shapes.js';
import type { Budget } from '../../limits/ledger.js';
import type { BedHandler, KeyKind } from '../../model/tokens.js';
import type { KeyRange } from './key-order.js';

/** `message` holds one value. `parts` gathers the pieces of one item, such as a link's target and relation. */
export type FrameType = 'message' | 'parts' | 'map' | 'array' | 'list' | 'set' | 'tag';

export interface Parts {
  /** Whether the symbols among them are names, as keys are, rather than text values. */
  areNames: boolean;
  /** What the next part must be, if this lead byte will not do. */
  expects(lead: number, index: number): string | false;
  add(value: unknown, kind: KeyKind): void;
  finish(): void;
}

/** A plugin's own way through a container whose items are not all in the input as such. */
export interface FrameDriver {
  /** Takes the tokenizer's next step, or returns undefined to leave that to it. */
  step(frame: Frame): boolean | undefined;
  /** Set while it holds nothing back, so that a new driver could go on in its place. */
  readonly isResumable?: boolean;
}

/** What a key that the input implies counts for: the bytes that it would take in a map, as an id or as its text. */
export function impliedSize(key: Name): number {
  return key.kind === 'symbol' ? 1 : key.size + 1;
}

/** One level of the parser's stack. */
export class Frame {
  /** How many items, or pairs, are complete. */
  index = 0;
  atKey: boolean;
  keyWithoutShape: unknown = undefined;
  readonly depth: number;
  /** The keys so far, for as long as the tree of shapes can vouch for them. After that, `seen` has them. */
  shape: Shape | undefined = undefined;
  /** The keys so far, by identity. Under `duplicateKeys: 'last'`, with the token that each first gave. */
  seen: Map<string, [unknown, KeyKind] | undefined> | undefined = undefined;
  /** The identities of the items so far, if they must be compared: this is a set, or a key, or is in either. */
  identities: string[] | undefined = undefined;
  /** Numbers for the long identities of this frame's keys. The frames within those keys share it. */
  private pool: Map<string, number> | undefined = undefined;
  /** If this container is a key: the handler to go back to once it has been built. */
  outerHandler: BedHandler | undefined = undefined;
  parts: Parts | undefined = undefined;
  impliedKeys: readonly Name[] | undefined = undefined;
  driver: FrameDriver | undefined = undefined;
  /** For the canonical order. */
  previousKey: KeyRange | undefined = undefined;
  /** Called when the key or value under way is complete. It must put the next such function, or none, in its place. */
  afterItem: (() => void) | undefined = undefined;

  constructor(
    readonly parent: Frame | undefined,
    readonly type: FrameType,
    /** -1 until the end of a list. */
    public size: number,
    readonly offset: number,
    readonly keyBytesBefore: number,
    readonly budget: Budget | undefined,
  ) {
    this.atKey = type === 'map';
    this.depth = parent === undefined ? 0 : parent.depth + (type === 'parts' ? 0 : 1);
  }

  /** Call on a container that is, or is in, a key or a set's member. */
  compareWithin(parent: Frame): void {
    this.identities = [];
    this.pool = parent.identityPool();
  }

  /** The latest key. */
  get key(): unknown {
    return this.shape ? this.shape.key : this.keyWithoutShape;
  }

  /** Whether its items go straight to the handler, with nothing to compare, gather or finish. */
  isPlain(): boolean {
    return this.identities === undefined && this.parts === undefined && this.afterItem === undefined;
  }

  /** Call when a value is complete. */
  advance(): void {
    this.index++;
    this.atKey = this.type === 'map';
  }

  /** Call when a driver has given some of a sequence's items to the handler itself. */
  passItems(count: number): void {
    this.index += count;
  }

  identityPool(): Map<string, number> {
    this.pool ??= new Map();
    return this.pool;
  }

  /** Whether the next item is held for a duplicate check. */
  comparesNext(): boolean {
    return this.atKey || this.identities !== undefined;
  }
}
