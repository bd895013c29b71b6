// Keeps an adapter's BED from showing more than the JSON that the same handler has always sent.
import { definedPairs } from '../../core/encode/pairs.js';
import { defineOwn } from '../../core/model/define-own.js';
import { isBinaryType, type Members, typeOf } from '../../core/model/type-of.js';
import { isSource } from '../../core/streams/nested-sources.js';
import type { Screen } from '../../transports/http/bodies.js';

function isHiddenInJson(value: object, type: string, hasRichTypes: boolean | undefined): boolean {
  if (isBinaryType(type)) return type !== 'Uint8Array';
  // An application that offers the rich profile wants its maps and sets to be sent.
  if (type === 'Map' || type === 'Set') return !hasRichTypes;
  return type === 'Object' && Symbol.iterator in value && !isSource(value);
}

/** JSON has only the properties of a `Map`, a `Headers` or any other collection, and none of its content. */
export const hideAsJsonDoes: Screen = (writer, value, type, depth) =>
  isHiddenInJson(value, type, writer.settings.profile.hasRichTypes)
    ? writer.map(value, definedPairs(value as Members), depth, true)
    : undefined;

/** Whether JSON would show `{}` for something whose content BED sends, such as a cursor. */
export function losesContentInJson(root: unknown, hasRichTypes: boolean | undefined): boolean {
  let isLost = false;
  JSON.stringify(root, (_key, value) => {
    if (typeof value !== 'object' || value === null) return undefined;
    const type = typeOf(value);
    isLost ||= isSource(value) || type === 'Blob' || (!!hasRichTypes && (type === 'Map' || type === 'Set'));
    return isLost ? undefined : value;
  });
  return isLost;
}

const TYPES_THAT_JSON_SPELLS = /^(Date|URL|Uint8Array|Bed(Date|Link|Decimal|Uuid))$/;

/**
 * `shown` was parsed from JSON that a schema or replacer made from `original`. This puts back each date,
 * link, binary and bigint that it shows whole and unchanged, so that types are the same on every route.
 */
export function withOriginalTypes(shown: unknown, original: unknown): unknown {
  if (typeof original === 'bigint') return Number(original) === shown ? original : shown;
  if (typeof original !== 'object' || original === null) return shown;
  const type = original.constructor === Object ? 'Object' : typeOf(original);
  if (TYPES_THAT_JSON_SPELLS.test(type))
    return shown !== null && JSON.stringify(original) === JSON.stringify(shown) ? original : shown;
  if (typeof shown !== 'object' || shown === null) return shown;
  for (const key of Array.isArray(shown) ? shown.keys() : Object.keys(shown)) {
    const child = (shown as Members)[key];
    const restored = withOriginalTypes(child, (original as Members)[key]);
    if (restored !== child) defineOwn(shown, key, restored);
  }
  return shown;
}
