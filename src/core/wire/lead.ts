/** Lead bytes. Where a type has several size forms they are consecutive, narrowest first. */
export const enum Lead {
  Link = 0x00,
  LinkWithRel = 0x01,
  Symbol8 = 0x02,
  Binary16 = 0x03,
  Binary32 = 0x04,
  Binary64 = 0x05,
  String8 = 0x06,
  String16 = 0x07,
  String32 = 0x08,
  Date = 0x09,
  Int8 = 0x0a,
  Int16 = 0x0b,
  Int32 = 0x0c,
  Int64 = 0x0d,
  PositiveBignum = 0x0e,
  NegativeBignum = 0x0f,
  Float = 0x10,
  Decimal = 0x11,
  Map16 = 0x12,
  Map32 = 0x13,
  Array16 = 0x14,
  Array32 = 0x15,
  List = 0x16,
  ListEnd = 0x17,
  Extension8 = 0x18,
  Extension64 = 0x1b,
  Blob8 = 0x1c,
  // These carry a size, id or integer in their low bits.
  ShortSymbol = 0x20,
  ShortId = 0x40,
  LongId = 0x60,
  SmallInt = 0x80,
  ShortMap = 0xc0,
  ShortArray = 0xe0,
}

export const enum Bound {
  /** The lowest extension type, with which the profiles mark their forms. */
  MarkerType = 0,
  /** The largest size or id that fits a lead byte, and the mask that reads it. */
  Short = 31,
  /** The longest symbol name, and the longest bignum. */
  NameBytes = 255,
  /** A table with more entries than this has three-byte ids. */
  NarrowTable = 8192,
  /** Writers make symbols of their own accord only while the table is smaller than this. */
  AutomaticSymbols = 8000,
}

/** The fixed bytes that follow each lead byte below `ShortSymbol`. */
// biome-ignore format: one row per group of types
export const FIXED_BYTES = [
  0, 0, 1, // links, symbol
  2, 4, 8, 1, 2, 4, // binaries, strings
  7, 1, 2, 4, 8, 1, 1, 8, 8, // date, integers, bignums, float, decimal
  2, 4, 2, 4, 0, 0, // maps, arrays, list
  2, 3, 5, 9, 2, 3, 5, 9, // extension values, blobs
];

export function isSymbolLead(lead: number): boolean {
  return lead === Lead.Symbol8 || (lead >= Lead.ShortSymbol && lead < Lead.SmallInt);
}

/** Whether it starts a number or a date. */
export function isScalarLead(lead: number): boolean {
  return (lead >= Lead.SmallInt && lead < Lead.ShortMap) || (lead >= Lead.Date && lead <= Lead.Decimal);
}

export function isStringLead(lead: number): boolean {
  return lead >= Lead.String8 && lead <= Lead.String32;
}

export function isBinaryLead(lead: number): boolean {
  return lead >= Lead.Binary16 && lead <= Lead.Binary64;
}

export function isMapLead(lead: number): boolean {
  return lead === Lead.Map16 || lead === Lead.Map32 || (lead >= Lead.ShortMap && lead < Lead.ShortArray);
}

export function isArrayLead(lead: number): boolean {
  return lead === Lead.Array16 || lead === Lead.Array32 || lead >= Lead.ShortArray;
}
