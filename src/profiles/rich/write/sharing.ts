// Sends strings, dates and links once, and their ids after that. It decides in one pass, and by nothing but
// what the current table has seen, so a value's bytes never depend on earlier calls of `encode`.
import type { WriterHost } from '../../../core/encode/writer.js';
import { STANDARD } from '../../../core/model/profile.js';
import { isReservedName } from '../../../core/model/value-classes.js';
import { MAX_DATE_BYTES } from '../../../core/wire/date-layout.js';
import { Bound, Lead } from '../../../core/wire/lead.js';
import type { Output } from '../../../core/wire/output.js';
import { Entry, type SymbolWriter } from '../../../core/wire/symbol-writer.js';
import { ownCopy } from '../../../core/wire/utf8.js';
import { Form, NAMELESS } from '../forms.js';
import type { Credits } from './credits.js';
import type { DictionaryIndex, Known } from './dictionary-index.js';
import { writeFormHead } from './form-head.js';
import type { Room } from './room.js';

const MAX_SHARED_LINK_LENGTH = 65_536;

/** The most that a string takes, with its header. */
const maxBytesOf = (text: string) => text.length * 3 + 5;

export interface Cached {
  id: number;
  /** The bytes that it stands for, or -1 while it is being written. */
  size: number;
}

/** Undefined is for a date that has come once, and has no id yet. */
type CachedByKey = Map<unknown, Cached | undefined>;

export class Sharing {
  /**
   * Set where the table outlasts a call. Its strings are then copied, since a slice would keep a longer string alive.
   */
  copiesStrings = false;
  /** What `cached` has asked for, by identity. */
  readonly requested: CachedByKey = new Map();
  /** The ids of the strings that were sent as symbols. */
  private readonly strings = new Map<string, number>();
  private readonly longStrings: CachedByKey = new Map();
  /** Dates by their instant or text, links by their target and relation. */
  private readonly leaves: CachedByKey = new Map();
  private readonly caches = [this.requested, this.longStrings, this.leaves];
  /** Where a value starts that may not be the id of a cache: a key, or the content of a cache form. */
  private plainAt = -1;
  /** Holds the place of each symbol that only this class refers to. */
  private readonly placeholder = new Entry('');
  /** Whether the profile predefines names, which a string may be sent as. */
  private readonly hasNames: boolean;
  private readonly out: Output;
  private readonly symbols: SymbolWriter;

  constructor(
    private readonly writer: WriterHost,
    private readonly room: Room,
    private readonly credits: Credits,
    private readonly dictionary: DictionaryIndex | undefined,
  ) {
    this.hasNames = writer.settings.profile.symbols !== STANDARD.symbols;
    this.out = writer.out;
    this.symbols = writer.symbols;
  }

  restart(): void {
    this.plainAt = -1;
    if (this.strings.size) this.strings.clear();
    for (const known of this.caches) if (known.size) known.clear();
  }

  /** Returns a function that forgets all that has been shared since. */
  mark(): () => void {
    const { plainAt } = this;
    const tableSize = this.symbols.size;
    const counts = this.caches.map((known) => known.size);
    return () => {
      this.plainAt = plainAt;
      for (const [text, id] of this.strings) if (id >= tableSize) this.strings.delete(text);
      this.caches.forEach((known, index) => {
        let kept = counts[index];
        for (const [key, cached] of known) {
          if (kept-- <= 0) known.delete(key);
          else if (cached && cached.id >= tableSize) known.set(key, undefined);
        }
      });
    };
  }

  beforeKey(): void {
    this.plainAt = this.out.written;
  }

  /** Whether the next value may be a cache form or its id. */
  mayCacheNext(): boolean {
    return this.out.written !== this.plainAt && this.writer.keys.level === 0;
  }

