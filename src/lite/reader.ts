// All that is known while one message is read: the place, the symbol table, and the counts for the limits.
import type { BedDictionary } from '../core/model/dictionary.js';
import { Cursor } from './cursor.js';
import type { Settings } from './lite-options.js';

/** The rich profile can give a place in the table to a shape, or to a cached value. */
export interface Binding {
  keys?: readonly string[];
  /** Gives a fresh copy of the cached value. It is set once that is complete. */
  copy?: (depth: number) => unknown;
}

/** A name, or what the names `null`, `true` and `false` stand for; or a binding. */
export type Entry = string | boolean | null | Binding;

const FREE_EXPANSION = 2 ** 24;

export class Reader extends Cursor {
  /** The symbol table, but for a dictionary's shapes, texts and keys. Those have the ids from 3. */
  private readonly table: Entry[] = [false, true];
  private dictionary: BedDictionary | undefined;
  private dictionarySize = 0;
  /** The next id. While a cached value is read again, it is what it was the first time. */
  tableSize = 2;
  /** The bytes that ids and blocks have stood for. */
  expansion = 0;
  readonly isRich: boolean;
  /** For `keys.ts`: a number for each distinct key, by its description and by the object itself. */
  readonly identities = new Map<unknown, number>();
  private items = 0;

  constructor(
    bytes: Uint8Array,
    readonly settings: Settings,
    /**
     * Reads the next value, which lies within `depth` containers. It is passed in, since its module and those of the
     * containers would otherwise import each other.
     */
    readonly value: (this: Reader, depth: number, isKey?: boolean) => unknown,
  ) {
    super(bytes);
    this.isRich = settings.profile !== 'standard';
    this.expand(0);
  }

  /** Takes the table back to its start, with `null` and a dictionary's entries after that if there is one. */
  reset(dictionary?: BedDictionary): void {
    this.dictionary = dictionary;
    this.table.length = 2;
    this.dictionarySize = dictionary
      ? dictionary.shapes.length + dictionary.texts.length + dictionary.keys.length
      : 0;
    if (dictionary) this.table.push(null);
    this.tableSize = this.table.length + this.dictionarySize;
  }

  entry(id: number): Entry {
    if (id >= this.tableSize) this.fail('unknown-symbol', `Symbol ${id} is not defined`);
    if (id < 3) return this.table[id];
    if (id - 3 >= this.dictionarySize) return this.table[id - this.dictionarySize];
    const { shapes, texts, keys } = this.dictionary as BedDictionary;
    const place = id - 3 - shapes.length;
    if (place < 0) return { keys: shapes[id - 3] };
    if (place >= texts.length) return keys[place - texts.length];
    const copy = () => {
      this.expand(texts[place].length);
      return texts[place];
    };
    return { copy };
  }

  /** Gives an entry the next id. If that has one already, from the first reading, it stays. */
  define<Kind extends Entry>(entry: Kind): Kind {
    if (this.tableSize >= 2 ** 21) this.fail('limit', 'The symbol table is full');
    const index = this.tableSize++ - this.dictionarySize;
    if (index === this.table.length) this.table.push(entry);
    return this.table[index] as Kind;
  }

  private refuse(limit: keyof Settings): never {
    return this.fail('limit', `Over ${limit} (${this.settings[limit]}); raise it`);
  }

  /** Call before making `count` items that lie within `depth` containers. */
  enter(count: number, depth: number): void {
    this.items += count;
    if (depth > this.settings.maxDepth) this.refuse('maxDepth');
    if (this.items > this.settings.maxValueItems) this.refuse('maxValueItems');
  }

  /** Call for the bytes that something stands for, beyond its own. */
  expand(size: number): void {
    const { settings, end } = this;
    this.expansion += size;
    if (end + this.expansion > settings.maxMessageBytes) this.refuse('maxMessageBytes');
    if (end + this.expansion > settings.maxValueBytes) this.refuse('maxValueBytes');
    if (this.expansion > FREE_EXPANSION + settings.maxExpansion * end) this.refuse('maxExpansion');
  }
}

export function isBinding(entry: unknown): entry is Binding {
  return typeof entry === 'object' && entry !== null;
}
