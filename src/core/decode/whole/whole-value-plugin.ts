import type { Name } from '../../caches/names.js';
import type { ItemReader } from './attempt.js';

/** The reader of whole values, or the skipper. */
export interface ArrayReader extends ItemReader {
  plainArray(size: number, depth: number): unknown;
}

/** What a profile adds to an `Attempt`. Each method keeps its rule, and gives up on whatever it cannot read. */
export interface WholeValuePlugin {
  /** Call at the start of a message. If that names a dictionary which is at hand, this reads the name. */
  beginMessage(): void;
  /** Reads the rest of an array whose header has been read. One that is no form goes back to `plainArray`. */
  array(size: number, depth: number): unknown;
  /** The value of an id that the profile has bound to something. */
  bound(entry: Name, depth: number): unknown;
  ownsExtension(type: number): boolean;
  /** Reads the rest of an extension of a type that it owns, or only checks it. */
  extension(lead: number, isBuilt: boolean): unknown;
  /** As `array` and `bound`, but nothing is built, and the skipper steps over the values within. */
  skipArray(size: number, depth: number, skipper: ArrayReader): void;
  skipBound(entry: Name, depth: number, skipper: ItemReader): void;

  /**
   * For `pick`: reads the start of an array that a path leads into, and says what follows: its items, a map, or
   * a value for each of some keys. It calls `prepare` before it reads anything that may use the table.
   */
  open(size: number, depth: number, prepare: () => void): 'array' | 'map' | readonly Name[];
  /** Where the form starts, if the definition at `pos`, which follows an extension value, is one's own. */
  bindingStart(pos: number): number | undefined;
  /** Reads such a form, and so makes its entry in the table. */
  readBinding(depth: number, skipper: ArrayReader): void;
}
