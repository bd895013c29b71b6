// Writes plain objects as records: the id of a shape, which is a sequence of keys, and then only the values.
import { KeyNode } from '../../../core/encode/key-tree.js';
import { definedPairs, type TextPair } from '../../../core/encode/pairs.js';
import type { Children } from '../../../core/encode/walker.js';
import type { WriterHost } from '../../../core/encode/writer.js';
import { Bound } from '../../../core/wire/lead.js';
import { Entry } from '../../../core/wire/symbol-writer.js';
import { isWellFormed, utf8Length } from '../../../core/wire/utf8.js';
import { Form, NAMELESS } from '../forms.js';
import { type Credits, Field } from './credits.js';
import type { DictionaryIndex } from './dictionary-index.js';
import { writeFormHead } from './form-head.js';
import type { Room } from './room.js';

/** An object with more keys is more likely a table keyed by ids than a record. */
export const MAX_RECORD_KEYS = 128;
/**
 * Limits on the count of keys: over all the shapes of one table, and over all that are remembered from earlier tables.
 */
const MAX_SHAPE_KEYS = 65_536;

interface RecordShape {
  /** The nameless symbol that stands for these keys. */
  entry: Entry;
  keys: string[];
  fields: Field[];
  /** What the shape counts toward `maxCacheBytes`, and the most that a record can toward `maxExpansion`. */
  size: number;
  /** What a record does count toward `maxExpansion`, which depends on how the table took the keys. */
  expansion: number;
}

export class RecordWriter {
  /** Shapes are remembered from one table to the next, which saves work but changes no bytes. */
  private shapes = new KeyNode<RecordShape>();
  private fields = new Map<string, Field>();
  private keysRemembered = 0;
  private readonly inTable: RecordShape[] = [];
  private keysInTable = 0;
  /**
   * The values of the records under way, which must be read to find their shape. It starts with an
   * `undefined`, so that engines never have to widen an array of numbers.
   */
  private readonly values: unknown[] = [undefined];
  private valueCount = 0;

  constructor(
    private readonly writer: WriterHost,
    private readonly room: Room,
    private readonly credits: Credits,
    private readonly dictionary: DictionaryIndex | undefined,
  ) {}

  get isNearlyFull(): boolean {
    return this.keysInTable > MAX_SHAPE_KEYS / 2;
  }

  /** Call when symbols have been taken out of the table. */
  afterTruncation(): void {
    const { inTable } = this;
    while (inTable.length && inTable[inTable.length - 1].entry.id < 0)
      this.keysInTable -= (inTable.pop() as RecordShape).keys.length;
    if (this.keysRemembered - this.keysInTable <= MAX_SHAPE_KEYS) return;
    this.shapes = new KeyNode();
    this.fields = new Map();
    this.keysRemembered = 0;
    for (const shape of inTable) this.remember(shape);
  }

  write(object: Record<string, unknown>, depth: number): boolean {
    const { values, writer } = this;
    if (writer.keys.level > 0) return writer.map(object, definedPairs(object), depth, true);
    const start = this.valueCount;
    let node = this.shapes;
    let others: TextPair[] | undefined;
    try {
      for (const key in object) {
        // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the test, and no other
        if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
        const value = object[key];
        if (value === undefined) continue;
        const next = others === undefined ? node.find(key) : undefined;
        if (next !== undefined) {
          node = next;
          values[this.valueCount++] = value;
        } else {
          others ??= [];
          others.push([key, value]);
        }
      }
      const shape = others === undefined ? node.data : undefined;
      if (shape !== undefined && this.mayUse(shape)) return this.record(object, shape, values, start, depth);
      return this.unknownRecord(object, this.pairsAt(node, start).concat(others ?? []), depth);
    } finally {
      while (this.valueCount > start) values[--this.valueCount] = undefined;
    }
  }

  private pairsAt(node: KeyNode<RecordShape>, start: number): TextPair[] {
    return node.keys().map((key, index) => [key, this.values[start + index]]);
  }

  private mayUse(shape: RecordShape): boolean {
    return shape.entry.id >= 0 ? this.room.mayExpand(shape.expansion) : this.mayDefine(shape);
  }

