// The rich profile's writer: its own types, records, and resets.

import { type Anything, itemsFrom } from '../encode/container-loops.js';
import { arrangePairs, definedPairs, type Pair, pairsIn, type TextPair } from '../encode/pairs.js';
import type { RichOutput } from '../encode/rich-output.js';
import type { Children } from '../encode/walker.js';
import { NO_SOURCE_IN_KEY } from '../encode/writer.js';
import { fail, unsupported } from '../model/errors.js';
import type { VectorType } from '../model/tokens.js';
import type { BedExtension } from '../model/values.js';
import { bytePieces } from '../wire/bytes.js';
import { Lead } from '../wire/lead.js';
import { textPieces, utf8Length } from '../wire/utf8.js';
import { FIRST_VECTOR_BLOB, VECTOR_TYPES, vectorBytes, vectorTypeOf } from '../wire/vectors.js';
import type { BedChunked } from './chunked.js';
import {
  BlobType,
  Form,
  Marker,
  MOST_PATTERN_BYTES,
  NAMELESS,
  PATTERN_TOO_LONG,
  UUID_BYTES,
} from './forms.js';
import { Field, RecordShape } from './record-shapes.js';
import { only, SharingWriter } from './sharing-writer.js';
import type { BedCached, BedTag, BedUuid } from './values.js';

const enum Most {
  /** An object with more keys is more likely a dictionary than a record. */
  RecordKeys = 128,
  /** Over all the shapes of one table, and over all that are remembered from earlier tables. */
  ShapeKeys = 65_536,
}

const PIECE_BYTES = 65_536;

export class RichWriter extends SharingWriter implements RichOutput {
  wantsReset = false;
  private shapes = new RecordShape(undefined, '');
  private fields = new Map<string, Field>();
  /** The values of the records under way, which must be read to find their shape. It starts with room for any type. */
  private readonly values: unknown[] = [undefined];
  private valueCount = 0;
  private keysInTable = 0;
  private keysRemembered = 0;

  override beginMessage(): void {
    const isUsed = this.tableSize > this.settings.profile.symbols.length;
    this.wantsReset ||= isUsed && (this.isNearlyFull() || this.keysInTable > Most.ShapeKeys / 2);
    if (this.wantsReset) {
      this.forget();
      this.spendFreeExpansion();
      this.raw([Marker.Lead, Marker.Type, Form.Reset]);
    }
  }

  override endMessage(): void {
    this.wantsReset = false;
  }

  override truncateTable(size?: number): void {
    super.truncateTable(size);
    if (size !== undefined) return;
    this.keysInTable = 0;
    if (this.keysRemembered > Most.ShapeKeys) {
      this.shapes = new RecordShape(undefined, '');
      this.fields = new Map();
      this.keysRemembered = 0;
    }
  }

  protected override object(object: Anything, depth: number): boolean {
    if (this.keyDepth || this.settings.loneSurrogates === 'replace') return this.unusualObject(object, depth);
    const { values } = this;
    const start = this.valueCount;
    let known = this.shapes;
    let others: TextPair[] | undefined;
    try {
      for (const key in object) {
        // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the test, and no other
        if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
        const value = object[key];
        if (value === undefined) continue;
        const next = others === undefined ? known.find(key) : undefined;
        if (next !== undefined) {
          known = next;
          values[this.valueCount++] = value;
        } else {
          others ??= [];
          others.push([key, value]);
        }
      }
      const isReady = known.entry.id >= 0 || (known.keys.length > 0 && this.hasRoomForShapes());
      if (isReady && others === undefined) return this.record(object, known, values, start, depth);
      return this.firstRecord(object, known.pairsWith(values, start).concat(others ?? []), depth);
    } finally {
      while (this.valueCount > start) values[--this.valueCount] = undefined;
    }
  }

  /** An object whose keys may need replacing, or that is a key being compared. */
  private unusualObject(object: Anything, depth: number): boolean {
    const pairs = definedPairs(object);
    if (this.keyDepth || pairs.some(([key]) => this.wellFormed(key) !== key))
      return this.pairs(object, pairs, depth, true);
    return this.firstRecord(object, pairs, depth);
  }

  private hasRoomForShapes(): boolean {
    return this.hasRoom() && this.keysInTable < Most.ShapeKeys && this.mayCacheMore();
  }

  /** Writes a record if its shape is worth having, and otherwise a plain map. */
  private firstRecord(object: Anything, pairs: TextPair[], depth: number): boolean {
    const isRecord =
      pairs.length > 0 && pairs.length <= Most.RecordKeys && pairs.every(([key]) => key.length <= 255);
    if (!isRecord || !this.hasRoomForShapes()) return this.pairs(object, pairs, depth, true);
    const shape = pairs.reduce((reached, [key]) => reached.with(key), this.shapes);
    if (!shape.keys.length) {
      shape.keys = pairs.map(([key]) => key);
      shape.fields = shape.keys.map((key) => this.fields.get(key) ?? this.newField(key));
      this.keysRemembered += pairs.length;
    }
    const values = pairs.map(([, value]) => value);
    return this.record(object, shape, values, 0, depth);
  }

  private defineShape(shape: RecordShape): void {
    const { keys } = shape;
    this.keysInTable += keys.length;
    this.formHead(Form.Shape);
    this.byte(NAMELESS);
    this.register(shape.entry);
    this.arrayHead(keys.length);
    for (const key of keys) {
      this.textKey(key);
      this.cacheBytes += key.length * 3 + 1;
    }
  }

