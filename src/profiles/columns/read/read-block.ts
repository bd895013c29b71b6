// Checks a block's bytes, and makes a tree of columns of them. It builds no rows.
import { spellsReservedName } from '../../../core/caches/names.js';
import type { Scratch } from '../../../core/caches/scratch.js';
import type { Input } from '../../../core/decode/input/input.js';
import { impliedSize } from '../../../core/decode/machine/frame.js';
import { Bound } from '../../../core/wire/lead.js';
import { BlockLimit, Kind, kindsIn } from '../layout.js';
import { BlockInput } from './block-input.js';
import { Arrays, Column, Field, Objects, type Part } from './column.js';
import { Integers, readCodes } from './read-integers.js';
import { Strings } from './read-texts.js';
import { readScalars } from './scalar-parts.js';

/** No writer repeats a key in a block, so this is an error even under `duplicateKeys: 'last'`. */
const REPEATED_KEY = 'A key repeats in a block of columns';

export interface Block {
  rows: Column;
  /** Its bytes, and the bytes that it stands for: one for each value and key, and the content of each value. */
  size: number;
  weight: number;
  valueCount: number;
  /** The most containers that lie within one another in a row. */
  depth: number;
  /** To be ended once the rows have been read. */
  scratch: Scratch;
}

/** `outer` is the input that the block came from, whose options apply and which gives errors their place. */
export function readBlock(bytes: Uint8Array, outer: Input): Block {
  const input = new BlockInput(bytes, outer);
  const rows = readColumn(input, input.varint(), 0);
  input.expect(input.pos === bytes.length, 'no bytes after the last column');
  const { weight, valueCount, depth, scratch } = input;
  return { rows, size: bytes.length, weight, valueCount, depth, scratch };
}

/** Reads which of some kinds or shapes each value has, and counts the uses of each. With just one, nothing is read. */
function readChoices(
  input: BlockInput,
  count: number,
  choices: number,
): [chosen: Int32Array | undefined, uses: number[]] {
  if (choices === 1) return [undefined, [count]];
  const chosen = readCodes(input, count);
  const uses = new Array(choices).fill(0);
  if (chosen === undefined) uses[0] = count;
  else input.expect(countUses(chosen, uses), 'only the kinds and shapes that it lists');
  input.expect(!uses.includes(0), 'a use of each kind and each shape');
  return [chosen, uses];
}

/** Returns false for a choice that is not on offer. Choices 0 and 1 are counted without a branch between them. */
function countUses(chosen: Int32Array, uses: number[]): boolean {
  let ones = 0;
  let others = 0;
  for (let index = 0, count = chosen.length; index < count; index++) {
    const choice = chosen[index];
    if (choice < 2) ones += choice;
    else if (choice >= uses.length) return false;
    else {
      uses[choice]++;
      others++;
    }
  }
  uses[0] = chosen.length - ones - others;
  uses[1] = ones;
  return true;
}

/** `depth` is how many containers the values lie within. */
function readColumn(input: BlockInput, count: number, depth: number): Column {
  const start = input.pos;
  input.claimColumn(count);
  const mask = input.varint();
  input.expect(mask > 0 && mask < 1 << Kind.Count, 'a mask of known kinds');
  const kinds = kindsIn(mask);
  const [tags, counts] = readChoices(input, count, kinds.length);
  const parts = kinds.map((kind, tag) => readPart(input, kind, counts[tag], depth));
  return new Column(count, mask, parts, tags, input.pos - start, input.outer.settings);
}

function readPart(input: BlockInput, kind: Kind, count: number, depth: number): Part {
  if (kind !== Kind.Object && kind !== Kind.Array) return readScalars(input, kind, count);
  input.expect(depth < BlockLimit.Depth, `at most ${BlockLimit.Depth} containers within one another`);
  input.depth = Math.max(input.depth, depth + 1);
  return kind === Kind.Object ? readObjects(input, count, depth + 1) : readArrays(input, count, depth + 1);
}

function readArrays(input: BlockInput, count: number, depth: number): Arrays {
  const lengths = new Integers(input, count).decode();
  const starts = input.scratch.int32s(count + 1);
  let total = 0;
  for (let rank = 0; rank < count; rank++) {
    if (lengths[rank] < 0) input.expect(false, 'no array of a negative length');
    total += lengths[rank];
    starts[rank + 1] = total;
  }
  return new Arrays(starts, total > 0 ? readColumn(input, total, depth) : undefined);
}

function readKeys(input: BlockInput): Field[] {
  const { symbols, ledger } = input.outer;
  const strings = new Strings(input, BlockLimit.Columns);
  const texts = strings.entries();
  if (new Set(texts).size < texts.length) ledger.fail('duplicate-key', REPEATED_KEY);
  return texts.map((text, index) => {
    const size = strings.sizes[index];
    const isString = spellsReservedName(text, size);
    input.expect(size <= Bound.NameBytes, 'keys of at most 255 bytes');
    if (!isString) symbols.checkAllowed(text);
    return new Field(text, size, isString);
  });
}

/** Reads the shape at `place` in its list, which `objectCount` objects have. */
function readShape(input: BlockInput, fields: Field[], place: number, objectCount: number): Field[] {
  const length = input.varint();
  if (length > BlockLimit.ShapeKeys) input.expect(false, `shapes of at most ${BlockLimit.ShapeKeys} keys`);
  const shape = [];
  while (shape.length < length) {
    const keyNumber = input.varint();
    input.expect(keyNumber < fields.length, 'shapes made of its keys');
    const field = fields[keyNumber];
    if (field.latestShape === place) input.outer.ledger.fail('duplicate-key', REPEATED_KEY);
    field.latestShape = place;
    field.valueCount += objectCount;
    shape.push(field);
  }
  return shape;
}

function readObjects(input: BlockInput, count: number, depth: number): Objects {
  const fields = readKeys(input);
  const shapeCount = input.varint();
  input.expect(shapeCount > 0 && shapeCount <= count, 'a use of each shape');
  const [shapeOfEach, uses] = readChoices(input, count, shapeCount);
  const shapes = [];
  for (let place = 0, pairCount = 0; place < shapeCount; place++) {
    shapes.push(readShape(input, fields, place, uses[place]));
    pairCount += shapes[place].length * uses[place];
    input.checkValueRoom(pairCount);
  }
  for (const field of fields) {
    input.weight += impliedSize(field) * field.valueCount;
    field.column = readColumn(input, field.valueCount, depth);
  }
  return new Objects(count, fields, shapes, uses, shapeOfEach);
}
