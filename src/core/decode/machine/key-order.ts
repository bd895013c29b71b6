// The canonical order of keys, which is that of their bytes when each is written as a message of its own.
//
// Those bytes are never made. A key is spelled as its *parts*: lead bytes, sizes, ids and content. Within one
// type, a larger size never has an earlier lead byte, so the parts compare just as the bytes would.
import { isTextKind, type KeyKind } from '../../model/tokens.js';
import { type BedExtension, type BedLink, isReservedName } from '../../model/value-classes.js';
import { compareBytes } from '../../wire/bytes.js';
import { Bound, Lead } from '../../wire/lead.js';
import { fitsSymbol, toUtf8 } from '../../wire/utf8.js';

/** A scalar, or a container's size. An `atom` is a number, date or extension value, as its bytes in the input. */
export type KeyItem = [value: unknown, kind: KeyKind | 'atom', isKey: boolean];

/** A key, as its place in a log that it shares with the keys around and within it. */
export type KeyRange = [log: KeyItem[], start: number, end: number];

type Part = number | Uint8Array;

/** The ids of the names that a key has defined so far. */
type Ids = Map<string, number>;

const sized = (lead: Lead, content: Uint8Array): Part[] => [lead, content.length, content];

function nameParts(name: string, ids: Ids): Part[] {
  const id = ids.get(name);
  if (id !== undefined) return [Lead.ShortId, id];
  ids.set(name, ids.size);
  const text = toUtf8(name);
  return sized(text.length > Bound.Short ? Lead.Symbol8 : Lead.ShortSymbol, text);
}

function isSymbolKey(text: string, ids: Ids): boolean {
  return !isReservedName(text) && (ids.has(text) || (ids.size < Bound.AutomaticSymbols && fitsSymbol(text)));
}

/** A blob's type comes between its lead byte and its size, so the width of that size counts first. */
function blobParts({ type, data }: BedExtension): Part[] {
  const { length } = data as Uint8Array;
  const lead = Lead.Blob8 + [0xff, 0xffff, 0xffffffff].filter((max) => length > max).length;
  return [lead, type, length, data as Uint8Array];
}

function partsOf([value, kind, isKey]: KeyItem, ids: Ids, isOutermost: boolean): Part[] {
  if (kind === 'atom') return [(value as Uint8Array)[0], value as Uint8Array];
  if (kind === 'map') return [(value as number) > Bound.Short ? Lead.Map16 : Lead.ShortMap, value as number];
  if (kind === 'array')
    return [(value as number) > Bound.Short ? Lead.Array16 : Lead.ShortArray, value as number];
  if (kind === 'binary') return sized(Lead.Binary16, value as Uint8Array);
  if (kind === 'extension') return blobParts(value as BedExtension);
  if (kind === 'link') {
    const { href, rel } = value as BedLink;
    const target = toUtf8(href);
    return rel === undefined
      ? sized(Lead.Link, target)
      : [...sized(Lead.LinkWithRel, target), ...nameParts(rel, ids)];
  }
  const text = String(value);
  const isString = isKey && isTextKind(kind) ? isOutermost || !isSymbolKey(text, ids) : kind === 'string';
  return isString ? sized(Lead.String8, toUtf8(text)) : nameParts(text, ids);
}

/** Two items have parts of the same types up to the first that differs. */
function compareParts(left: Part[], right: Part[]): number {
  for (const [index, part] of left.entries()) {
    const order =
      typeof part === 'number'
        ? part - (right[index] as number)
        : compareBytes(part, right[index] as Uint8Array);
    if (order !== 0) return order;
  }
  return 0;
}

/** No item's bytes are a prefix of another's, so the first items that differ decide. */
export function compareKeys([leftLog, start, end]: KeyRange, [rightLog, rightStart]: KeyRange): number {
  const [leftIds, rightIds]: Ids[] = [0, 1].map(() => new Map().set('false', 0).set('true', 1));
  let order = 0;
  for (let index = 0; order === 0 && start + index < end; index++)
    order = compareParts(
      partsOf(leftLog[start + index], leftIds, index === 0),
      partsOf(rightLog[rightStart + index], rightIds, index === 0),
    );
  return order;
}

export const textKey = (text: unknown): KeyRange => [[[text, 'string', true]], 0, 1];
