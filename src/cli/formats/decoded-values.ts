// What the writers of other formats ask about a decoded value.
import { type Fail, quote, unsupported } from '../../core/model/errors.js';
import { typeOf } from '../../core/model/type-of.js';
import { BedFloat, type BedLink } from '../../core/model/value-classes.js';
import { vectorTypeOf } from '../../core/wire/vectors.js';
import { BedTag, BedUuid } from '../../profiles/rich/uuid-and-tag.js';
import { FORMAT_NAMES } from './format.js';

/** The pairs of a map, which is an object if it was within a key. */
export function pairsOf(map: object): Map<unknown, unknown> {
  return map instanceof Map ? map : new Map(Object.entries(map));
}

/** Calls `write` for each item, with its key or index on the path. */
export function eachWithin(
  items: Iterable<[step: unknown, item: unknown]>,
  path: unknown[],
  write: (item: unknown, step: unknown) => void,
): void {
  for (const [step, item] of items) {
    path.push(step);
    write(item, step);
    path.pop();
  }
}

const NOUNS: Record<string, [noun: string, isInCbor: boolean]> = {
  BedLink: ['a link', true],
  BedDecimal: ['this decimal', true],
  BedUuid: ['a UUID', true],
  Set: ['a set', true],
  bigint: ['an integer of this size', true],
  RegExp: ['a JavaScript regular expression', false],
  BedExtension: ['a BED extension', false],
};

function describe(value: unknown): [noun: string, format: string | false | undefined] {
  if (value instanceof BedTag)
    return [`the tag ${quote(value.name)}`, FORMAT_NAMES.find((name) => value.name.startsWith(`${name}.`))];
  const type = typeOf(value);
  if (type === 'BedLink' && (value as BedLink).rel !== undefined) return ["a link's relation", false];
  const [noun, isInCbor] = NOUNS[type] ?? ['a typed array', true];
  return [noun, isInCbor && 'cbor'];
}

export function refuseRepeat(fail: Fail): never {
  return fail('duplicate-key', 'Two keys or members differ only in what --untag takes away');
}

/** A copy of a decoded value, in which `change` has replaced each part, from the inside out. */
export function mapParts(value: unknown, change: (part: unknown) => unknown, fail: Fail): unknown {
  const inner = (part: unknown) => mapParts(part, change, fail);
  const type = typeOf(value);
  if (type === 'Array') return change((value as unknown[]).map(inner));
  if (value instanceof BedTag) return change(new BedTag(value.name, inner(value.value)));
  if (type !== 'Set' && type !== 'Map' && type !== 'Object') return change(value);
  const original = value instanceof Set ? value : pairsOf(value as object);
  const copy =
    original instanceof Set
      ? new Set([...original].map(inner))
      : new Map([...original].map(([key, item]) => [inner(key), inner(item)]));
  if (copy.size < original.size) refuseRepeat(fail);
  return change(type === 'Object' ? Object.fromEntries(copy as Map<string, unknown>) : copy);
}

/** A set, a typed array or a UUID in the nearest type that every format has. Any other value stays as it is. */
export function nearestPlain(value: unknown): unknown {
  if (value instanceof Set) return [...value];
  if (value instanceof BedUuid) return value.text;
  const type = vectorTypeOf(typeOf(value));
  if (type === undefined) return value;
  return Array.from(value as Float64Array, (item) => (type[0] === 'f' ? new BedFloat(item) : item));
}

/** Says which other way out would keep the value. */
export function refuseValue(value: unknown, title: string, name: string): never {
  const [noun, format] = describe(value);
  const hasStandIn = value instanceof BedTag || nearestPlain(value) !== value;
  const other = format && format !== name ? `--to ${format}` : 'JSON with --typed';
  return unsupported(
    `${title} cannot hold ${noun}; ${other} can${hasStandIn ? ', or add --untag for a plain value' : ''}`,
  );
}

export function checkTag(isGood: unknown, { name }: BedTag, content: string): asserts isGood {
  if (!isGood) unsupported(`The tag ${quote(name)} must hold ${content}`);
}

/** The two items of a tag that holds a pair, or none. */
export function pairIn({ value }: BedTag): unknown[] {
  return Array.isArray(value) && value.length === 2 ? value : [];
}
