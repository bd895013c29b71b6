// The rich profile's part in reading whole values, and in stepping over them. Regular expressions, chunked
// data and resets are left to the tokenizer.
import type { Name } from '../../../core/caches/names.js';
import { firstShape, type Shape } from '../../../core/caches/shapes.js';
import type { Input } from '../../../core/decode/input/input.js';
import {
  type Attempt,
  GAVE_UP,
  type ItemReader,
  take,
  takeHeader,
  takeId,
  takeName,
} from '../../../core/decode/whole/attempt.js';
import { recordReaderFor } from '../../../core/decode/whole/generated.js';
import type { ValueReader } from '../../../core/decode/whole/value-reader.js';
import type { ArrayReader, WholeValuePlugin } from '../../../core/decode/whole/whole-value-plugin.js';
import type { Ledger } from '../../../core/limits/ledger.js';
import { defineOwn } from '../../../core/model/define-own.js';
import { BedLink } from '../../../core/model/value-classes.js';
import { copyOf } from '../../../core/wire/bytes.js';
import { Bound, isArrayLead, isMapLead, isStringLead, Lead } from '../../../core/wire/lead.js';
import { vectorOf } from '../../../core/wire/vectors.js';
import { Form, isRichExtension, leadOfForm, Marker, NAMELESS, Naming } from '../forms.js';
import { BedUuid } from '../uuid-and-tag.js';
import { type Binding, bind, chargeUse } from './binding.js';
import { checkBlob } from './blobs.js';
import { readNaming } from './dictionary-entries.js';
import { replay } from './replay.js';
import { decodeTag } from './rich-building.js';

const NO_FORM = -1;
const SHAPE_LEAD = /* @__PURE__ */ leadOfForm(Form.Shape);

export class RichWholeValues implements WholeValuePlugin {
  private readonly attempt: Attempt;
  private readonly input: Input;
  private readonly ledger: Ledger;

  constructor(private readonly reader: ValueReader) {
    this.attempt = reader.attempt;
    this.input = reader.attempt.input;
    this.ledger = this.input.ledger;
  }

  beginMessage(): void {
    const { input } = this;
    const { maxMessageBytes, maxValueBytes } = input.settings;
    // A name that is over a limit by itself is left for the tokenizer to refuse.
    if (Math.min(maxMessageBytes, maxValueBytes) >= Naming.Size) readNaming(input, input.pos);
  }

  ownsExtension(type: number): boolean {
    return isRichExtension(type);
  }

  extension(lead: number, isBuilt: boolean): unknown {
    if (lead < Lead.Blob8) throw GAVE_UP;
    const type = this.input.unsigned(1);
    const size = this.input.size(lead);
    const vectorType = checkBlob(type, size, this.ledger.fail);
    if (!isBuilt) return take(this.input, size);
    const data = this.reader.binary(size);
    return vectorType ? vectorOf(vectorType, data) : new BedUuid(data);
  }

  bound(entry: Name, depth: number): unknown {
    const binding = entry as Binding;
    const { leaf } = binding;
    this.useCached(binding);
    if (typeof leaf === 'string') return leaf;
    if (typeof leaf === 'number') return new Date(leaf);
    if (leaf !== undefined) return new BedLink(leaf[0], leaf[1]);
    const value = this.readAgain(binding, depth, this.reader);
    binding.leaf = leafOf((binding.bytes as Uint8Array)[0], value);
    return value;
  }

  /** A cached scalar was checked when it was defined, and only its size counts. A container is read again. */
  skipBound(entry: Name, depth: number, skipper: ItemReader): void {
    const binding = entry as Binding;
    this.useCached(binding);
    if ((binding.bytes as Uint8Array)[0] >= Lead.Map16) this.readAgain(binding, depth, skipper);
  }

  private useCached(binding: Binding): void {
    if (binding.bytes === undefined) throw GAVE_UP;
    this.use(binding);
  }

  private use(binding: Binding): void {
    chargeUse(this.input, binding);
    if (this.ledger.expandedBytes > this.attempt.expansionEnd) throw GAVE_UP;
  }

  /** A form counts as a level here, though not toward `maxDepth`, since it takes as much of the call stack. */
  private readAgain(binding: Binding, depth: number, reader: ItemReader): unknown {
    const { attempt } = this;
    if (depth < 1) throw GAVE_UP;
    const moreItems = Math.min(attempt.spareItems, (binding.bytes as Uint8Array).length);
    attempt.spareItems -= moreItems;
    attempt.itemsLeft += moreItems;
    const goBack = replay(this.input, binding);
    try {
      return reader.value(depth - 1);
    } finally {
      goBack();
    }
  }

