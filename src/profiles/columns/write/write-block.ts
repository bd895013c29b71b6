// Writes a draft as a block: a column for the rows, and within it one for each key and each array's items.

import type { BedDecimal } from '../../../core/model/decimal.js';
import { BedError } from '../../../core/model/errors.js';
import { typeOf } from '../../../core/model/type-of.js';
import type { BedFloat, BedLink } from '../../../core/model/value-classes.js';
import type { Output } from '../../../core/wire/output.js';
import { fitsSymbol } from '../../../core/wire/utf8.js';
import { BlobType, UUID_BYTES } from '../../rich/forms.js';
import type { BedUuid } from '../../rich/uuid-and-tag.js';
import { BLOCK_HEAD, BlockLimit, HEAD_BYTES, Kind, kindsIn } from '../layout.js';
import type { Draft } from './draft.js';
import type { DraftColumn, DraftShape } from './draft-column.js';
import { Numbers } from './numbers.js';
import { writeCodes, writeIntegers, writeVarint } from './write-integers.js';
import { checkFit, writeStrings, writeTexts } from './write-texts.js';

/**
 * Returns false, with part of a block written, if the rows have something that a block cannot hold. They are
 * then written one by one, which reports anything that is an error with its path.
 */
export function writeBlock(out: Output, draft: Draft): boolean {
  if (draft.columnCount > BlockLimit.Columns || draft.valueCount > BlockLimit.Values) return false;
  const start = out.reserve(HEAD_BYTES);
  out.raw(BLOCK_HEAD);
  out.pos = start + HEAD_BYTES;
  try {
    writeVarint(out, draft.rowCount);
    writeColumn(out, draft.rows);
  } catch (error) {
    if (error instanceof BedError) return false;
    throw error;
  }
  const size = out.pos - start - HEAD_BYTES;
  out.view.setUint32(start + BLOCK_HEAD.length, size);
  return size <= BlockLimit.BlockBytes;
}

/** The kind of each value, with the numbers that stay floats told from the rest. Undefined if all are alike. */
function kindsOf(
  { kinds, firstKind, count }: DraftColumn,
  numbers: Numbers | undefined,
): Int32Array | undefined {
  const floatRanks = numbers?.floatRanks ?? [];
  if (kinds === undefined && floatRanks.length === 0) return undefined;
  const all = kinds === undefined ? new Int32Array(count).fill(firstKind) : new Int32Array(kinds);
  for (let index = 0, rank = 0, floats = 0; floats < floatRanks.length; index++) {
    if (all[index] !== Kind.Scaled || rank++ !== floatRanks[floats]) continue;
    all[index] = Kind.Float;
    floats++;
  }
  return all;
}

function writeColumn(out: Output, column: DraftColumn): void {
  const numbers = column.numbers.length > 0 ? new Numbers(column.numbers.all()) : undefined;
  const kinds = kindsOf(column, numbers);
  let mask = kinds === undefined ? 1 << column.firstKind : 0;
  if (kinds !== undefined) for (let index = 0; index < kinds.length; index++) mask |= 1 << kinds[index];
  const present = kindsIn(mask);
  writeVarint(out, mask);
  if (kinds !== undefined && present.length > 1) {
    const tagOfKind = new Int32Array(Kind.Count);
    for (const [tag, kind] of present.entries()) tagOfKind[kind] = tag;
    for (let index = 0; index < kinds.length; index++) kinds[index] = tagOfKind[kinds[index]];
    writeCodes(out, kinds, present.length - 1);
  }
  for (const kind of present) {
    const others = column.others[kind] as never[];
    if (kind === Kind.Scaled) numbers?.writeScaled(out);
    else if (kind === Kind.Text) writeTexts(out, others);
    else if (kind === Kind.Object) writeObjects(out, others, column);
    else if (kind === Kind.Array) writeArrays(out, column);
    else if (kind === Kind.Float) numbers?.writeFloats(out);
    else if (kind === Kind.Date) writeIntegers(out, column.instants.all().slice());
    else if (kind === Kind.Link || kind === Kind.LinkWithRel) writeLinks(out, others, kind);
    else if (kind === Kind.Atom) for (const atom of others) writeAtom(out, atom);
  }
}

/** Numbers things from 0, in the order in which they first come. */
function numberIn<Thing>(numbers: Map<Thing, number>, thing: Thing): number {
  const known = numbers.get(thing);
  if (known !== undefined) return known;
  numbers.set(thing, numbers.size);
  return numbers.size - 1;
}

function writeObjects(out: Output, objects: DraftShape[], column: DraftColumn): void {
  const shapeNumbers = new Map<DraftShape, number>();
  const keyNumbers = new Map<string, number>();
  const shapeOfEach = new Int32Array(objects.length);
  for (let rank = 0; rank < objects.length; rank++)
    shapeOfEach[rank] =
      rank > 0 && objects[rank] === objects[rank - 1]
        ? shapeOfEach[rank - 1]
        : numberIn(shapeNumbers, objects[rank]);
  const shapes = Array.from(shapeNumbers.keys(), (shape) =>
    shape.keys().map((key) => numberIn(keyNumbers, key)),
  );
  const keys = [...keyNumbers.keys()];
  checkFit(keys.every(fitsSymbol));

  writeStrings(out, keys);
  writeVarint(out, shapes.length);
  if (shapes.length > 1) writeCodes(out, shapeOfEach, shapes.length - 1);
  for (const shape of shapes) {
    writeVarint(out, shape.length);
    for (const keyNumber of shape) writeVarint(out, keyNumber);
  }
  for (const key of keys) writeColumn(out, column.fields?.get(key) as DraftColumn);
}

function writeArrays(out: Output, { lengths, items }: DraftColumn): void {
  writeIntegers(out, lengths.all().slice());
  if (items?.count) writeColumn(out, items);
}

function writeLinks(out: Output, links: BedLink[], kind: Kind): void {
  writeTexts(
    out,
    links.map(({ href }) => href),
  );
  if (kind === Kind.Link) return;
  const relations = links.map(({ rel }) => rel as string);
  checkFit(relations.every(fitsSymbol));
  writeTexts(out, relations);
}

function writeAtom(out: Output, atom: unknown): void {
  const type = typeOf(atom);
  if (type === 'bigint') out.bigint(atom as bigint);
  else if (type === 'Uint8Array') out.binary(atom as Uint8Array);
  else if (type === 'BedDate') out.date(atom as Date);
  else if (type === 'BedDecimal') out.decimal(atom as BedDecimal);
  else if (type === 'BedFloat') out.float((atom as BedFloat).value);
  else {
    out.blobHead(UUID_BYTES, BlobType.Uuid);
    out.raw((atom as BedUuid).toBytes());
  }
}
