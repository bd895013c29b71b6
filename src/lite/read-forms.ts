// The rich profile, in which an array's first item may make it something else. See "Rich profile" in docs/format.md.
import { BedTag, BedUuid } from '../profiles/rich/uuid-and-tag.js';
import {
  arraySize,
  isBinary,
  isString,
  isSymbol,
  readBinary,
  readBlob,
  readName,
  readString,
  readSymbol,
} from './atoms.js';
import { checkDistinct } from './keys.js';
import { addPair, List, readItems, readMap, UNCOUNTED } from './read-containers.js';
import { type Binding, isBinding, type Reader } from './reader.js';
import { readTable } from './tables-and-blocks.js';

/** A form's lead byte, and the number in its marker. */
const enum Form {
  Tag = 0xe3_00,
  Set = 0xe2_01,
  Map = 0xe2_02,
  RegExp = 0xe3_03,
  ChunkedString = 0xe2_04,
  ChunkedBinary = 0xe2_05,
  Cache = 0xe3_06,
  Table = 0xe3_09,
}

const NAMELESS = 0x20;

/** The header has been read, and `count` is not 0. */
export function readRichArray(
  reader: Reader,
  lead: number,
  count: number,
  depth: number,
  isKey: boolean,
): unknown {
  const { pos } = reader;
  const first = reader.bytes[pos];
  if (first === 0x18 && reader.accept(0x18, 0))
    return readForm(reader, (lead << 8) | reader.byte(), depth, isKey);
  if (first === 0xe3 && reader.accept(0xe3, 0x18, 0, 7))
    return readRecord(reader, readShape(reader, count - 1), count, depth);
  if (first >= 0x40 && first < 0x80) {
    const entry = readSymbol(reader, reader.byte());
    if (isBinding(entry) && entry.keys) return readRecord(reader, entry, count, depth);
    reader.pos = pos;
  }
  return readItems(reader, count, depth);
}

function readForm(reader: Reader, form: Form, depth: number, isKey: boolean): unknown {
  const { start } = reader;
  switch (form) {
    case Form.Tag:
      reader.enter(1, depth + 1);
      return new BedTag(readName(reader), reader.value(depth + 1));
    case Form.Set: {
      const lead = reader.byte();
      const count = arraySize(reader, lead);
      reader.expect(count >= 0 || lead === List.Start, 'an array or list');
      const members = readItems(reader, count < 0 ? UNCOUNTED : count, depth);
      checkDistinct(reader, members, start);
      return new Set(members);
    }
    case Form.Map:
      return readMap(reader, reader.byte(), depth, true);
    case Form.RegExp:
      return readRegExp(reader);
    case Form.ChunkedString:
      return readPieces(reader, isString, readString).join('');
    case Form.ChunkedBinary:
      return joinBytes(readPieces(reader, isBinary, readBinary));
    case Form.Cache:
      return readCache(reader, depth, isKey);
    default:
      reader.expect(form === Form.Table && reader.settings.profile === 'columns', 'a known form');
      return readTable(reader, depth);
  }
}

/** Any string may travel as a symbol. */
function readText(reader: Reader): string {
  const lead = reader.byte();
  const text = isSymbol(lead) ? readSymbol(reader, lead) : readString(reader, lead);
  reader.expect(typeof text === 'string', 'text');
  return text as string;
}

function readRegExp(reader: Reader): RegExp {
  const [source, flags] = [readText(reader), readText(reader)];
  // Engines take many times a pattern's size to parse it.
  if (source.length > 2 ** 20) reader.fail('limit', 'A regular expression must fit 1 MiB');
  try {
    return new RegExp(source, flags);
  } catch {
    return reader.fail('malformed', 'Expected a regular expression');
  }
}

function readPieces<Piece>(
  reader: Reader,
  isPiece: (lead: number) => boolean,
  readPiece: (reader: Reader, lead: number) => Piece,
): Piece[] {
  const pieces = [];
  reader.expect(reader.byte() === List.Start, 'a list');
  for (let lead = reader.byte(); lead !== List.End; lead = reader.byte()) {
    reader.expect(isPiece(lead), 'a piece of the same type');
    // A piece may be empty and still take memory.
    reader.enter(1, 0);
    pieces.push(readPiece(reader, lead));
  }
  return pieces;
}

export function joinBytes(pieces: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  let end = 0;
  for (const piece of pieces) {
    whole.set(piece, end);
    end += piece.length;
  }
  return whole;
}

/** A cache or shape starts by defining a symbol with no name, whose id it takes over. */
function readBinding(reader: Reader): Binding {
  reader.expect(reader.byte() === NAMELESS, 'a nameless symbol');
  return reader.define<Binding>({});
}

/** Each use of the id reads the value's bytes again, with the table as it was. So no two share an object. */
function readCache(reader: Reader, depth: number, isKey: boolean): unknown {
  const binding = readBinding(reader);
  const { pos, tableSize } = reader;
  const value = reader.value(depth, isKey);
  const size = reader.pos - pos;
  binding.copy ??= (depthOfUse) => {
    reader.expand(size);
    if (typeof value === 'string') return value;
    const place = { pos: reader.pos, tableSize: reader.tableSize };
    Object.assign(reader, { pos, tableSize });
    const copy = reader.value(depthOfUse);
    Object.assign(reader, place);
    return copy;
  };
  return value;
}

function readShape(reader: Reader, count: number): Binding {
  const binding = readBinding(reader);
  const keys = [];
  reader.expect(arraySize(reader, reader.byte()) === count, 'a key for each value');
  while (keys.length < count) keys.push(readText(reader));
  checkDistinct(reader, keys, reader.start);
  binding.keys = keys;
  return binding;
}

/** `count` is that of the array, whose first item is the shape. */
function readRecord(reader: Reader, { keys = [] }: Binding, count: number, depth: number): object {
  const object = {};
  reader.expect(keys.length === count - 1, 'a value for each key');
  reader.enter(keys.length, depth + 1);
  reader.expand(keys.length);
  for (const key of keys) addPair(object, key, reader.value(depth + 1));
  return object;
}

// biome-ignore format: in the order of their types, from 2
const VECTORS = [
  Int8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array,
  Float32Array, Float64Array, BigInt64Array, BigUint64Array,
];

/** A vector's items are little endian, as this reader takes the machine's to be. */
export function readRichBlob(reader: Reader, lead: number, type: number): unknown {
  const bytes = readBlob(reader, lead);
  if (type === 1 && bytes.length === 16) return new BedUuid(bytes);
  const Vector = VECTORS[type - 2];
  reader.expect(
    Vector && bytes.length % Vector.BYTES_PER_ELEMENT === 0,
    'a UUID, or a vector of whole items',
  );
  return new Vector(bytes.buffer);
}
