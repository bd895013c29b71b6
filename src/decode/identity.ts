// An identity is a short string that two keys share exactly when the format calls them equal.
// Long ones are replaced by numbers from a pool. That keeps nested keys linear in their size, and keeps
// long strings out of hash tables, where V8 would hash them by their length alone.
import { partsOf, trimZeros } from '../model/date.js';
import type { KeyKind } from '../model/tokens.js';
import { typeOf } from '../model/type-of.js';
import type { BedExtension, BedLink } from '../model/values.js';
import { asBytes } from '../wire/bytes.js';
import type { Frame } from './frame.js';

export type IdentityPool = Map<string, number>;

const enum Length {
  Longest = 128,
  Piece = 4096,
}

function shorten(content: string | Uint8Array, owner: Frame): string {
  if (typeof content === 'string' && content.length <= Length.Longest) return content;
  owner.pool ??= new Map();
  const { pool } = owner;
  const ids = [];
  for (let start = 0; start < content.length; start += Length.Piece) {
    const slice = content.slice(start, start + Length.Piece);
    const piece = typeof slice === 'string' ? slice : String.fromCharCode(...slice);
    if (!pool.has(piece)) pool.set(piece, pool.size);
    ids.push(pool.get(piece));
  }
  return shorten(`#${ids}`, owner);
}

export function identityOf(value: unknown, kind: KeyKind, owner: Frame): string {
  return shorten(describe(value, kind, owner), owner);
}

function describe(value: unknown, kind: KeyKind, owner: Frame): string {
  if (typeof value === 'string') return `'${value}`;
  if (kind === 'integer' || kind === 'float')
    return `+${Number.isInteger(value) ? BigInt(value as number) : value}`;
  if (ArrayBuffer.isView(value)) return typeOf(value) + shorten(asBytes(value), owner);
  if (kind === 'link') return JSON.stringify([(value as BedLink).href, (value as BedLink).rel]);
  if (kind === 'date') {
    if (Number.isNaN((value as Date).getTime())) return kind + (value as Date).toJSON();
    const { fields, fraction, isWest } = partsOf(value as Date);
    return kind + fields + isWest + trimZeros(fraction);
  }
  if (kind !== 'extension') return kind + value;
  const extension = value as BedExtension;
  return (
    kind + [extension.type, extension.bits, extension.data ? shorten(extension.data, owner) : extension.value]
  );
}

/** A map's `identities` hold one string per pair. */
export function identityOfContainer({ type, identities = [], owner }: Frame): string {
  if (type === 'map' || type === 'set') identities.sort();
  return shorten((type === 'list' ? 'array' : type) + identities.join(''), owner);
}

/** Prefixes the length, so that joined identities cannot run together. */
export function delimited(identity: string): string {
  return `${identity.length}:${identity}`;
}
