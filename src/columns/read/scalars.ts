// Reads the parts of a column whose values are not containers. Each is checked now, and built when it is wanted.
import { Input, kindOfScalar } from '../../decode/input/input.js';
import { isInRange } from '../../model/date.js';
import type { KeyKind } from '../../model/tokens.js';
import { BedLink, isReservedName } from '../../model/values.js';
import { BlobType, UUID_BYTES } from '../../rich/forms.js';
import { BedUuid } from '../../rich/values.js';
import { copyOf } from '../../wire/bytes.js';
import { Bound, isBinaryLead, isScalarLead, Lead } from '../../wire/lead.js';
import { Kind, Most, powerOfTen } from '../layout.js';
import type { BlockInput } from './block-input.js';
import type { Scalars } from './column.js';
import { Integers } from './integers.js';
import { Texts } from './texts.js';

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

function once(make: () => unknown[]): () => unknown[] {
  let values: unknown[] | undefined;
  return () => (values ??= make());
}

/** A number is an integer or a float by its value, as it is to the writer. */
function numbersFrom(make: () => number[]): Scalars {
  const values = once(make);
  const isInteger = (number: unknown) => Number.isSafeInteger(number) && !Object.is(number, -0);
  return { values, kindAt: (rank) => (isInteger(values()[rank]) ? 'integer' : 'float') };
}

function readScaled(input: BlockInput, count: number): Scalars {
  const scale = input.byte();
  input.expect(scale <= Most.Scale, `scales of at most ${Most.Scale}`);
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
  const values = once(() => {
    const dates = new Array(count);
    for (let rank = 0; rank < count; rank++) dates[rank] = new Date(instants[rank]);
    return dates;
  });
  return { values, kindAt: () => 'date' };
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
  const values = once(() => {
    const names = relations?.values();
    return targets.values().map((href, rank) => new BedLink(href, names?.[rank]));
  });
  return {
    values,
    kindAt: () => 'link',
    sizeAt: (rank) => targets.sizeAt(rank) + (relations?.sizeAt(rank) ?? 0),
  };
}

/** Only reading an atom can check it, so these are made at once. */
function readAtoms(input: BlockInput, count: number): Scalars {
  const atoms = new Input(input.outer.settings);
  const values: unknown[] = [];
  const kinds: KeyKind[] = [];
  const sizes: number[] = [];
  atoms.ledger.fail = input.outer.ledger.fail;
  atoms.load(input.bytes, 0, input.bytes.length);
  while (values.length < count) {
    const start = input.pos;
    const [value, kind] = readAtom(input, atoms);
    values.push(value);
    kinds.push(kind);
    sizes.push(input.pos - start - 1);
    input.weight += input.pos - start - 1;
  }
  return {
    values: () => values,
    kindAt: (rank) => kinds[rank],
    sizeAt: (rank) => sizes[rank],
    needsConverting: true,
  };
}

/** `atoms` is over the same bytes as `input`, which keeps the place. */
function readAtom(input: BlockInput, atoms: Input): [unknown, KeyKind] {
  const { bytes } = input;
  const lead = input.byte();
  const isUuid = lead === Lead.Blob8 && input.byte() === BlobType.Uuid && input.byte() === UUID_BYTES;
  if (isUuid) return [new BedUuid(copyOf(bytes, input.take(UUID_BYTES), input.pos)), 'uuid'];
  input.expect(isScalarLead(lead) || isBinaryLead(lead), 'atoms that are numbers, dates, binaries or UUIDs');
  atoms.pos = input.take(atoms.atomSize(input.pos - 1) - 1);
  if (isScalarLead(lead)) return [atoms.scalar(lead), kindOfScalar(lead)];
  return [copyOf(bytes, input.take(atoms.size(lead)), input.pos), 'binary'];
}
