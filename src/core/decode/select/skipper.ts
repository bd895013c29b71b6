// Steps over a value that no path leads into. It checks all that the tokenizer would, and builds nothing.
// It works only within an `Attempt`, whose rule it keeps.
import { type Name, NOT_A_SYMBOL } from '../../caches/names.js';
import { firstShape, type Shape } from '../../caches/shapes.js';
import {
  Bound,
  FIXED_BYTES,
  isBinaryLead,
  isMapLead,
  isStringLead,
  isSymbolLead,
  Lead,
} from '../../wire/lead.js';
import { isUtf8 } from '../../wire/utf8-check.js';
import type { Input } from '../input/input.js';
import { isAscii } from '../input/text-window.js';
import {
  type Attempt,
  checkAtom,
  GAVE_UP,
  take,
  takeId,
  takeListEnd,
  takeName,
  takeNameSize,
  takeRest,
  takeString,
} from '../whole/attempt.js';
import type { ValueReader } from '../whole/value-reader.js';
import type { ArrayReader, WholeValuePlugin } from '../whole/whole-value-plugin.js';

export class Skipper implements ArrayReader {
  private readonly input: Input;
  private readonly attempt: Attempt;
  private readonly plugin: WholeValuePlugin | undefined;

  constructor(private readonly reader: ValueReader) {
    this.attempt = reader.attempt;
    this.input = reader.attempt.input;
    this.plugin = reader.plugin;
  }

  value(depth: number): void {
    const { input } = this;
    const start = take(input, 1);
    const lead = input.bytes[start];
    if (lead >= Lead.SmallInt && lead < Lead.ShortMap) return;
    if (lead === Lead.String8) this.text(input.bytes[take(input, 1)]);
    else if (lead >= Lead.ShortId && lead < Lead.SmallInt) {
      const entry = input.symbols.entries[takeId(input, lead)];
      if (typeof entry !== 'string' && entry.size < 0) this.plugin?.skipBound(entry, depth, this);
    } else if ((lead >= Lead.Int8 && lead <= Lead.Int64) || lead === Lead.Float)
      take(input, FIXED_BYTES[lead]);
    else {
      try {
        if (lead >= Lead.ShortArray) this.array(lead & Bound.Short, depth);
        else if (lead >= Lead.ShortMap) this.map(lead & Bound.Short, depth);
        else this.rareValue(lead, depth);
      } catch {
        this.attempt.abandon(start);
      }
    }
  }

  private rareValue(lead: number, depth: number): void {
    const { input } = this;
    checkAtom(input);
    if (isSymbolLead(lead)) input.defineValue(takeNameSize(input, lead));
    else if (lead <= Lead.LinkWithRel) this.reader.link(lead);
    else if (isStringLead(lead)) this.text(input.size(lead));
    else if (isBinaryLead(lead)) takeRest(input, lead);
    else if (lead < Lead.Map16) input.scalar(lead);
    else if (isMapLead(lead)) this.map(input.size(lead), depth);
    else if (lead < Lead.List) this.array(input.size(lead), depth);
    else if (lead === Lead.List) this.list(depth);
    else if (lead === Lead.ListEnd || input.settings.unknownExtensions === 'error') throw GAVE_UP;
    else if (this.plugin?.ownsExtension(input.bytes[input.pos])) this.plugin.extension(lead, false);
    else if (input.bytes[input.pos] === Bound.MarkerType) throw GAVE_UP;
    else takeRest(input, lead);
  }

  private text(size: number): void {
    const { bytes, view, settings } = this.input;
    const start = take(this.input, size);
    const end = start + size;
    if (settings.validateUtf8 && !isAscii(bytes, view, start, end) && !isUtf8(bytes, start, end))
      throw GAVE_UP;
  }

  private array(size: number, depth: number): void {
    if (this.plugin === undefined) this.plainArray(size, depth);
    else this.plugin.skipArray(size, depth, this);
  }

  plainArray(size: number, depth: number): void {
    this.attempt.enter(size, depth);
    for (let left = size; left > 0; left--) this.value(depth - 1);
  }

  private list(depth: number): void {
    if (depth < 1 || this.input.settings.lists === 'error') throw GAVE_UP;
    while (!takeListEnd(this.input)) this.value(depth - 1);
  }

  /** Keys are distinct while they follow the tree of shapes. Once they leave it, a set holds them. */
  private map(size: number, depth: number): void {
    let shape: Shape | undefined;
    let keys: Set<string> | undefined;
    this.attempt.enterKeys(size, depth);
    for (let index = 0; index < size; index++) {
      const name = takeName(this.input);
      const longer = index === 0 ? firstShape(name) : shape?.with(name);
      if (longer === undefined) {
        keys ??= new Set(shape?.keys());
        this.addKey(keys, name);
      }
      shape = longer;
      this.value(depth - 1);
    }
    this.attempt.leaveKeys(size);
  }

  /** Leaves other keys than text to the tokenizer, and long ones too: V8 would hash those by their length alone. */
  private addKey(keys: Set<string>, name: Name): void {
    if (name.kind !== 'symbol' && name !== NOT_A_SYMBOL) throw GAVE_UP;
    const key = name === NOT_A_SYMBOL ? takeString(this.input, Bound.NameBytes) : name.text;
    if (keys.has(key)) throw GAVE_UP;
    keys.add(key);
  }
}