  array(size: number, depth: number): unknown {
    const binding = this.recordHead(size, depth);
    if (binding === undefined) return this.formOrArray(size, depth, this.reader);
    const { read } = binding;
    const object = read !== undefined ? read(this.reader, depth - 1) : this.anyRecord(binding, depth - 1);
    this.attempt.leaveKeys(size - 1);
    return object;
  }

  skipArray(size: number, depth: number, skipper: ArrayReader): void {
    if (this.recordHead(size, depth) === undefined) this.formOrArray(size, depth, skipper);
    else {
      for (let left = size - 1; left > 0; left--) skipper.value(depth - 1);
      this.attempt.leaveKeys(size - 1);
    }
  }

  /** `items` is the reader of whole values, or a skipper. */
  private formOrArray(size: number, depth: number, items: ArrayReader): unknown {
    const { input } = this;
    const isBuilt = items === this.reader;
    const form = this.formHead(size, depth);
    if (form === NO_FORM) return items.plainArray(size, depth);
    if (form === Form.Cache) return this.cache(depth - 1, items);
    if (form === Form.Tag) {
      const name = this.tagName(depth);
      const content = items.value(depth - 1);
      return isBuilt && decodeTag(name, content, input.settings, input.ledger.fail);
    }
    if (isBuilt) return this.collection(form, depth);
    if (form !== Form.Map || !isMapLead(input.bytes[input.pos])) throw GAVE_UP;
    return items.value(depth);
  }

  open(size: number, depth: number, prepare: () => void): 'array' | 'map' | readonly Name[] {
    const { bytes, pos } = this.input;
    const isId = bytes[pos] >= Lead.ShortId && bytes[pos] < Lead.SmallInt;
    if (size > 0 && (isId || this.isShapeAt(pos))) prepare();
    const binding = this.recordHead(size, depth);
    if (binding !== undefined) {
      this.attempt.leaveKeys(size - 1);
      return binding.keys as Name[];
    }
    const form = this.formHead(size, depth);
    if (form !== NO_FORM && form !== Form.Map) throw GAVE_UP;
    return form === NO_FORM ? 'array' : 'map';
  }

  bindingStart(pos: number): number | undefined {
    const form = this.formAt(pos - Marker.Size);
    return form === Form.Cache || form === Form.Shape ? pos - Marker.Size - 1 : undefined;
  }

  readBinding(depth: number, skipper: ArrayReader): void {
    const { input } = this;
    if (this.isShapeAt(input.pos)) this.shape(undefined);
    else this.skipArray(takeHeader(input, isArrayLead), depth, skipper);
  }

  private isShapeAt(pos: number): boolean {
    return this.input.bytes[pos] === SHAPE_LEAD && this.formAt(pos + 1) === Form.Shape;
  }

  /** The form whose marker is at `pos`, if one is. */
  private formAt(pos: number): number {
    const { bytes, end } = this.input;
    const isMarker = pos + Marker.Size <= end && bytes[pos] === Marker.Lead && bytes[pos + 1] === Marker.Type;
    return isMarker ? bytes[pos + 2] : NO_FORM;
  }

  /** If an array of this size is a form, reads its marker. */
  private formHead(size: number, depth: number): number {
    const { input } = this;
    const form = size === 0 ? NO_FORM : this.formAt(input.pos);
    if (form === NO_FORM) return form;
    // The byte before the marker is the array's lead byte only if its header was the short one.
    const before = input.bytes[take(input, Marker.Size) - 1];
    if (before !== leadOfForm(form) || before !== Lead.ShortArray + size || depth < 1) throw GAVE_UP;
    return form;
  }

  /** If an array of this size is a record, reads up to its values. The caller then calls `leaveKeys`. */
  private recordHead(size: number, depth: number): Binding | undefined {
    const binding = size === 0 ? undefined : this.shapeOrItsId(size - 1);
    if (binding === undefined) return undefined;
    if ((binding.keys as Name[]).length !== size - 1) throw GAVE_UP;
    if (binding.hasPlainKeys === false) checkKeys(binding);
    this.attempt.enterKeys(size - 1, depth);
    this.use(binding);
    return binding;
  }

  /** Reads a shape or the id of one, if that is next. */
  private shapeOrItsId(size: number): Binding | undefined {
    const { input } = this;
    const pos = take(input, 1);
    const lead = input.bytes[pos];
    if (lead >= Lead.ShortId && lead < Lead.SmallInt) {
      const entry = input.symbols.entries[takeId(input, lead)];
      if (typeof entry !== 'string' && entry.size < 0 && (entry as Binding).keys !== undefined)
        return entry as Binding;
    }
    input.pos = pos;
    return this.isShapeAt(pos) ? this.shape(size) : undefined;
  }

