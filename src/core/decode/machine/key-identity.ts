// An identity is a short string that two keys share exactly when the format calls them equal.
// Long ones are replaced by numbers from a pool. That keeps nested keys linear in their size, and keeps
// long strings out of hash tables, where V8 would hash them by their length alone.
import { typedArrayName } from '../../model/built-ins.js';
import { plainIfPossible } from '../../model/date.js';
import type { KeyKind } from '../../model/tokens.js';
import type { BedExtension, BedLink } from '../../model/value-classes.js';
import { asBytes } from '../../wire/bytes.js';
import type { Frame } from './frame.js';

const enum Length {
  Max = 128,
  Piece = 4096,
}

/**
 * A list of numbers may itself be long, and is then shortened in turn. The result says how many rounds that
 * took, or it would equal that of content which merely spells such a list.
 */
function shorten(content: string | Uint8Array, frame: Frame, rounds = 0): string {
  if (typeof content === 'string' && content.length <= Length.Max)
    return rounds ? `#${rounds}:${content}` : content;
  const pool = frame.identityPool();
  const numbers = [];
  for (let start = 0; start < content.length; start += Length.Piece) {
    const slice = content.slice(start, start + Length.Piece);
    const piece = typeof slice === 'string' ? slice : String.fromCharCode(...slice);
    if (!pool.has(piece)) pool.set(piece, pool.size);
    numbers.push(pool.get(piece));
  }
  return shorten(numbers.join(), frame, rounds + 1);
}

export function identityOf(value: unknown, kind: KeyKind, frame: Frame): string {
  return shorten(describe(value, kind, frame), frame);
}

function describe(value: unknown, kind: KeyKind, frame: Frame): string {
  if (typeof value === 'string') return `'${value}`;
  if (kind === 'integer') return `+${value}`;
  if (kind === 'float') return `+${Number.isInteger(value) ? BigInt(value as number) : value}`;
  if (ArrayBuffer.isView(value)) return typedArrayName(value) + shorten(asBytes(value), frame);
  if (kind === 'link') return JSON.stringify([(value as BedLink).href, (value as BedLink).rel]);
  if (kind === 'date') return kind + describeDate(plainIfPossible(value as Date));
  if (kind !== 'extension') return kind + value;
  const { type, bits, data, value: number } = value as BedExtension;
  return kind + [type, bits, data ? shorten(data, frame) : number];
}

/** Zeros at the end of a fraction make no difference to a valid date. */
function describeDate(date: Date): string | number {
  if (date.constructor === Date) return date.getTime();
  return Number.isNaN(date.getTime()) ? date.toJSON() : date.toJSON().replace(/(\.\d*[1-9])0*|\.0+/, '$1');
}

/** A map's `identities` hold one string per pair. */
export function identityOfContainer(frame: Frame): string {
  const { type, identities = [] } = frame;
  if (type === 'map' || type === 'set') identities.sort();
  return shorten((type === 'list' ? 'array' : type) + identities.join(''), frame);
}

/** Prefixes the length, so that joined identities cannot run together. */
export function delimited(identity: string): string {
  return `${identity.length}:${identity}`;
}