  text(text: string): void {
    if (!this.credits.isWorthLookingUp() || this.writer.keys.level !== 0) {
      this.out.string(text);
      return;
    }
    if (this.dictionary !== undefined && this.fromDictionary(this.dictionary.texts.get(text))) return;
    const id = text.length <= Bound.NameBytes ? this.strings.get(text) : undefined;
    if (id === undefined) this.newText(text);
    else {
      this.credits.noteRepeat();
      this.symbols.id(id);
    }
  }

  /** A dictionary's text is a cached value, and so may be used only where the id of one may. */
  private fromDictionary(known: Known | undefined): boolean {
    if (known === undefined || !this.mayCacheNext() || !this.room.mayShare(known.size)) return false;
    this.credits.noteRepeat();
    this.room.expand(known.size);
    this.symbols.id(this.symbols.nullEntry.id + known.place);
    return true;
  }

  private newText(text: string): void {
    const { out, symbols } = this;
    const knownId = this.hasNames && !isReservedName(text) ? symbols.idOf(text) : -1;
    if (knownId >= 0) {
      this.credits.noteRepeat();
      symbols.id(knownId);
      return;
    }
    const start = out.pos;
    if (text.length <= Bound.NameBytes) out.string(text);
    if (out.pos === start || out.bytes[start] !== Lead.String8) {
      out.pos = start;
      this.longText(text);
    } else if (this.room.hasIdForValue() && !isReservedName(text)) {
      // A definition is never longer than the string, so the first use costs nothing extra.
      symbols.turnIntoDefinition(start);
      this.strings.set(this.copiesStrings ? ownCopy(text) : text, symbols.size);
      symbols.register(this.placeholder);
    }
  }

  /** This is not part of `newText`, where its closure would cost an allocation on every call. */
  private longText(text: string): void {
    this.share(this.longStrings, text, maxBytesOf(text), () => this.out.string(text));
  }

  link(href: string, rel: string | undefined): void {
    const write = () => this.symbols.link(href, rel);
    if (href.length > MAX_SHARED_LINK_LENGTH || !this.credits.isWorthLookingUp()) write();
    else
      this.share(this.leaves, JSON.stringify([href, rel]), maxBytesOf(href) + maxBytesOf(rel ?? ''), write);
  }

  /** A cache form would add half again to a date, so a date gets one only when it comes a second time. */
  date(date: Date): void {
    const { leaves, out } = this;
    if (this.credits.isWorthLookingUp()) {
      const key = 'toRFC3339' in date ? (date.toRFC3339 as () => string)() : date.getTime();
      if (leaves.has(key)) {
        this.share(leaves, key, 1 + MAX_DATE_BYTES, () => out.date(date));
        return;
      }
      if (leaves.size < Bound.AutomaticSymbols * 2) leaves.set(key, undefined);
    }
    out.date(date);
  }

  private share(known: CachedByKey, key: unknown, maxBytes: number, write: () => void): void {
    const { room } = this;
    const cached = known.get(key);
    const isAllowed = this.mayCacheNext();
    if (isAllowed && cached && room.mayShare(cached.size)) {
      this.credits.noteRepeat();
      this.use(cached);
    } else if (isAllowed && !cached && !room.isNearlyFull() && room.mayCache(maxBytes)) {
      const finish = this.beginCache(
        known,
        this.copiesStrings && typeof key === 'string' ? ownCopy(key) : key,
      );
      write();
      finish();
    } else write();
  }

  use({ id, size }: Cached): void {
    this.room.expand(size);
    this.symbols.id(id);
  }

  /** Starts a cache form. Returns what to call once its value is written. */
  beginCache(known: CachedByKey, key: unknown): () => void {
    const { out, symbols, ledger } = this.writer;
    const cached = { id: symbols.size, size: -1 };
    known.set(key, cached);
    writeFormHead(out, Form.Cache);
    out.byte(NAMELESS);
    symbols.register(this.placeholder);
    this.plainAt = out.written;
    const before = out.written + ledger.expandedBytes;
    return () => {
      cached.size = out.written + ledger.expandedBytes - before;
      ledger.countCache(cached.size);
    };
  }
}
