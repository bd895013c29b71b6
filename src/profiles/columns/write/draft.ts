// Takes rows apart into columns, and puts them together again if they are not to be a block after all.
//
// A row is read once, as it comes, and copied. So no getter runs twice, and a cursor may reuse its object.
// A value that no column takes is kept as it is, as a *misfit*, and its whole row is then taken out again.
import { jsonForm, usesToJson } from '../../../core/encode/to-json-method.js';
import type { WriterHost } from '../../../core/encode/writer.js';
import { BedDate, isInRange } from '../../../core/model/date.js';
import { defineOwn } from '../../../core/model/define-own.js';
import {
  isAsyncSource,
  isForCodec,
  isOpaque,
  isPlainArray,
  isPlainObject,
  type Members,
  typeOf,
} from '../../../core/model/type-of.js';
import { BedLink } from '../../../core/model/value-classes.js';
import { copyOf } from '../../../core/wire/bytes.js';
import { Bound } from '../../../core/wire/lead.js';
import { BlockLimit, Kind } from '../layout.js';
import { DraftColumn, type DraftShape, MISFIT } from './draft-column.js';

/** A draft that has reached one of these is full. With one more row, it is still within the format's bounds. */
const enum Full {
  Rows = 8192,
  Values = 65_536,
  Units = 2 ** 19,
  Columns = 1024,
}

/** A row with more than this is written on its own, and its long arrays become tables of their own. */
const enum Row {
  Values = 16_384,
  Units = 2 ** 17,
  /** The size of one string or binary. The stream encoders write longer ones in pieces. */
  ContentUnits = 65_536,
}

/**
 * The containers of one message that a draft has left unopened. No later draft opens them, so the writer
 * meets the very objects, and can tell a cycle by them.
 */
export class Unopened {
  private containers: WeakSet<object> | undefined = undefined;

  has(container: object): boolean {
    return this.containers?.has(container) === true;
  }

  add(container: object): void {
    this.containers ??= new WeakSet();
    this.containers.add(container);
  }

  clear(): void {
    this.containers = undefined;
  }
}

export class Draft {
  readonly rows = new DraftColumn();
  valueCount = 0;
  columnCount = 1;
  /** The size of the content so far: text in UTF-16 units, and atoms in bytes. */
  private units = 0;
  /** The counts that the row under way may reach. */
  private valueEnd = 0;
  private unitEnd = 0;
  private hasMisfit = false;
  /** How many containers a row may nest. */
  private readonly depthRoom: number;

  /** The rows lie within `depth` containers. */
  constructor(
    private readonly writer: WriterHost,
    private readonly unopened: Unopened,
    depth: number,
  ) {
    this.depthRoom = Math.min(BlockLimit.Depth, writer.settings.maxDepth - depth);
  }

  get rowCount(): number {
    return this.rows.count;
  }

  get isFull(): boolean {
    return (
      this.rowCount >= Full.Rows ||
      this.valueCount >= Full.Values ||
      this.units >= Full.Units ||
      this.columnCount >= Full.Columns
    );
  }

  /**
   * An upper bound on the block's weight: a byte for each value, at most six for its key, and the bytes of its
   * content.
   */
  get maxWeight(): number {
    return this.valueCount * 7 + this.units * 3;
  }

  /** Returns false if the row has a misfit, and so must be removed. */
  addRow(row: unknown, index: number): boolean {
    const { valueCount, columnCount, units } = this;
    this.valueEnd = valueCount + Row.Values;
    this.unitEnd = units + Row.Units;
    this.hasMisfit = false;
    this.valueCount++;
    this.add(this.rows, row, this.depthRoom, index);
    if (!this.hasMisfit) return true;
    Object.assign(this, { valueCount, columnCount, units });
    return false;
  }

  removeRow(): unknown {
    return this.rows.pop();
  }

  removeRows(): unknown[] {
    return DraftColumn.popMany(this.rows, this.rowCount);
  }

  /** The value has been counted. `depth` is how many more containers may open, and `key` is for `toJSON`. */
  private add(column: DraftColumn, value: unknown, depth: number, key: unknown): void {
    if (typeof value === 'number') column.pushNumber(Kind.Scaled, column.numbers, value);
    else if (typeof value === 'string') this.addContent(column, Kind.Text, value, value.length);
    else if (value === null || value === undefined) column.pushKind(Kind.Null);
    else if (typeof value === 'boolean') column.pushKind(value ? Kind.True : Kind.False);
    else if (typeof value === 'bigint') this.addBigint(column, value);
    else if (typeof value !== 'object') this.addMisfit(column, value);
    else if (this.hasMisfit || depth < 1 || this.valueCount > this.valueEnd || this.unopened.has(value))
      this.addUnopened(column, value);
    else if (isPlainArray(value)) this.addArray(column, value, depth);
    else if (isPlainObject(value)) this.addObject(column, value as Members, depth);
    else this.addInstance(column, value, depth, key);
  }

  private addMisfit(column: DraftColumn, value: unknown): void {
    this.hasMisfit = true;
    column.push(MISFIT, value);
  }

  private addUnopened(column: DraftColumn, value: object): void {
    this.unopened.add(value);
    this.addMisfit(column, value);
  }

