// The direct reader for the rich profile.
// The invariant is that of `DirectReader`. Regular expressions, chunked data and resets are left to the machine.
import { evaluate, generateConstructor, type PairReader, USES_BEFORE_GENERATING } from '../decode/codegen.js';
import { GAVE_UP } from '../decode/direct.js';
import { firstShape, type Shape } from '../decode/shapes.js';
import { defineOwn } from '../model/define-own.js';
import { BedLink } from '../model/values.js';
import { copyOf } from '../wire/bytes.js';
import { Bound, isArrayLead, isMapLead, isStringLead, Lead } from '../wire/lead.js';
import { vectorOf } from '../wire/vectors.js';
import { decodeTag } from './assembler.js';
import { type Binding, keyCost, type RecordKey } from './binding.js';
import { checkBlob } from './blobs.js';
import { BlobType, Form, FREE_EXPANSION, leadOfForm, Marker, NAMELESS } from './forms.js';
import { RichTable } from './table.js';
import { BedUuid } from './values.js';

export class RichReader extends RichTable {
  private mostExpansion = 0;
  /** How far `expansion` can grow before any limit needs checking. */
  private freeExpansion = 0;

  protected override root(depth: number, mostBytes: number, leastEnd: number): unknown {
    const { pos, cacheBytes } = this;
    this.expansion = 0;
    this.mostExpansion = Math.min(mostBytes, 2 ** 30) | 0;
    this.freeExpansion = Math.max(0, Math.min(mostBytes, FREE_EXPANSION - this.expanded)) | 0;
    try {
      const value = super.root(depth, mostBytes, leastEnd);
      if (this.pos - pos + this.expansion > mostBytes) throw GAVE_UP;
      this.expanded += this.expansion;
      return value;
    } catch {
      while (this.returns.length) this.leaveCached();
      this.cacheBytes = cacheBytes;
      throw GAVE_UP;
    }
  }

  /** What a cached value's own ids stand for is part of its size, so only the outermost counts. */
  private expand(size: number): void {
    if (this.returns.length) return;
    this.expansion += size;
    if (this.expansion <= this.freeExpansion) return;
    if (this.expansion > this.mostExpansion || !this.isWithinExpansion(this.expanded + this.expansion))
      throw GAVE_UP;
  }

  private keep(size: number): void {
    this.cacheBytes += size;
    if (this.cacheBytes > this.settings.maxCacheBytes) throw GAVE_UP;
  }

  protected override symbolValue(id: number, depth: number): unknown {
    const known = this.symbols[id];
    if (typeof known === 'string') return known;
    return known.size < 0 ? this.cachedValue(known as Binding, depth) : known.value;
  }

  private cachedValue(binding: Binding, depth: number): unknown {
    const { bytes, leaf } = binding;
    if (!bytes) throw GAVE_UP;
    this.expand(binding.expandedSize);
    if (typeof leaf === 'string') return leaf;
    if (typeof leaf === 'number') return new Date(leaf);
    if (leaf) return new BedLink(...(leaf as [string, string]));
    if (depth < 1) throw GAVE_UP;
    this.enterCached(binding);
    const value = this.value(depth - 1);
    this.leaveCached();
    binding.leaf = leafOf(bytes[0], value);
    return value;
  }

  protected override rareValue(lead: number, depth: number): unknown {
    if (lead < Lead.Extension8 || lead >= Lead.ShortSymbol) return super.rareValue(lead, depth);
    this.checkAtom();
    const type = this.bytes[this.pos];
    if (type > BlobType.LastVector) return super.rareValue(lead, depth);
    if (lead < Lead.Blob8) throw GAVE_UP;
    this.pos++;
    const size = this.size(lead);
    const vectorType = checkBlob(type, size, this.fail);
    return vectorType ? vectorOf(vectorType, this.binary(size)) : new BedUuid(this.binary(size));
  }

  protected override array(size: number, depth: number): unknown {
    const { bytes, pos } = this;
    if (size === 0 || pos >= this.end) return super.array(size, depth);
    const first = bytes[pos];
    if (first >= Lead.ShortId && first < Lead.SmallInt) {
      const idSize = first < Lead.LongId ? 1 : this.atomSize(pos);
      const binding = pos + idSize <= this.end ? this.bindingAt(pos) : undefined;
      if (binding?.keys) {
        this.pos = pos + idSize;
        return this.record(binding, size - 1, depth);
      }
    } else if (first === Marker.Lead) {
      const form = this.formAt(pos);
      if (form >= 0) return this.form(form, size, depth);
    } else if (first === leadOfForm(Form.Shape) && this.formAt(pos + 1) === Form.Shape) {
      return this.record(this.shape(size - 1), size - 1, depth);
    }
    return super.array(size, depth);
  }

  private formAt(pos: number): number {
    const { bytes } = this;
    const isMarker =
      pos + Marker.Size <= this.end && bytes[pos] === Marker.Lead && bytes[pos + 1] === Marker.Type;
    return isMarker ? bytes[pos + 2] : -1;
  }

