// Libraries' own additions to the formats. A file that has them is valid, but means more than its items say.

const writeAgain = (dialect: string, setting: string) =>
  `This file has ${dialect}, which will not convert to the values that were written; read it with the library that wrote it, and write it again with ${setting}`;

const MSGPACKR_TYPES = writeAgain("msgpackr's own types", 'moreTypes: false');
const MSGPACKR_CLONES = writeAgain("msgpackr's structured clones", 'structuredClone: false');

/** By extension type, with the sizes that msgpackr gives each. An application may use these types in other ways. */
const MSGPACK_DIALECTS = new Map<number, [sizes: number[], advice: string]>([
  [0x62, [[4], writeAgain("msgpackr's bundled strings", 'bundleStrings: false')]],
  [0x65, [[1], MSGPACKR_TYPES]],
  [0x69, [[4], MSGPACKR_CLONES]],
  [0x70, [[4], MSGPACKR_CLONES]],
  [0x72, [[1, 2], writeAgain("msgpackr's records", 'useRecords: false')]],
  [0x73, [[1], MSGPACKR_TYPES]],
  [0x78, [[1], MSGPACKR_TYPES]],
]);

export function dialectOfExtension(type: number, size: number): string | undefined {
  const [sizes, advice] = MSGPACK_DIALECTS.get(type) ?? [];
  return sizes?.includes(size) ? advice : undefined;
}

export function dialectOfTag(tag: number | bigint): string | undefined {
  if (tag === 25 || tag === 256) return writeAgain("CBOR's string references", 'those turned off');
  if (tag === 28 || tag === 29) return writeAgain("CBOR's shared values", 'those turned off');
  if (tag === 51) return writeAgain("cbor-x's packed values", 'pack: false');
  if (tag === 0xdff9) return writeAgain("cbor-x's bundled strings", 'bundleStrings: false');
  return tag >= 0xdffe && tag <= 0xe0ff ? writeAgain("cbor-x's records", 'useRecords: false') : undefined;
}

export const EXTENDED_JSON_ADVICE =
  "This data has MongoDB's Extended JSON, whose ObjectIds, dates and other types stay plain maps; to keep them, dump it as BSON, and use bed encode --from bson";

/** The keys that mean little else. `$ref`, `$regex` and `$date` are common in other JSON. */
export function isExtendedJsonKey(key: unknown): boolean {
  return /^\$(oid|number(Int|Long|Double|Decimal)|regularExpression|(min|max)Key|dbPointer)$/.test(
    String(key),
  );
}

/** In BSON, a map whose first key is one of these is nearly always a mistake. */
export function isExtendedJsonWrapper(firstKey: unknown): boolean {
  if (typeof firstKey !== 'string' || firstKey[0] !== '$') return false;
  return (
    isExtendedJsonKey(firstKey) ||
    /^\$(date|binary|uuid|timestamp|code|symbol|undefined|regex)$/.test(firstKey)
  );
}