  private nameless(): Binding {
    if (this.input.bytes[take(this.input, 1)] !== NAMELESS) throw GAVE_UP;
    return bind(this.input);
  }

  /** `expected` is how many keys it must have, if a record has said so. */
  private shape(expected: number | undefined): Binding {
    const { input } = this;
    take(input, 1 + Marker.Size);
    const binding = this.nameless();
    const size = takeHeader(input, isArrayLead);
    if (size !== (expected ?? size) || size > this.attempt.keysLeft || size > input.end - input.pos)
      throw GAVE_UP;
    const keys: Name[] = new Array(size);
    let cacheBytes = size;
    for (let index = 0; index < size; index++) {
      const name = takeName(input);
      if (name.kind !== 'symbol') throw GAVE_UP;
      keys[index] = name;
      cacheBytes += name.size;
    }
    // A shape within a cached value is met again at each use of that.
    if (binding.keys !== undefined) return binding;
    input.ledger.chargeCache(cacheBytes);
    binding.expandedSize = size;
    binding.keys = keys;
    return binding;
  }

  private anyRecord(binding: Binding, depth: number): object {
    const { reader } = this;
    if (CAN_GENERATE_CODE && binding.recordShape && this.input.settings.codegen)
      binding.read = recordReaderFor(binding.recordShape);
    if (binding.read) return binding.read(reader, depth);
    const object: Record<string, unknown> = {};
    const { hasInheritedKey } = binding;
    for (const { text: key } of binding.keys as Name[]) {
      if (hasInheritedKey && key in object) defineOwn(object, key, reader.value(depth));
      else object[key] = reader.value(depth);
    }
    return object;
  }

  private cache(depth: number, reader: ItemReader): unknown {
    const { input } = this;
    const { ledger } = input;
    const binding = this.nameless();
    const { pos } = input;
    const { expandedBytes } = ledger;
    const value = reader.value(depth);
    if (input.symbols.isReplaying) return value;
    binding.expandedSize = input.pos - pos + ledger.expandedBytes - expandedBytes;
    ledger.chargeCache(binding.expandedSize);
    binding.bytes = input.isLasting
      ? input.bytes.subarray(pos, input.pos)
      : copyOf(input.bytes, pos, input.pos);
    // Text may be a slice of a window, which a table that outlasts the input must not keep.
    if (input.isLasting && typeof value === 'string') binding.leaf = leafOf(input.bytes[pos], value);
    return value;
  }

  private tagName(depth: number): string {
    const { kind, text } = takeName(this.input);
    if (kind === 'other') throw GAVE_UP;
    this.attempt.enter(1, depth);
    return text;
  }

  private collection(form: number, depth: number): Map<unknown, unknown> | Set<unknown> {
    const { attempt, reader } = this;
    if (form !== Form.Map && form !== Form.Set) throw GAVE_UP;
    const size = takeHeader(this.input, form === Form.Map ? isMapLead : isArrayLead);
    attempt.enterKeys(size, depth);
    const collection =
      form === Form.Set
        ? this.members(size)
        : size
          ? reader.entries(reader.key(), size, depth - 1)
          : new Map();
    attempt.leaveKeys(size);
    return collection;
  }

  private members(size: number): Set<unknown> {
    const set = new Set();
    while (set.size < size) set.add(this.reader.newPrimitive(this.reader.key(), set));
    return set;
  }
}

/** Gives up unless a shape's keys are distinct, and no longer than symbols. */
function checkKeys(binding: Binding): void {
  const keys = binding.keys as Name[];
  let shape: Shape | undefined;
  for (let index = 0; index < keys.length; index++) {
    const name = keys[index];
    if (name.size > Bound.NameBytes) throw GAVE_UP;
    shape = index === 0 ? firstShape(name) : shape?.with(name);
    if (shape === undefined || shape.isInherited) binding.hasInheritedKey = true;
  }
  if (!shape && new Set(keys.map(({ text }) => text)).size < keys.length) throw GAVE_UP;
  binding.recordShape = shape;
  binding.hasPlainKeys = true;
}

function leafOf(lead: number, value: unknown): Binding['leaf'] {
  if (isStringLead(lead)) return value as string;
  if (lead <= Lead.LinkWithRel) return [(value as BedLink).href, (value as BedLink).rel];
  return lead === Lead.Date && (value as Date).constructor === Date ? (value as Date).getTime() : undefined;
}
