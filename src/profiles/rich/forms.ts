import { Lead } from '../../core/wire/lead.js';

/** A form is a short array whose first item is the marker `18 00 NN`. These are the NN. */
export const enum Form {
  Tag = 0,
  Set = 1,
  Map = 2,
  RegExp = 3,
  ChunkedString = 4,
  ChunkedBinary = 5,
  Cache = 6,
  Shape = 7,
  /** A marker on its own, between messages. */
  Reset = 8,
  /** These two belong to the columns profile. */
  Table = 9,
  Block = 10,
}

export const enum Marker {
  Lead = 0x18,
  Type = 0,
  Size = 3,
}

/** Before a message, an extension value of 64 bits and the marker's type names a dictionary. */
export const enum Naming {
  Lead = 0x1b,
  Size = 10,
}

export const enum BlobType {
  Uuid = 1,
  LastVector = 11,
}

/** Whether the profile has taken an extension type for itself. */
export function isRichExtension(type: number): boolean {
  return type <= BlobType.LastVector;
}

export const UUID_BYTES = 16;
/** The definition of a symbol with no name, whose id a cache or shape form takes over. */
export const NAMELESS = Lead.ShortSymbol;

/** Engines take many times a pattern's size to parse it, and abort if they run out. */
export const MAX_PATTERN_BYTES = 2 ** 20;
export const PATTERN_TOO_LONG = 'A regular expression must fit 1 MiB';

/** The lead byte of the array that holds a form, or -1 if there is no such form. */
export function leadOfForm(form: number): number {
  if (form > Form.Shape) return -1;
  const hasTwoParts = form === Form.Tag || form === Form.RegExp || form >= Form.Cache;
  return Lead.ShortArray | (hasTwoParts ? 3 : 2);
}
