// The reader's side of the rich profile's table, which the direct reader and the state machine share.
import { DirectReader } from '../decode/direct.js';
import { Name, spellsReservedName } from '../decode/names.js';
import { Lead } from '../wire/lead.js';
import { utf8Length } from '../wire/utf8.js';
import { Binding } from './binding.js';
import { FREE_EXPANSION } from './forms.js';

interface Place {
  bytes: Uint8Array;
  pos: number;
  end: number;
  symbolCount: number;
}

export class RichTable extends DirectReader {
  /** What counts toward `maxCacheBytes` so far. */
  cacheBytes = 0;
  /** Where to go back to from each cached value that is being read again, outermost first. */
  readonly returns: Place[] = [];

  /** Definitions that are read again have their places already. */
  override register<Entry extends Name | string>(name: Entry): Entry {
    return this.returns.length ? (this.nameAt(this.symbolCount++) as Entry) : super.register(name);
  }

  override nameAt(id: number): Name {
    const known = this.symbols[id];
    if (typeof known !== 'string') return known;
    const name = new Name(known, utf8Length(known));
    this.symbols[id] = name;
    return name;
  }

  /** Most symbols here are strings that are never keys. They enter the table bare, which saves an object each. */
  protected override newSymbolValue(size: number): unknown {
    const { pos, settings } = this;
    const mayBeBare = !this.returns.length && !settings.allowedSymbols && settings.validateUtf8;
    const text = mayBeBare ? this.symbolText(pos, pos + size) : undefined;
    if (text === undefined || spellsReservedName(text, size)) return super.newSymbolValue(size);
    this.pos = pos + size;
    return this.register(text);
  }

  bind(): Binding {
    return this.register(new Binding(this.symbolCount + 1));
  }

  override reset(): void {
    super.reset();
    this.symbols.length = this.symbolCount;
    this.cacheBytes = 0;
  }

  override restart(): void {
    super.restart();
    this.expanded = 0;
  }

  /** Most strings are symbols here. Slices are cheap, and those of the first chunk can pin no more than it. */
  protected override symbolText(start: number, end: number): string {
    return this.earlier + this.base === 0 ? this.text(start, end) : this.ownText(start, end);
  }

  enterCached(binding: Binding): void {
    const { bytes, pos, end, symbolCount } = this;
    const cached = binding.bytes as Uint8Array;
    this.returns.push({ bytes, pos, end, symbolCount });
    this.load(cached, 0, cached.length);
    // The width of an id depends on the table's size, so that goes back too.
    this.symbolCount = binding.firstId;
  }

  leaveCached(): void {
    const { bytes, pos, end, symbolCount } = this.returns.pop() as Place;
    this.load(bytes, pos, end);
    this.symbolCount = symbolCount;
  }

  isWithinExpansion(expanded: number): boolean {
    const read = this.earlier + this.base + this.pos;
    return expanded <= FREE_EXPANSION || expanded - FREE_EXPANSION <= this.settings.maxExpansion * read;
  }

  /** The binding that the id at `pos` names, if it is an id and names one. The atom must be all there. */
  bindingAt(pos: number): Binding | undefined {
    const lead = this.bytes[pos];
    if (lead < Lead.ShortId || lead >= Lead.SmallInt) return undefined;
    const before = this.pos;
    this.pos = pos + 1;
    const id = this.id(lead);
    this.pos = before;
    const known = id < this.symbolCount ? this.symbols[id] : undefined;
    return typeof known === 'object' && known.size < 0 ? (known as Binding) : undefined;
  }
}
