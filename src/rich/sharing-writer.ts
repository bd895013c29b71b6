// The part of the rich writer that sends a thing once and its id after that: strings, dates, links, and
// whatever `cached` asks for. It decides in one pass, and by nothing but what the current table has seen.
import { type Children, NO_STEP } from '../encode/walker.js';
import { Writer } from '../encode/writer.js';
import { DEFAULTS, MIB } from '../model/options.js';
import { STANDARD } from '../model/profile.js';
import { type Bytes, isReservedName } from '../model/values.js';
import { Bound, Lead } from '../wire/lead.js';
import { Entry } from '../wire/symbol-output.js';
import { Form, FREE_EXPANSION, leadOfForm, Marker, NAMELESS } from './forms.js';
import { Field } from './record-shapes.js';
import { StringIds } from './string-ids.js';

/** A field gains credit for each value that repeats, and loses one for each that does not. */
const enum Credit {
  Start = 64,
  PerRepeat = 6,
  Most = 1024,
  /** With none left, one value in this many is still tried, in case the data has changed. */
  Retry = 32,
}

/** These keep the output within a reader's default `maxCacheBytes`. */
const AUTOMATIC_CACHE_BYTES = 4 * MIB;
const ALL_CACHE_BYTES = 8 * MIB;
const LONGEST_AUTOMATIC_STRING = 65_536;

interface Cached {
  id: number;
  /** The bytes that it stands for, or -1 while it is being written. */
  size: number;
}

export class SharingWriter extends Writer {
  /** The field that the next value belongs to. */
  protected field = new Field();
  /** Changes whenever the table is truncated. */
  protected epoch = 0;
  protected cacheBytes = 0;
  protected expanded = 0;
  private sent = 0;
  /** Where a value starts that may not be a bound id: a key, or the content of a cache form. */
  private plainAt = -1;
  private readonly strings = new StringIds();
  private readonly longStrings = new Map<string, Cached>();
  /** Dates by their instant or text, links by their target and relation. */
  private readonly leaves = new Map<unknown, Cached | undefined>();
  private readonly asked = new Map<unknown, Cached>();
  /** Holds the place of a symbol that only this class refers to. */
  private readonly placeholder = new Entry('');

  protected get written(): number {
    return this.sent + this.pos;
  }

  override take(): Bytes {
    this.sent += this.pos;
    return super.take();
  }

  override truncateTable(size?: number): void {
    super.truncateTable(size);
    this.epoch++;
    this.plainAt = -1;
    this.field = new Field();
    if (size === undefined) {
      this.strings.clear();
      for (const known of [this.longStrings, this.leaves, this.asked]) if (known.size) known.clear();
      this.cacheBytes = this.expanded = this.sent = 0;
      return;
    }
    this.strings.truncate(size);
    for (const known of [this.longStrings, this.leaves, this.asked] as Map<unknown, Cached | undefined>[]) {
      for (const [key, cached] of known) if (!cached || cached.id >= size) known.delete(key);
    }
  }

  override asKey(key: unknown): unknown {
    this.plainAt = this.written;
    return key;
  }

  protected formHead(form: Form): void {
    this.raw([leadOfForm(form), Marker.Lead, Marker.Type, form]);
  }

  /** Values leave the last eighth of the table to keys and shapes. */
  protected hasRoomForValues(): boolean {
    return this.tableSize * 8 < Math.min(Bound.AutomaticSymbols, this.settings.maxSymbols - 1) * 7;
  }

  protected mayCacheMore(): boolean {
    return this.cacheBytes < ALL_CACHE_BYTES;
  }

  /** A reader grants its free expansion once, and may have joined at any reset. So none is left after one. */
  protected spendFreeExpansion(): void {
    this.sent = -this.pos;
    this.expanded = FREE_EXPANSION / 2;
  }

  protected isNearlyFull(): boolean {
    return !this.hasRoomForValues() || this.cacheBytes >= AUTOMATIC_CACHE_BYTES;
  }

  private isWorthLookingUp(): boolean {
    const { field } = this;
    if (field.epoch !== this.epoch) {
      field.epoch = this.epoch;
      field.credit = Credit.Start;
    }
    if (--field.credit > 0) return true;
    if (field.credit > -Credit.Retry) return false;
    field.credit = 0;
    return true;
  }

  private noteRepeat(): void {
    if (this.field.credit < Credit.Most) this.field.credit += Credit.PerRepeat;
  }

