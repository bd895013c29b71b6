// Some tags only record how a format spelled an ordinary value, so that it can go back the same way. Where such a
// tag cannot be kept, the value takes its place.
import { BedFloat } from '../../core/model/value-classes.js';
import { dateFromSeconds, parsedDate } from './cbor-dates.js';

export const SELF_DESCRIBED = 'cbor.55799';

/** CBOR's signature, its hints on how to show a binary, its bytes and its `Map`; and BSON's old binary. */
const WRAPPERS = new Set([
  SELF_DESCRIBED,
  'cbor.21',
  'cbor.22',
  'cbor.23',
  'cbor.64',
  'cbor.259',
  'bson.oldBinary',
]);

/** Whether the tag's value is just its content. */
export function isWrapper(name: string): boolean {
  return WRAPPERS.has(name);
}

/** The date or NaN that a tag with this scalar stands for, if any. */
export function scalarFor(
  name: string,
  content: unknown,
  warn: (message: string) => void,
): Date | number | undefined {
  if (/^(msgpack|cbor|bson)\.nan$/.test(name)) return NaN;
  if (name === 'cbor.0') return typeof content === 'string' ? parsedDate(content) : undefined;
  const seconds = content instanceof BedFloat ? content.value : content;
  if (name !== 'cbor.1' || typeof seconds !== 'number') return undefined;
  const rounded = Number(seconds.toFixed(6));
  const date = dateFromSeconds(rounded);
  if (date && rounded !== seconds) warn('A time that CBOR counts in seconds is rounded to the microsecond');
  return date;
}