  /** Reads a container's header, and returns its size. */
  private header(isRightLead: (lead: number) => boolean): number {
    const lead = this.bytes[this.take(1)];
    if (!isRightLead(lead)) throw GAVE_UP;
    this.checkAtom();
    return this.size(lead);
  }

  private nameless(): Binding {
    if (this.bytes[this.take(1)] !== NAMELESS) throw GAVE_UP;
    return this.bind();
  }

  private form(form: number, arraySize: number, depth: number): unknown {
    // The byte before the marker is the array's lead byte only if its header was the short one.
    const before = this.bytes[this.take(Marker.Size) - 1];
    if (before !== leadOfForm(form) || before !== Lead.ShortArray + arraySize || depth < 1) throw GAVE_UP;
    if (form === Form.Cache) return this.cache(depth - 1);
    if (form === Form.Tag) return this.tag(depth);
    if (form !== Form.Map && form !== Form.Set) throw GAVE_UP;
    const size = this.header(form === Form.Map ? isMapLead : isArrayLead);
    this.enter(size, depth);
    if (size > this.keysLeft) throw GAVE_UP;
    this.keysLeft -= size;
    const collection =
      form === Form.Set ? this.members(size) : size ? this.entries(this.key(), size, depth - 1) : new Map();
    this.keysLeft += size;
    return collection;
  }

  private members(size: number): Set<unknown> {
    const set = new Set();
    while (set.size < size) set.add(this.newPrimitive(this.key(), set));
    return set;
  }

  private tag(depth: number): unknown {
    const { kind, text } = this.key();
    if (kind === 'other') throw GAVE_UP;
    this.enter(1, depth);
    return decodeTag(text, this.value(depth - 1), this.settings, this.fail);
  }

  private cache(depth: number): unknown {
    const binding = this.nameless();
    const { pos, expansion } = this;
    const value = this.value(depth);
    if (this.returns.length) return value;
    binding.expandedSize = this.pos - pos + this.expansion - expansion;
    this.keep(binding.expandedSize);
    binding.bytes = copyOf(this.bytes, pos, this.pos);
    return value;
  }

  private shape(size: number): Binding {
    this.take(1 + Marker.Size);
    const binding = this.nameless();
    if (this.header(isArrayLead) !== size || size > this.keysLeft) throw GAVE_UP;
    const keys: RecordKey[] = [];
    while (keys.length < size) {
      const name = this.key();
      if (name.kind !== 'symbol') throw GAVE_UP;
      keys.push({ name, kind: 'symbol' });
    }
    if (this.returns.length) return binding;
    for (const key of keys) {
      this.keep(key.name.size + 1);
      binding.expandedSize += keyCost(key);
    }
    binding.keys = keys;
    return binding;
  }

  private record(binding: Binding, size: number, depth: number): object {
    this.enter(size, depth);
    if ((binding.keys as RecordKey[]).length !== size || size > this.keysLeft) throw GAVE_UP;
    this.expand(binding.expandedSize);
    this.keysLeft -= size;
    const object = binding.read ? binding.read(this, depth - 1) : this.anyRecord(binding, depth - 1);
    this.keysLeft += size;
    return object;
  }

  private anyRecord(binding: Binding, depth: number): object {
    const object: Record<string, unknown> = {};
    const keys = binding.plainKeys ?? prepareRecord(binding);
    if (CAN_GENERATE_CODE && binding.recordShape && this.settings.codegen)
      binding.read = readerFor(binding.recordShape);
    if (binding.read) return binding.read(this, depth);
    for (const key of keys) {
      if (key in object) defineOwn(object, key, this.value(depth));
      else object[key] = this.value(depth);
    }
    return object;
  }
}

/** Gives up unless the keys are distinct, and no longer than symbols. */
function prepareRecord(binding: Binding): string[] {
  const names = (binding.keys as RecordKey[]).map((key) => key.name);
  if (names.some((name) => name.size > Bound.NameBytes)) throw GAVE_UP;
  let shape = names.length ? firstShape(names[0]) : undefined;
  for (let index = 1; index < names.length; index++) shape = shape?.with(names[index]);
  const keys = names.map((name) => name.text);
  if (!shape && new Set(keys).size < keys.length) throw GAVE_UP;
  binding.recordShape = shape;
  binding.plainKeys = keys;
  return keys;
}

function readerFor(shape: Shape): PairReader | undefined {
  if (!shape.recordReader && ++shape.recordUses === USES_BEFORE_GENERATING) {
    const Row = generateConstructor(shape);
    const values = shape.keys().map(() => 'reader.value(depth)');
    if (Row) shape.recordReader = evaluate({ Row }, `(reader, depth) => new Row(${values})`);
  }
  return shape.recordReader;
}

function leafOf(lead: number, value: unknown): unknown {
  if (isStringLead(lead)) return value;
  if (lead <= Lead.LinkWithRel) return [(value as BedLink).href, (value as BedLink).rel];
  return lead === Lead.Date && (value as Date).constructor === Date ? (value as Date).getTime() : undefined;
}
