// What the writers of other formats ask about a decoded value.
import { quote, unsupported } from '../../model/errors.js';
import { typeOf } from '../../model/type-of.js';
import type { BedLink } from '../../model/values.js';
import { BedTag } from '../../rich/values.js';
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

/** Says which other way out would keep the value. */
export function refuseValue(value: unknown, title: string, name: string): never {
  const [noun, format] = describe(value);
  return unsupported(
    `${title} cannot hold ${noun}; ${format && format !== name ? `--to ${format}` : 'JSON with --typed'} can`,
  );
}

export function checkTag(isGood: unknown, { name }: BedTag, content: string): asserts isGood {
  if (!isGood) unsupported(`The tag ${quote(name)} must hold ${content}`);
}

/** The two items of a tag that holds a pair, or none. */
export function pairIn({ value }: BedTag): unknown[] {
  return Array.isArray(value) && value.length === 2 ? value : [];
}
