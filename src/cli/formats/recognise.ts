// Tells MessagePack, CBOR and BSON by how a file starts, for the sake of a message. It needs no library.
//
// The first two have no signature, and much of either is well formed as the other. What gives a misreading
// away is that it soon meets bad text, or ends its first value early and goes on with stray scalars.
import { BedError } from '../../core/model/errors.js';
import { resolveOptions } from '../../core/model/options.js';
import { rich } from '../../profiles/rich/index.js';
import { Element, EMPTY_DOCUMENT_BYTES } from './bson-reader.js';
import { Source } from './byte-queue.js';
import { CborFramer, Major } from './cbor-framer.js';
import { FORMAT_NAMES, type FormatName } from './format.js';
import { ItemBuilder } from './item-builder.js';
import { First, MessagePackReader } from './msgpack-reader.js';

/** A head this long is probably not the whole file, so its last value may be cut. */
const LONG_HEAD = 4096;
const MAX_MONGO_BYTES = 2 ** 24;
const SELF_DESCRIBED_CBOR = [0xd9, 0xd9, 0xf7];

function looksLikeBson(head: Uint8Array): boolean {
  if (head.length < EMPTY_DOCUMENT_BYTES) return false;
  const size = new DataView(head.buffer, head.byteOffset).getInt32(0, true);
  const element = head[4];
  if (size === EMPTY_DOCUMENT_BYTES) return element === Element.End;
  const key = head.subarray(5, Math.max(5, head.indexOf(0, 5)));
  const hasElement =
    element > Element.End &&
    element <= Element.Decimal128 &&
    key.length > 0 &&
    key.every((byte) => byte >= 0x20);
  if (!hasElement || size < EMPTY_DOCUMENT_BYTES) return false;
  return size <= head.length
    ? head[size - 1] === Element.End
    : head.length >= LONG_HEAD && size <= MAX_MONGO_BYTES;
}

interface Trial {
  startsContainer(first: number): boolean;
  /** Set where a sequence of short strings is all printable, and so must not be taken for a text file. */
  startsString?(first: number): boolean;
  /** Reads on, and returns how far into the source that got if it needs more. */
  readValue(): number | undefined;
}

/** Whether the head reads as nothing but containers. With `takesAnyOne`, a single value of any type will do too. */
function passes(
  head: Uint8Array,
  makeTrial: (source: Source, items: ItemBuilder) => Trial,
  takesAnyOne: boolean,
): boolean {
  const source = new Source();
  const ignore = () => {};
  const items = new ItemBuilder(resolveOptions({ profile: rich, duplicateKeys: 'last' }), undefined, {
    value: ignore,
    warn: ignore,
  });
  const { startsContainer, startsString, readValue } = makeTrial(source, items);
  source.append(head);
  try {
    while (source.has(1)) {
      const first = source.bytes[source.pos];
      const isLoneScalar = !startsContainer(first) && !(takesAnyOne && startsString?.(first));
      if (isLoneScalar && (!takesAnyOne || source.pos > 0)) return false;
      const reached = readValue();
      if (reached !== undefined)
        return head.length >= LONG_HEAD && (takesAnyOne || reached >= head.length / 2);
      if (isLoneScalar) return !source.has(1);
    }
    return head.length > 1 || takesAnyOne;
  } catch (error) {
    if (error instanceof BedError) return false;
    throw error;
  }
}

function msgpackTrial(source: Source, items: ItemBuilder): Trial {
  const reader = new MessagePackReader(source, items);
  return {
    startsContainer: (first) =>
      (first >= First.FixMap && first < First.FixString) ||
      (first >= First.Array16 && first < First.NegativeFixInteger),
    readValue() {
      do if (!source.has(1) || !reader.readItem()) return source.pos;
      while (items.openStart !== undefined);
      return undefined;
    },
  };
}

function cborTrial(source: Source, items: ItemBuilder): Trial {
  const framer = new CborFramer(source, items);
  return {
    startsContainer: (first) => first >> 5 === Major.Array || first >> 5 === Major.Map,
    startsString: (first) => first >> 5 === Major.Text,
    readValue() {
      const size = framer.sizeOfItem();
      if (size === undefined) return source.pos + framer.scanned;
      source.pos += size;
      return undefined;
    },
  };
}

function looksLike(head: Uint8Array, name: FormatName, takesAnyOne: boolean): boolean {
  if (name === 'bson') return looksLikeBson(head);
  if (name === 'cbor' && SELF_DESCRIBED_CBOR.every((byte, index) => head[index] === byte)) return true;
  return passes(head, name === 'cbor' ? cborTrial : msgpackTrial, takesAnyOne);
}

/** More than one if the head does not tell. */
export function likelyFormats(head: Uint8Array): FormatName[] {
  return FORMAT_NAMES.filter((name) => looksLike(head, name, false));
}

/** The test for a format that the user has named, which is less strict. */
export function fitsFormat(head: Uint8Array, name: FormatName): boolean {
  return looksLike(head, name, true);
}
