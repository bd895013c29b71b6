// The columns profile: tables, whose rows may come in blocks. See "Columns profile" in docs/format.md.
//
// A column holds the values at one place in all the rows, such as every price. Reading one gives those values.
// A column of containers has columns within it, whose values are then dealt out to the containers in order.
import { BedLink } from '../core/model/value-classes.js';
import { BedUuid } from '../profiles/rich/uuid-and-tag.js';
import { isBinary, isNumberOrDate, readBinary, readNumberOrDate } from './atoms.js';
import { Cursor } from './cursor.js';
import { checkDistinct } from './keys.js';
import { List, UNCOUNTED } from './read-containers.js';
import type { Reader } from './reader.js';
import { readCodes, readIntegers, readStrings, readTexts, readVarint } from './runs.js';

/** The kinds of value, in the order of their bits in a column's mask. */
const enum Kind {
  Null,
  False,
  True,
  Scaled,
  String,
  Map,
  Array,
  Float,
  Date,
  Link,
  LinkWithRelation,
  Atom,
}

/** The marker has been read. */
export function readTable(reader: Reader, depth: number): unknown[] {
  reader.expect(reader.byte() === 0x0c, 'a count of 32 bits');
  const count = reader.view.getInt32(reader.take(4));
  const rows = [];
  reader.expect(count >= UNCOUNTED && reader.byte() === List.Start, 'a count and a list');
  reader.enter(0, depth + 1);
  while (!reader.accept(List.End)) {
    reader.start = reader.pos;
    if (reader.accept(0xe2, 0x18, 0, 0x0a, 0x04))
      for (const row of new Block(reader, depth + 1).rows()) rows.push(row);
    else {
      reader.enter(1, depth + 1);
      rows.push(reader.value(depth + 1));
    }
  }
  reader.expect(count === UNCOUNTED || count === rows.length, `${count} rows`);
  return rows;
}

const range = (count: number) => [...Array(count).keys()];

class Block extends Cursor {
  private columnCount = 0;
  private valueCount = 0;

  /** Steps the reader over the block, whose size is next. Its rows lie within `depth` containers. */
  constructor(
    private readonly reader: Reader,
    private readonly depth: number,
  ) {
    super(reader.bytes, reader.ascii);
    const size = reader.unsigned(4);
    reader.expect(size <= 2 ** 22, 'a block of at most 4 MiB');
    this.start = reader.start;
    this.pos = reader.take(size);
    this.end = reader.pos;
    this.shortage = 'malformed';
    // The limits count the block's expanded size, in place of its own bytes.
    reader.expansion -= size;
  }

  rows(): unknown[] {
    const rows = this.column(readVarint(this), 0);
    this.expect(this.pos === this.end, 'nothing after the last column');
    return rows;
  }

  /** `level` is how many containers of the row lie around the values. */
  private column(count: number, level: number): unknown[] {
    this.valueCount += count;
    this.expect(
      count > 0 && this.valueCount <= 2 ** 18 && ++this.columnCount <= 4096,
      'a column within bounds',
    );
    this.reader.enter(count, 0);
    this.reader.expand(count);
    const mask = readVarint(this);
    this.expect(mask > 0 && mask < 2 << Kind.Atom, 'known kinds');
    const kinds = range(Kind.Atom + 1).filter((kind) => mask & (1 << kind));
    const [tags, counts] = this.choices(count, kinds.length);
    const parts = kinds.map((kind, tag) => this.part(kind, counts[tag], level));
    if (parts.length === 1) return parts[0];
    const taken = kinds.map(() => 0);
    return tags.map((tag) => parts[tag][taken[tag]++]);
  }

  /** Which of some kinds or shapes each of `count` values has, and how many have each. */
  private choices(count: number, choiceCount: number): [chosen: number[], uses: number[]] {
    const chosen: number[] = Array(count).fill(0);
    if (choiceCount === 1) return [chosen, [count]];
    const codes = readCodes(this, count);
    const uses: number[] = Array(choiceCount).fill(0);
    for (let index = 0; index < count; index++) {
      chosen[index] = codes[index] | 0;
      this.expect(chosen[index] < choiceCount, 'a kind or shape that is listed');
      uses[chosen[index]]++;
    }
    this.expect(!uses.includes(0), 'a use of each kind and shape');
    return [chosen, uses];
  }

