// What a token of each kind may hold.
import type { KeyKind } from '../model/tokens.js';
import { typeOf } from '../model/type-of.js';
import { type BedExtension, isReservedName } from '../model/value-classes.js';

/** For the kinds that hold an object, the names that `typeOf` may give it. */
const CLASSES = new Map<KeyKind, RegExp>([
  ['decimal', /^BedDecimal$/],
  ['binary', /^Uint8Array$/],
  ['date', /^(Bed)?Date$/],
  ['extension', /^BedExtension$/],
  ['uuid', /^BedUuid$/],
  ['regexp', /^RegExp$/],
  ['vector', /\d\w*Array$/],
  ['link', /^BedLink$/],
  ['map', /^(Map|Object)$/],
  ['array', /^Array$/],
  ['set', /^Set$/],
]);

export function fitsKind(value: unknown, kind: KeyKind): boolean {
  switch (kind) {
    case 'symbol':
      return typeof value === 'string' && !isReservedName(value);
    case 'string':
      return typeof value === 'string';
    case 'integer':
      return Number.isSafeInteger(value) || typeof value === 'bigint';
    case 'float':
      return typeof value === 'number';
    case 'boolean':
      return typeof value === 'boolean';
    case 'null':
      return value === null;
    default:
      return kind === 'tag' || CLASSES.get(kind)?.test(typeOf(value)) === true;
  }
}

/** Anywhere but in a key, these have tokens of their own. */
export const isKeyOnly = (kind: KeyKind) =>
  kind === 'link' || kind === 'map' || kind === 'array' || kind === 'set' || kind === 'tag';

export const isLink = (href: unknown, rel: unknown) =>
  typeof href === 'string' && (rel === undefined || typeof rel === 'string');

/** A token has no encoded size. It counts a byte toward `maxValueBytes`, and this many more. */
export function contentLength(value: unknown, kind: KeyKind): number {
  if (kind === 'string') return (value as string).length;
  if (kind === 'extension') return (value as BedExtension).data?.length ?? 0;
  return ArrayBuffer.isView(value) ? value.byteLength : 0;
}
