import type { Name } from '../../caches/names.js';
import type { BedDictionary } from '../../model/dictionary.js';
import type { ValueBuilder } from '../build/value-builder.js';
import type { FrameDriver } from './frame.js';

/** A profile's part in saving a tokenizer's state, and in restoring it. */
export interface ResumingPlugin {
  /** What naming a dictionary adds to the table. It is the same array each time. */
  entriesOf(dictionary: BedDictionary): readonly Name[];
  /** What a place in the table has been bound to: the bytes of a cached value, or the keys of a shape. */
  contentOf(entry: Name): Uint8Array | Name[];
  /** These bind the next place in the table: to some keys, and to the value that is read next. */
  defineShape(keys: Name[]): void;
  cacheNextValue(): void;
  /** If the profile has tables of columns: a driver for one whose head has been read. */
  resumeTable?(): FrameDriver;
}

/** What a profile adds to the `Tokenizer`. Each `read` method is called with the input just past a lead byte. */
export interface TokenizingPlugin extends ResumingPlugin {
  /** An array may be one of the profile's forms. This is the size of its header with the bytes that tell. */
  arrayAtomSize(): number;
  /** Reads an array whose atom, which ends at `atomEnd`, is longer than its header. */
  readForm(lead: number, atomEnd: number): void;
  /** Takes the id of a place in the table that the profile has bound to something. */
  readBound(entry: Name): void;
  ownsExtension(type: number): boolean;
  /** Reads an extension of a type that it owns. `isMidItem` means that a form is waiting for its value. */
  readExtension(lead: number, isMidItem: boolean): void;
  /** Called before the input moves on to other bytes. */
  beforeInputChange(): void;
  /** How much of the whole input has been read, even while other bytes are being read in its place. */
  offset(): number;
}

/** Takes the values that a tokenizer's handler builds. It decides which of them count toward the limits on values. */
export interface ValueConsumer {
  /** Whether the next value is going to be built. */
  wantsNext(): boolean;
  /**
   * Offered each value that could be read in one go, with the input at its lead byte. Returns whether it has
   * read it, to just the effect that its tokens would have had.
   */
  readWhole(depth: number): boolean;
  /** Called before each step of the tokenizer that is not within content. That includes each chance to save a position. */
  beforeStep?(): void;
  /** Set if a plugin may give it values ready made, in place of their tokens. */
  builder?: ValueBuilder;
  /** Set if it may want only parts of the input. */
  selection?: Selection;
}

/** What a plugin can ask about `select`, so as to build only what matches. */
export interface Selection {
  /** Whether the next value neither matches nor can hold a match. */
  ignoresNext(): boolean;
  /** Call after a value that was passed over, or given to the builder. */
  endValue(): void;
  /**
   * If one path leads to or into every item of the open sequence, its steps from there: each a key, an index, or
   * `null` for any. The matches may then go straight to the builder, and the count of their items to `passItems`.
   */
  stepsWithinItems(): readonly (string | number | bigint | null)[] | undefined;
  passItems(count: number): void;
}
