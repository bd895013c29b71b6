// Steps over values by their headers alone. It checks the grammar, the bounds and the limits, and reads no text.
//
// So it only notes where each symbol is defined, and the table has a placeholder there. Before a value is
// read, `prepare` fills in the few entries that it uses. It works only within an `Attempt`.
import { Name } from '../../caches/names.js';
import { NO_TEXT } from '../../caches/shapes.js';
import { Bound, FIXED_BYTES, isMapLead, isStringLead, isSymbolLead, Lead } from '../../wire/lead.js';
import type { Input } from '../input/input.js';
import { NO_WINDOW } from '../input/text-window.js';
import { Skipper } from '../select/skipper.js';
import {
  checkAtom,
  GAVE_UP,
  take,
  takeHeader,
  takeId,
  takeListEnd,
  takeNameSize,
  takeRest,
} from '../whole/attempt.js';
import type { ValueReader } from '../whole/value-reader.js';

/** No more starts than this are kept from one message to the next. */
const MAX_STALE = 65_536;

const UNREAD = /* @__PURE__ */ new Name(NO_TEXT, -1);

export class Stepper {
  private readonly input: Input;
  private readonly skipper: Skipper;
  /** By id, where each definition starts. Those from `noted` on are stale. */
  private readonly starts: number[] = [];
  private noted = 0;
  /** The definitions that came right after an extension value, which a profile may have bound to something. */
  private readonly marked = new Set<number>();
  private extensionEnd = -1;
  /** While a value is being prepared, the ids below this are filled in as they are met. */
  private neededBelow = 0;

  constructor(private readonly reader: ValueReader) {
    this.input = reader.attempt.input;
    this.skipper = new Skipper(reader);
  }

  /** Call when the table is at its start. */
  restart(): void {
    this.noted = this.input.symbols.count;
    if (this.starts.length > this.noted + MAX_STALE) this.starts.length = this.noted;
    while (this.starts.length < this.noted) this.starts.push(0);
    if (this.marked.size) this.marked.clear();
    this.extensionEnd = -1;
    this.neededBelow = 0;
  }

  /** Goes to another place in the input, at which the table had `count` entries. */
  seek(pos: number, count: number): void {
    this.input.pos = pos;
    this.input.symbols.count = count;
    this.input.window = NO_WINDOW;
  }

  /** Steps over `count` values, within which `depth` more containers may open. */
  skip(count: number, depth: number): void {
    const { input } = this;
    const { bytes, end } = input;
    let { pos } = input;
    for (let left = count; left > 0; left--) {
      if (pos >= end) throw GAVE_UP;
      const lead = bytes[pos++];
      if (lead >= Lead.SmallInt && lead < Lead.ShortMap) continue;
      if (lead >= Lead.ShortId && lead < Lead.LongId && this.neededBelow === 0) {
        if ((lead & Bound.Short) >= input.symbols.count) throw GAVE_UP;
      } else if (lead === Lead.String8) {
        if (pos >= end) throw GAVE_UP;
        pos += 1 + bytes[pos];
      } else if ((lead >= Lead.Int8 && lead <= Lead.Int64) || lead === Lead.Float) pos += FIXED_BYTES[lead];
      else if (lead >= Lead.ShortSymbol && lead < Lead.ShortId) {
        this.note(pos - 1);
        pos += lead & Bound.Short;
      } else {
        input.pos = pos;
        if (lead >= Lead.ShortMap) this.items(lead & Bound.Short, lead < Lead.ShortArray, depth);
        else if (lead >= Lead.ShortId) this.id(lead, depth);
        else this.rareValue(lead, depth);
        pos = input.pos;
      }
    }
    if (pos > end) throw GAVE_UP;
    input.pos = pos;
  }

  private items(size: number, isMap: boolean, depth: number): void {
    if (depth < 1) throw GAVE_UP;
    this.skip(isMap ? size * 2 : size, depth - 1);
  }

  private id(lead: number, depth: number): void {
    const id = takeId(this.input, lead);
    if (id < this.neededBelow && this.input.symbols.entries[id] === UNREAD) this.fillIn(id, depth);
  }

  private rareValue(lead: number, depth: number): void {
    const { input } = this;
    checkAtom(input);
    if (lead <= Lead.LinkWithRel) this.link(lead, depth);
    else if (lead >= Lead.Map16 && lead < Lead.List) this.items(input.size(lead), isMapLead(lead), depth);
    else if (lead === Lead.List) {
      if (depth < 1) throw GAVE_UP;
      while (!takeListEnd(input)) this.skip(1, depth - 1);
    } else if (lead === Lead.ListEnd) throw GAVE_UP;
    else {
      if (lead === Lead.Symbol8) this.note(input.pos - 1);
      takeRest(input, lead);
      if (lead === Lead.Extension8) this.extensionEnd = input.pos;
    }
  }

  private link(lead: number, depth: number): void {
    const { input } = this;
    const size = takeHeader(input, isStringLead);
    if (size > input.settings.maxLinkBytes) throw GAVE_UP;
    take(input, size);
    if (lead !== Lead.LinkWithRel) return;
    if (!isSymbolLead(input.bytes[input.pos])) throw GAVE_UP;
    this.skip(1, depth);
  }

  /** A value may be stepped over more than once, and its definitions are noted the first time. */
  private note(start: number): void {
    const { symbols } = this.input;
    if (symbols.count < this.noted) {
      symbols.count++;
      return;
    }
    if (start === this.extensionEnd) this.marked.add(this.noted);
    this.starts[this.noted++] = start;
    symbols.add(UNREAD);
  }

  /** Fills in what the next value needs of the table, and stays before it. */
  prepare(depth: number): void {
    const { input, neededBelow } = this;
    const { pos } = input;
    const { count } = input.symbols;
    this.neededBelow = count;
    this.skip(1, depth);
    this.neededBelow = neededBelow;
    this.seek(pos, count);
  }

  /** Whether the next value is an id that a profile may have bound to something. */
  isAtMarkedId(): boolean {
    const { input } = this;
    const { pos } = input;
    const lead = input.bytes[pos];
    if (lead < Lead.ShortId || lead >= Lead.SmallInt) return false;
    take(input, 1);
    const id = takeId(input, lead);
    input.pos = pos;
    return this.marked.has(id);
  }

  /** Reads a symbol that is a key. */
  name(): Name {
    const { input } = this;
    const start = take(input, 1);
    const lead = input.bytes[start];
    if (lead < Lead.ShortId) {
      this.note(start);
      input.symbols.count--;
      return input.defineName(takeNameSize(input, lead));
    }
    const id = takeId(input, lead);
    if (input.symbols.entries[id] === UNREAD) this.fillIn(id, 0, true);
    return input.symbols.nameAt(id);
  }

  private fillIn(id: number, depth: number, isKey = false): void {
    const { input } = this;
    const { pos, symbols } = input;
    const { count } = symbols;
    const { plugin } = this.reader;
    const start = this.starts[id];
    const formStart = this.marked.has(id) ? plugin?.bindingStart(start) : undefined;
    this.seek(formStart ?? start, id);
    if (formStart !== undefined) {
      if (depth < 1) throw GAVE_UP;
      this.prepare(depth - 1);
      plugin?.readBinding(depth - 1, this.skipper);
    } else {
      const size = takeNameSize(input, input.bytes[input.pos++]);
      // A symbol that is a value is kept out of the cache of names, which is for keys.
      if (isKey) input.defineName(size);
      else symbols.add(new Name(input.ownText(input.pos, input.pos + size), size));
    }
    this.seek(pos, count);
  }
}
