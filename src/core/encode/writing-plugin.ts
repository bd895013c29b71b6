import { unsupported } from '../model/errors.js';
import type { VectorType } from '../model/tokens.js';
import type { Child, Children } from './walker.js';

/**
 * What a profile adds to a `Writer`. A method that returns a boolean follows the walker's rule: true means
 * that the walk has stopped. One that may return undefined then leaves the value to the writer.
 */
export interface WritingPlugin {
  text(text: string): void;
  date(date: Date): void;
  link(href: string, rel: string | undefined): void;
  object(object: Record<string, unknown>, depth: number): boolean;
  /** Offered each plain array, each iterable that would be a list, and each such source that is awaited. */
  array?(items: unknown[], depth: number): boolean | undefined;
  list?(items: Iterable<unknown>, depth: number): Children | undefined;
  awaitedList?(source: unknown, depth: number, streamer: Streamer): Children | undefined;
  /** Offered each instance of a class, before its `toJSON` is. */
  byCodec(value: object, depth: number): boolean | undefined;
  /** Offered each instance of a class after that. `type` is from `typeOf`, and `key` is for `toJSON`. */
  byType(value: object, type: string, depth: number, key: unknown): boolean | undefined;
  /** Says that the next value is a key. */
  beforeKey(): void;
  /** Throws for an extension type that the profile has taken. */
  checkExtensionType(type: number): void;

  /** Called before each message, after any reset. It writes nothing if the table's dictionary has been named. */
  nameDictionary(): void;
  /** Called around each message that shares its table with others. */
  beginMessage(): void;
  endMessage(): void;
  /** Makes the next such message start with a reset. */
  requestReset(): void;
  /** Called once the table is back at its start. */
  restart(): void;
  /** Returns a function that undoes all that has been learnt since. */
  mark(): () => void;

  /** The starts of the forms, for writers that get a value in tokens or pieces. */
  tagHead(name: string): void;
  mapFormHead(): void;
  setFormHead(): void;
  vectorHead(type: VectorType, byteLength: number): void;
  /** Pieces follow, and then the end of a list. */
  chunkedHead(isText: boolean): void;
  chunkedPiece(piece: string | Uint8Array): void;
}

/** What the stream encoders add to a `Writer`: values that are written a piece at a time, or awaited. */
export interface Streamer {
  /** Returns undefined for a value that is to be written as `encode` would. */
  piecesOf(value: unknown, type: string, depth: number): Children | undefined;
  /** Writes content whose header has been written. */
  content(bytes: Uint8Array): Children;
  /** Reads a source, and stops the walk while each chunk is awaited. */
  each(source: unknown, write: (chunk: unknown) => Iterable<Child>, holder?: Holder): Children;
}

/** Keeps back some of what a source has given, to write it together with what follows. */
export interface Holder {
  isHolding(): boolean;
  /** Writes what is held, since the source has paused. It never throws. */
  release(): void;
}

export function needPlugin(plugin: WritingPlugin | undefined, what: string): WritingPlugin {
  return plugin ?? unsupported(`${what} needs profile: rich`);
}