  /** The `count` values of one kind. */
  private part(kind: Kind, count: number, level: number): unknown[] {
    if (kind <= Kind.True) return Array(count).fill(kind === Kind.Null ? null : kind === Kind.True);
    if (kind === Kind.String) return this.texts(count);
    if (kind === Kind.Float) return range(count).map(() => this.view.getFloat64(this.take(8)));
    if (kind === Kind.Atom) return range(count).map(() => this.atom());
    if (kind === Kind.Scaled) {
      const scale = this.byte();
      const divisor = Number(`1e${scale}`);
      this.expect(scale <= 22, 'a scale of at most 22');
      return readIntegers(this, count).map((integer) => integer / divisor);
    }
    if (kind === Kind.Date)
      return readIntegers(this, count).map((instant) => {
        const date = new Date(instant);
        this.expect(
          date.getUTCFullYear() >= 0 && date.getUTCFullYear() <= 9999,
          'a date in the years 0 to 9999',
        );
        return date;
      });
    if (kind >= Kind.Link) {
      const targets = this.texts(count);
      const relations = kind === Kind.Link ? [] : this.names(this.texts(count));
      return targets.map((target, index) => new BedLink(target, relations[index]));
    }
    this.expect(level < 32, 'at most 32 levels');
    this.reader.enter(0, this.depth + level + 1);
    return kind === Kind.Map ? this.maps(count, level + 1) : this.arrays(count, level + 1);
  }

  private texts(count: number): string[] {
    const texts = readTexts(this, count);
    this.reader.expand(texts.reduce((size, text) => size + text.length, 0));
    return texts;
  }

  /** Keys and relations are no longer than symbols. A unit of text takes at most three bytes. */
  private names(names: string[]): string[] {
    const isShort = (name: string) => name.length <= 85 || new TextEncoder().encode(name).length <= 255;
    this.expect(names.every(isShort), 'names of at most 255 bytes');
    return names;
  }

  private atom(): unknown {
    if (this.accept(0x1c, 1, 16)) return new BedUuid(this.binary(16));
    const lead = this.byte();
    this.expect(isBinary(lead) || isNumberOrDate(lead), 'an atom');
    return isBinary(lead) ? readBinary(this, lead) : readNumberOrDate(this, lead);
  }

  private arrays(count: number, level: number): unknown[] {
    const lengths = readIntegers(this, count);
    const total = lengths.reduce((sum, length) => sum + length);
    this.expect(!lengths.some((length) => length < 0), 'no negative length');
    const items = total ? this.column(total, level) : [];
    let end = 0;
    return lengths.map((length) => {
      end += length;
      return items.slice(end - length, end);
    });
  }

  private maps(count: number, level: number): unknown[] {
    const keys = this.names(readStrings(this, 4096));
    checkDistinct(this.reader, keys, this.start);
    const shapeCount = readVarint(this);
    this.expect(shapeCount > 0 && shapeCount <= count, 'a use of each shape');
    const [shapeOfEach, uses] = this.choices(count, shapeCount);

    // A shape is some places among the keys. Each map that has a key adds a value to its column.
    const valueCounts = keys.map(() => 0);
    const shapes = uses.map((mapCount) => {
      const length = readVarint(this);
      this.expect(length <= 128, 'at most 128 keys');
      const places = range(length).map(() => readVarint(this));
      this.expect(!places.some((place) => place >= keys.length), 'keys that are listed');
      const shapeKeys = places.map((place) => keys[place]);
      checkDistinct(this.reader, shapeKeys, this.start);
      for (const place of places) valueCounts[place] += mapCount;
      this.reader.expand(length * mapCount);
      // A copy of this has each key already, so assigning one is quick, and safe even if it is `__proto__`.
      return { places, blank: Object.fromEntries(shapeKeys.map((key) => [key, null as unknown])) };
    });
    const columns = valueCounts.map((valueCount) => this.column(valueCount, level));

    const taken = keys.map(() => 0);
    return shapeOfEach.map((shape) => {
      const map = { ...shapes[shape].blank };
      for (const place of shapes[shape].places) map[keys[place]] = columns[place][taken[place]++];
      return map;
    });
  }
}
