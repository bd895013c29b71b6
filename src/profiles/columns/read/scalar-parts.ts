// Reads the parts of a column whose values are not containers. Each is checked now, and built when it is wanted.
import { Input, kindOfScalar } from '../../../core/decode/input/input.js';
import { isInRange } from '../../../core/model/date.js';
import type { KeyKind } from '../../../core/model/tokens.js';
import { BedLink, isReservedName } from '../../../core/model/value-classes.js';
import { copyOf } from '../../../core/wire/bytes.js';
import { Bound, FIXED_BYTES, isBinaryLead, isScalarLead, Lead } from '../../../core/wire/lead.js';
import { BlobType, UUID_BYTES } from '../../rich/forms.js';
import { BedUuid } from '../../rich/uuid-and-tag.js';
import { BlockLimit, Kind, powerOfTen } from '../layout.js';
import type { BlockInput } from './block-input.js';
import type { Scalars } from './column.js';
import { Integers } from './read-integers.js';
import { Texts } from './read-texts.js';

export function readScalars(input: BlockInput, kind: Kind, count: number): Scalars {
  switch (kind) {
    case Kind.Scaled:
      return readScaled(input, count);
    case Kind.Text: {
      const texts = new Texts(input, count);
      return {
        values: once(() => texts.values()),
        kindAt: () => 'string',
        sizeAt: (rank) => texts.sizeAt(rank),
      };
    }
    case Kind.Float:
      return readFloats(input, count);
    case Kind.Date:
      return readDates(input, count);
    case Kind.Link:
    case Kind.LinkWithRel:
      return readLinks(input, count, kind === Kind.LinkWithRel);
    case Kind.Atom:
      return readAtoms(input, count);
    default: {
      const value = kind === Kind.Null ? null : kind === Kind.True;
      return {
        values: once(() => new Array(count).fill(value)),
        kindAt: () => (value === null ? 'null' : 'boolean'),
      };
    }
  }
}

function once<Item>(make: () => Item[]): () => Item[] {
  let values: Item[] | undefined;
  return () => (values ??= make());
}

/** For values that are objects, which take many times the memory of their bytes. */
function oneByOne(count: number, valueAt: (rank: number) => unknown): Pick<Scalars, 'values' | 'valueAt'> {
  const values = () => {
    const all = new Array(count);
    for (let rank = 0; rank < count; rank++) all[rank] = valueAt(rank);
    return all;
  };
  return { values, valueAt };
}

/** A number is an integer or a float by its value, as it is to the writer. */
function numbersFrom(make: () => number[]): Scalars {
  const values = once(make);
  const isInteger = (number: unknown) => Number.isSafeInteger(number) && !Object.is(number, -0);
  return { values, kindAt: (rank) => (isInteger(values()[rank]) ? 'integer' : 'float') };
}

function readScaled(input: BlockInput, count: number): Scalars {
  const scale = input.byte();
  input.expect(scale <= BlockLimit.Scale, `scales of at most ${BlockLimit.Scale}`);
  const run = new Integers(input, count);
  return numbersFrom(() => run.numbers(powerOfTen(scale)));
}

function readFloats(input: BlockInput, count: number): Scalars {
  const { buffer, byteOffset } = input.bytes;
  const view = new DataView(buffer, byteOffset + input.take(count * 8), count * 8);
  return numbersFrom(() => {
    const numbers = new Array(count);
    for (let rank = 0; rank < count; rank++) numbers[rank] = view.getFloat64(rank * 8);
    return numbers;
  });
}

function readDates(input: BlockInput, count: number): Scalars {
  const instants = new Integers(input, count).decode();
  for (const instant of instants)
    if (!isInRange(instant)) input.expect(false, 'dates in the years 0 to 9999');
  return { ...oneByOne(count, (rank) => new Date(instants[rank])), kindAt: () => 'date' };
}

function readLinks(input: BlockInput, count: number, haveRelations: boolean): Scalars {
  const { settings, ledger, symbols } = input.outer;
  const targets = new Texts(input, count);
  if (targets.strings.sizes.some((size) => size > settings.maxLinkBytes)) ledger.refuse('maxLinkBytes');
  const relations = haveRelations ? new Texts(input, count) : undefined;
  if (relations) {
    input.expect(
      relations.strings.sizes.every((size) => size <= Bound.NameBytes),
      'relations of at most 255 bytes',
    );
    for (const name of relations.strings.entries()) if (!isReservedName(name)) symbols.checkAllowed(name);
  }
  const hrefs = once(() => targets.values());
  const names = once(() => relations?.values() ?? []);
  return {
    ...oneByOne(count, (rank) => new BedLink(hrefs()[rank], names()[rank])),
    kindAt: () => 'link',
    sizeAt: (rank) => targets.sizeAt(rank) + (relations?.sizeAt(rank) ?? 0),
  };
}

function readAtoms(input: BlockInput, count: number): Scalars {
  const { bytes } = input;
  const atoms = new Input(input.outer.settings, input.outer.ledger.fail);
  /** Where each atom starts, and then where the last ends. */
  const starts = input.scratch.int32s(count + 1);
  atoms.load(bytes, 0, bytes.length);
  starts[0] = input.pos;
  for (let rank = 1; rank <= count; rank++) starts[rank] = checkAtom(input, atoms);
  input.weight += input.pos - starts[0] - count;

  const kindAt = (rank: number): KeyKind => {
    const lead = bytes[starts[rank]];
    return lead === Lead.Blob8 ? 'uuid' : isBinaryLead(lead) ? 'binary' : kindOfScalar(lead);
  };
  const valueAt = (rank: number) => {
    const lead = bytes[starts[rank]];
    atoms.pos = starts[rank] + 1;
    if (isScalarLead(lead)) return atoms.scalar(lead);
    const content = copyOf(bytes, atoms.pos + FIXED_BYTES[lead], starts[rank + 1]);
    return lead === Lead.Blob8 ? new BedUuid(content) : content;
  };
  const sizeAt = (rank: number) => starts[rank + 1] - starts[rank] - 1;
  return { ...oneByOne(count, valueAt), kindAt, sizeAt, needsConverting: true };
}

/** Steps over an atom, and returns where it ends. `atoms` is over the same bytes as `input`, which keeps the place. */
function checkAtom(input: BlockInput, atoms: Input): number {
  const lead = input.byte();
  if (lead === Lead.Blob8 && input.byte() === BlobType.Uuid && input.byte() === UUID_BYTES)
    input.take(UUID_BYTES);
  else {
    input.expect(
      isScalarLead(lead) || isBinaryLead(lead),
      'atoms that are numbers, dates, binaries or UUIDs',
    );
    atoms.pos = input.take(atoms.atomSize(input.pos - 1) - 1);
    if (isBinaryLead(lead)) input.take(atoms.size(lead));
    // A date is validated by being read, so it cannot just be stepped over.
    else if (lead === Lead.Date) atoms.scalar(lead);
  }
  return input.pos;
}