  protected override quickly(value: unknown): boolean {
    return typeof value === 'number' && super.quickly(value);
  }

  protected override text(text: string, depth: number): boolean {
    const { length } = text;
    if (length > this.longestWholeString) return super.text(text, depth);
    if (length > LONGEST_AUTOMATIC_STRING || !this.isWorthLookingUp() || this.keyDepth) {
      this.string(text);
      return false;
    }
    const id = length <= Bound.NameBytes ? this.strings.get(text) : undefined;
    if (id === undefined) this.newText(text);
    else {
      this.noteRepeat();
      this.id(id);
    }
    return false;
  }

  private newText(text: string): void {
    const hasNames = this.settings.profile.symbols !== STANDARD.symbols;
    const known = hasNames && !isReservedName(text) ? this.entries.get(text) : undefined;
    if (known && known.id >= 0) {
      this.noteRepeat();
      this.strings.add(text, known.id);
      this.id(known.id);
      return;
    }
    const start = this.pos;
    if (text.length <= Bound.NameBytes) this.string(text);
    if (this.pos === start || this.bytes[start] !== Lead.String8) {
      this.pos = start;
      this.longText(text);
    } else if (this.hasRoomForValues() && !isReservedName(text)) {
      // A definition is never longer than the string, so the first use costs nothing extra.
      this.turnIntoDefinition(start);
      this.strings.add(text, this.tableSize);
      this.register(this.placeholder);
    }
  }

  /** Apart from `newText`, where the closure would cost an allocation on every call. */
  private longText(text: string): void {
    this.share(this.longStrings, text, () => this.string(text));
  }

  override link(href: string, rel?: string): void {
    const write = () => super.link(href, rel);
    if (href.length > LONGEST_AUTOMATIC_STRING || !this.isWorthLookingUp()) write();
    else this.share(this.leaves, JSON.stringify([href, rel]), write);
  }

  /** A cache form would add half again to a date, so a date gets one only when it comes a second time. */
  override date(date: Date): void {
    const write = () => super.date(date);
    if (!this.isWorthLookingUp()) {
      write();
      return;
    }
    const key = 'toRFC3339' in date ? date.toJSON() : date.getTime();
    if (this.leaves.has(key)) this.share(this.leaves, key, write);
    else {
      if (this.leaves.size < Bound.AutomaticSymbols * 2) this.leaves.set(key, undefined);
      write();
    }
  }

  private share<Key>(known: Map<Key, Cached | undefined>, key: Key, write: () => void): void {
    const cached = known.get(key);
    const isAllowed = this.written !== this.plainAt && !this.keyDepth;
    // Half of a reader's default, since the shapes within cached values are not measured exactly.
    const mostExpanded = FREE_EXPANSION / 2 + (this.written * DEFAULTS.maxExpansion) / 2;
    if (isAllowed && cached && this.expanded + cached.size <= mostExpanded) {
      this.noteRepeat();
      this.useCached(cached);
    } else if (isAllowed && !cached && !this.isNearlyFull()) {
      const finish = this.beginCache(known, key);
      write();
      finish();
    } else write();
  }

  private useCached({ id, size }: Cached): void {
    this.expanded += size;
    this.id(id);
  }

  /** Returns what to call once the value is written. */
  private beginCache<Key>(known: Map<Key, Cached | undefined>, key: Key): () => void {
    const cached = { id: this.tableSize, size: -1 };
    known.set(key, cached);
    this.formHead(Form.Cache);
    this.byte(NAMELESS);
    this.register(this.placeholder);
    this.plainAt = this.written;
    const before = this.written + this.expanded;
    return () => {
      cached.size = this.written + this.expanded - before;
      this.cacheBytes += cached.size;
    };
  }

  protected askedFor(wrapper: object, value: unknown, depth: number): boolean {
    const cached = this.asked.get(value);
    const isSmall = value == null || typeof value === 'number' || typeof value === 'boolean';
    const isAllowed = !isSmall && this.written !== this.plainAt && !this.keyDepth;
    if (isAllowed && cached && cached.size >= 0) {
      this.useCached(cached);
      return false;
    }
    const isNew = isAllowed && !cached && this.hasRoom() && this.mayCacheMore();
    return this.nest(
      wrapper,
      only(value, isNew ? this.beginCache(this.asked, value) : undefined),
      depth,
      value,
    );
  }
}

export function* only(value: unknown, after?: () => void): Children {
  yield [NO_STEP, value];
  after?.();
}
