import type { Name } from '../../caches/names.js';
import type { ItemReader } from './attempt.js';

/** Stands for an array that is no form of the profile's, and is left to the caller. */
export const PLAIN_ARRAY = Symbol();

/** What a profile adds to an `Attempt`. Each method keeps its rule, and gives up on whatever it cannot read. */
export interface WholeValuePlugin {
  /** Reads the rest of an array whose header has been read, or returns `PLAIN_ARRAY` and reads nothing. */
  form(size: number, depth: number): unknown;
  /** The value of an id that the profile has bound to something. */
  bound(entry: Name, depth: number): unknown;
  ownsExtension(type: number): boolean;
  /** Reads the rest of an extension of a type that it owns. */
  extension(lead: number): unknown;
  /** As those three, but nothing is built, and the skipper steps over the values within. */
  skipForm(size: number, depth: number, skipper: ItemReader): unknown;
  skipBound(entry: Name, depth: number, skipper: ItemReader): void;
  skipExtension(lead: number): void;
}