  private mayDefine(shape: RecordShape): boolean {
    const { room } = this;
    return this.hasRoomForShapes() && room.mayCache(shape.size) && room.mayExpand(shape.size);
  }

  private hasRoomForShapes(): boolean {
    return this.keysInTable < MAX_SHAPE_KEYS && this.room.mayBind();
  }

  /** Writes a record if its shape is worth having, and otherwise a plain map. */
  private unknownRecord(object: object, pairs: TextPair[], depth: number): boolean {
    const keys = pairs.map(([key]) => key);
    const isRecord =
      pairs.length > 0 &&
      pairs.length <= MAX_RECORD_KEYS &&
      (this.hasRoomForShapes() || this.dictionary?.shape(keys) !== undefined) &&
      keys.every((key) => key.length <= Bound.NameBytes && isWellFormed(key));
    const shape = isRecord ? (this.nodeOf(keys).data ?? this.newShape(keys)) : undefined;
    if (!shape || !this.mayUse(shape)) return this.writer.map(object, pairs, depth, true);
    const values = pairs.map(([, value]) => value);
    return this.record(object, shape, values, 0, depth);
  }

  private nodeOf(keys: string[]): KeyNode<RecordShape> {
    return keys.reduce((node, key) => node.with(key), this.shapes);
  }

  /** A shape that the dictionary has is in the table from the start, and is never truncated away. */
  private newShape(keys: string[]): RecordShape {
    const known = this.dictionary?.shape(keys);
    const entry = new Entry('');
    if (known) entry.id = this.writer.symbols.nullEntry.id + known.place;
    return this.remember({
      entry,
      keys,
      fields: keys.map((key) => this.fields.get(key) ?? new Field()),
      size: utf8Length(keys.join('')) + keys.length,
      expansion: known?.size ?? 0,
    });
  }

  private remember(shape: RecordShape): RecordShape {
    const { keys, fields } = shape;
    this.nodeOf(keys).data = shape;
    for (const [index, key] of keys.entries()) this.fields.set(key, fields[index]);
    this.keysRemembered += keys.length;
    return shape;
  }

  private define(shape: RecordShape): void {
    const { out, symbols, ledger } = this.writer;
    const { keys } = shape;
    this.inTable.push(shape);
    this.keysInTable += keys.length;
    ledger.chargeCache(shape.size);
    writeFormHead(out, Form.Shape);
    out.byte(NAMELESS);
    symbols.register(shape.entry);
    out.arrayHead(keys.length);
    shape.expansion = keys.length;
    for (const key of keys) {
      const entry = symbols.keyEntry(key, true);
      if (entry) symbols.write(entry);
      else {
        out.string(key);
        shape.expansion += utf8Length(key);
      }
    }
  }

  private record(
    source: object,
    shape: RecordShape,
    values: unknown[],
    start: number,
    depth: number,
  ): boolean {
    const { writer, credits } = this;
    const { field } = credits;
    const { keys, fields, entry } = shape;
    const { out } = writer;
    writer.ledger.checkDepth(depth);
    out.arrayHead(fields.length + 1);
    if (entry.id < 0) this.define(shape);
    else writer.symbols.id(entry.id);
    this.room.expand(shape.expansion);
    for (let index = 0; index < fields.length; index++) {
      const value = values[start + index];
      if (typeof value !== 'string' && writer.containers.quickly(value)) continue;
      credits.field = fields[index];
      if (writer.value(value, depth + 1, keys[index]) === true) {
        const unvisited = values.slice(start, start + fields.length);
        const children = this.valuesFrom(shape, unvisited, index + 1, field);
        return writer.walker.suspend({ source, children, depth: depth + 1, step: keys[index], unvisited });
      }
    }
    credits.field = field;
    return false;
  }

  private *valuesFrom(shape: RecordShape, values: unknown[], start: number, outer: Field): Children {
    for (let index = start; index < values.length; index++) {
      this.credits.field = shape.fields[index];
      yield [shape.keys[index], values[index]];
    }
    this.credits.field = outer;
  }
}