  private newField(key: string): Field {
    const field = new Field();
    this.fields.set(key, field);
    return field;
  }

  private record(
    source: object,
    shape: RecordShape,
    values: unknown[],
    start: number,
    depth: number,
  ): boolean {
    const { field } = this;
    const { fields, entry } = shape;
    this.enter(depth);
    this.arrayHead(fields.length + 1);
    if (entry.id < 0) this.defineShape(shape);
    else this.id(entry.id);
    this.expanded += fields.length;
    for (let index = 0; index < fields.length; index++) {
      const value = values[start + index];
      if (this.quickly(value)) continue;
      this.field = fields[index];
      if (this.value(value, depth + 1) === true) {
        const unvisited = values.slice(start, start + fields.length);
        const children = this.valuesFrom(shape, unvisited, index + 1, field);
        return this.suspend({ source, children, depth: depth + 1, step: shape.keys[index], unvisited });
      }
    }
    this.field = field;
    return false;
  }

  private *valuesFrom(shape: RecordShape, values: unknown[], start: number, outer: Field): Children {
    for (let index = start; index < values.length; index++) {
      this.field = shape.fields[index];
      yield [shape.keys[index], values[index]];
    }
    this.field = outer;
  }

  protected override instance(value: object, depth: number, isJson?: boolean): boolean {
    const codec = this.settings.profile.tags.find((candidate) => value instanceof candidate.class);
    return codec
      ? this.tag(value, codec.name, codec.encode(value), depth)
      : super.instance(value, depth, isJson);
  }

  protected override collection(value: Anything, tag: string, depth: number, isJson?: boolean): boolean {
    const known: unknown = value;
    const vectorType = ArrayBuffer.isView(value) ? vectorTypeOf(tag) : undefined;
    if (vectorType) return this.vector(vectorType, known as ArrayBufferView, depth);
    switch (tag) {
      case 'BedTag':
        return this.tag(value, (known as BedTag).name, (known as BedTag).value, depth);
      case 'BedCached':
        return this.askedFor(value, (known as BedCached).value, depth);
      case 'BedChunked':
        return this.nest(value, this.chunks(known as BedChunked), depth);
      case 'Set':
        return this.set(known as Set<unknown>, depth);
      case 'Map':
        // As a key, a `Map` equals the object with the same pairs.
        if (!this.keyDepth) this.mapFormHead();
        return this.pairs(value, pairsIn(known as Map<unknown, unknown>), depth, true);
      case 'RegExp':
        if (utf8Length((known as RegExp).source) > MOST_PATTERN_BYTES) fail('limit', PATTERN_TOO_LONG);
        this.formHead(Form.RegExp);
        this.string((known as RegExp).source);
        this.string((known as RegExp).flags);
        return false;
      case 'BedUuid':
        this.blobHead(UUID_BYTES, BlobType.Uuid);
        this.raw((known as BedUuid).toBytes());
        return false;
      default:
        return super.collection(value, tag, depth, isJson);
    }
  }

  private tag(source: object, name: string, value: unknown, depth: number): boolean {
    this.enter(depth);
    this.tagHead(name);
    return this.nest(source, only(value), depth + 1, value);
  }

  private set(set: Set<unknown>, depth: number): boolean {
    this.enter(depth);
    const pairs = Array.from(set, (member): Pair => [member, null]);
    const members = arrangePairs(this, pairs, depth + 1).map((pair) => pair[0]);
    this.formHead(Form.Set);
    this.arrayHead(members.length);
    return this.nest(set, itemsFrom(members, 0, members.length), depth + 1, members);
  }

  private vector(type: VectorType, vector: ArrayBufferView, depth: number): boolean {
    const bytes = vectorBytes(type, vector);
    this.vectorHead(type, bytes.length);
    if (this.pieces) return this.pieces(bytes, 'Content', depth) as boolean;
    this.raw(bytes);
    return false;
  }

  private *chunks(chunked: BedChunked): Children {
    if (this.keyDepth) unsupported(NO_SOURCE_IN_KEY);
    if (!(Symbol.iterator in chunked.source)) unsupported('This source is asynchronous; use encodeStream');
    const write = chunked.start(this);
    for (const chunk of chunked.source as Iterable<unknown>) yield* write([chunk]);
    yield* write();
  }

  override extension(extension: BedExtension): void {
    this.checkExtensionType(extension.type);
    super.extension(extension);
  }

  checkExtensionType(type: number): void {
    if (type <= BlobType.LastVector)
      unsupported(`The rich profile has taken extension type ${type}; use 32 to 255`);
  }

  tagHead(name: string): void {
    this.formHead(Form.Tag);
    this.namedSymbol(name);
  }

  mapFormHead(): void {
    this.formHead(Form.Map);
  }

  vectorHead(type: VectorType, byteLength: number): void {
    this.blobHead(byteLength, FIRST_VECTOR_BLOB + VECTOR_TYPES.indexOf(type));
  }

  chunkedHead(isText: boolean): void {
    this.formHead(isText ? Form.ChunkedString : Form.ChunkedBinary);
    this.byte(Lead.List);
  }

  chunkedPiece(content: string | Uint8Array): void {
    if (typeof content !== 'string') for (const piece of bytePieces(content, PIECE_BYTES)) this.binary(piece);
    else for (const piece of textPieces(content, Math.floor(PIECE_BYTES / 3))) this.string(piece);
  }
}