  private addContent(column: DraftColumn, kind: Kind, value: unknown, units: number): void {
    this.units += units;
    if (units > Row.ContentUnits || this.units > this.unitEnd) this.addMisfit(column, value);
    else column.push(kind, value);
  }

  /** BED has one type of integer, so a safe one goes with the numbers. */
  private addBigint(column: DraftColumn, value: bigint): void {
    if (Number.isSafeInteger(Number(value))) column.pushNumber(Kind.Scaled, column.numbers, Number(value));
    else this.addContent(column, Kind.Atom, value, BigInt.asIntN(64, value) === value ? 8 : Bound.NameBytes);
  }

  private addArray(column: DraftColumn, items: unknown[], depth: number): void {
    const { length } = items;
    if (this.valueCount + length > this.valueEnd) {
      this.addUnopened(column, items);
      return;
    }
    // All the items are counted first, so that a nested array cannot use up the room that the later items need.
    this.valueCount += length;
    if (length > 0) column.items ??= this.newColumn();
    for (let index = 0; index < length; index++)
      this.add(column.items as DraftColumn, items[index], depth - 1, index);
    column.pushNumber(Kind.Array, column.lengths, length);
  }

  private addObject(column: DraftColumn, object: Members, depth: number): void {
    let shape = column.emptyShape();
    let keyCount = 0;
    /** Set once the object has too many keys for a shape. */
    let copy: Members | undefined;
    for (const key in object) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the test, and no other
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      const value = object[key];
      if (value === undefined) continue;
      if (++keyCount <= BlockLimit.ShapeKeys) {
        shape = shape.find(key) ?? this.newShape(column, shape, key);
        this.valueCount++;
        this.add(shape.data as DraftColumn, value, depth - 1, key);
      } else {
        copy ??= column.popFields(shape);
        defineOwn(copy, key, value);
      }
    }
    if (copy === undefined) column.push(Kind.Object, shape);
    else this.addUnopened(column, copy);
  }

  private newShape(column: DraftColumn, parent: DraftShape, key: string): DraftShape {
    const shape = parent.with(key);
    column.fields ??= new Map();
    shape.data = column.fields.get(key) ?? this.newColumn();
    column.fields.set(key, shape.data);
    return shape;
  }

  private newColumn(): DraftColumn {
    this.columnCount++;
    return new DraftColumn();
  }

  /** In the writer's own order: a codec comes first, then a `toJSON`, and then the type. */
  private addInstance(column: DraftColumn, value: object, depth: number, key: unknown): void {
    const { extensions, tags } = this.writer.settings.profile;
    const hasCodec = (codec: (typeof extensions | typeof tags)[number]) => isForCodec(value, codec);
    if (tags.some(hasCodec) || extensions.some(hasCodec)) {
      this.addMisfit(column, value);
      return;
    }
    const type = typeOf(value);
    if (usesToJson(value, type)) this.addConverted(column, jsonForm(value, type, key), depth);
    else if (type === 'Date') this.addDate(column, value as Date);
    else if (type === 'BedLink')
      this.addLink(column, (value as BedLink).href, (value as BedLink).rel ?? undefined);
    else if (type === 'URL') this.addLink(column, (value as URL).href, undefined);
    else if (type === 'Object' && hasOnlyProperties(value)) this.addObject(column, value as Members, depth);
    else this.addAtom(column, value, type);
  }

  /**
   * The writer must not call `toJSON` on a result of `toJSON`. So a result that may have one is wrapped in an object
   * whose `toJSON` returns it.
   */
  private addConverted(column: DraftColumn, json: unknown, depth: number): void {
    if (typeof json === 'object' && json !== null && !isPlainArray(json) && !isPlainObject(json))
      this.addMisfit(column, { toJSON: () => json });
    else this.add(column, json, depth, undefined);
  }

  private addDate(column: DraftColumn, date: Date): void {
    const instant = Date.prototype.getTime.call(date);
    if (isInRange(instant)) column.pushNumber(Kind.Date, column.instants, instant);
    else this.addMisfit(column, date);
  }

  private addLink(column: DraftColumn, href: string, rel: string | undefined): void {
    const kind = rel === undefined ? Kind.Link : Kind.LinkWithRel;
    this.addContent(column, kind, new BedLink(href, rel), href.length + (rel?.length ?? 0));
  }

  private addAtom(column: DraftColumn, value: object, type: string): void {
    const bytes = value as Uint8Array;
    // A detached array looks empty, and only the writer can tell it from one that is.
    if (type === 'Uint8Array' && bytes.length > 0 && bytes.length <= Row.ContentUnits)
      this.addContent(column, Kind.Atom, copyOf(bytes), bytes.length + 1);
    else if (type === 'BedDate' && !Number.isNaN(Date.prototype.getTime.call(value)))
      this.addContent(column, Kind.Atom, BedDate.from(value as Date), 8);
    else if (type === 'BedDecimal' || type === 'BedFloat' || type === 'BedUuid')
      this.addContent(column, Kind.Atom, value, 8);
    else this.addMisfit(column, value);
  }
}

/** Whether an instance of a class, or an object with no prototype, is written as a plain object would be. */
function hasOnlyProperties(value: object): boolean {
  return !(Symbol.iterator in value) && !isAsyncSource(value) && !isOpaque(value);
}
